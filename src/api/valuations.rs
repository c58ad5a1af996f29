//! The graph of a policy, or of the boolean projection, as data.

use super::failure::feature_names;
use super::{Error, GraphOptions, Inputs, Literal, Pipeline};
use crate::qnp::picture::{self, Role};
use crate::qnp::sieve;

/// The boolean valuations that are reached from the initial ones, and the steps between them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// In breadth-first order.
    pub nodes: Vec<GraphNode>,
    /// None leaves a goal.
    pub edges: Vec<GraphEdge>,
}

/// A valuation in a [`Graph`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphNode {
    /// A literal for each feature.
    pub valuation: Vec<Literal>,
    /// Whether it satisfies I_F.
    pub initial: bool,
    /// Whether it satisfies G_F.
    pub goal: bool,
    /// Whether it is no goal, and there is no action to take.
    pub dead_end: bool,
    /// Whether no rule of a rule set applies, which ends a run.
    pub no_rule: bool,
}

/// One outcome of an action or a rule in a [`Graph`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphEdge {
    /// A position among the nodes.
    pub from: usize,
    /// Likewise.
    pub to: usize,
    /// The name of the action or of the rule.
    pub action: String,
    /// A position in the action's [`alternatives`](super::AbstractAction::alternatives).
    pub alternative: usize,
    /// Whether a run can take it for ever.
    pub can_loop: bool,
    /// The numbers that fall for sure.
    pub lowers: Vec<String>,
    /// The numbers that may rise.
    pub may_raise: Vec<String>,
}

impl Pipeline {
    /// The nodes and edges of what [`Pipeline::graph`] draws. A ranking counts as its rules.
    pub fn valuations(&self, inputs: &Inputs, options: &GraphOptions) -> Result<Graph, Error> {
        let (qnp, policy) = (&*inputs.qnp()?.inner, self.policy_to_draw(inputs, options)?);
        let policy = policy.as_ref().map(|policy| &policy.inner);
        let graph =
            self.work(|| Ok(picture::Graph::new(qnp, policy, options.max_nodes, &self.budget)?))?;
        let node = |node: &picture::Node| GraphNode {
            valuation: Literal::of_valuation(qnp, &node.valuation),
            initial: node.initial,
            goal: node.role == Role::Goal,
            dead_end: node.role == Role::DeadEnd,
            no_rule: node.role == Role::NoRule,
        };
        let edge = |edge: &sieve::Edge| {
            let (from, to) = (edge.from as usize, edge.to as usize);
            let (before, after) = (&graph.nodes[from].valuation, &graph.nodes[to].valuation);
            let effect = qnp.alternative(edge.by);
            GraphEdge {
                from,
                to,
                action: qnp.name_of(edge.by).to_owned(),
                alternative: edge.by.index as usize,
                can_loop: graph.endless.contains(edge),
                lowers: feature_names(qnp, &effect.lowered_between(before, after)),
                may_raise: feature_names(qnp, &effect.raised_towards(after)),
            }
        };
        let nodes = graph.nodes.iter().map(node).collect();
        Ok(Graph { nodes, edges: graph.edges.iter().map(edge).collect() })
    }
}
