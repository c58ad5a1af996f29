//! The graph of a policy or of Q'_F, and the priorities of a ranking, as DOT, SVG, TikZ or JSON.

mod dot;
mod layers;
mod layout;
mod list;
mod priorities;
mod svg;
#[cfg(test)]
mod tests;
mod tikz;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

pub(crate) use priorities::{Priorities, Priority};

use super::graph::NodeId;
use super::policy_file::condition_json;
use super::sieve::{self, Edge};
use super::valuations::ValuationGraph;
use super::{Literal, Policy, Qnp, literals};
use crate::limits::{Budget, Meter, Stop};
use crate::syntax::wrap;

/// A larger graph is of no use as a picture.
pub(crate) const MOST_NODES: usize = 500;
/// With more features than this, those that are the same in all nodes go into the caption.
const MOST_FEATURES_SHOWN: usize = 8;
/// Characters in a line of a node's label.
const LINE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Inner,
    Goal,
    DeadEnd,
    /// No rule of a rule set applies, which ends a run.
    NoRule,
}

pub(crate) struct Node {
    pub valuation: Vec<bool>,
    pub initial: bool,
    pub role: Role,
}

/// The valuations reached from the initial ones, in breadth-first order. Goals are not expanded.
pub(crate) struct Graph<'a> {
    qnp: &'a Qnp,
    title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The edges that survive Sieve.
    pub endless: FxHashSet<Edge>,
    /// Literals that hold in every node and are left out of the labels.
    constant: Vec<Literal>,
}

impl<'a> Graph<'a> {
    /// The graph of a policy, be it a solution or not, or with none that of Q'_F.
    pub fn new(
        qnp: &'a Qnp,
        policy: Option<&Policy>,
        most_nodes: usize,
        budget: &Budget,
    ) -> Result<Graph<'a>, Stop> {
        let offered = |valuation: &[bool]| match policy {
            Some(policy) => {
                policy.decide(valuation).iter().flat_map(|it| it.actions(qnp)).collect_vec()
            }
            None => qnp.action_ids().collect(),
        };
        let walked = ValuationGraph::walk(qnp, offered, most_nodes, &Meter::new(budget))?;
        let (edges, graph) = (walked.edges(qnp), walked.graph);
        let node = |(index, valuation): (usize, Vec<bool>)| {
            let role = match graph.is_goal[index] {
                true if qnp.is_goal(&valuation) => Role::Goal,
                true => Role::NoRule,
                false if graph.choices_at(NodeId::new(index)).is_empty() => Role::DeadEnd,
                false => Role::Inner,
            };
            Node { valuation, initial: index < graph.initial, role }
        };
        let nodes = walked.valuations.into_iter().enumerate().map(node).collect_vec();
        let subject = match policy {
            _ if qnp.is_rule_set() => "rules",
            Some(_) => "policy",
            None => "boolean projection",
        };
        Ok(Graph {
            qnp,
            title: format!("{}: {subject}", qnp.name),
            endless: sieve::surviving(qnp, edges.clone(), budget)?.into_iter().flatten().collect(),
            constant: constant_literals(&nodes),
            nodes,
            edges,
        })
    }

    pub fn to_json(&self) -> Value {
        let qnp = self.qnp;
        let node = |node: &Node| {
            let mut json = json!({
                "valuation": condition_json(qnp, &literals(&node.valuation)),
                "initial": node.initial,
                "goal": node.role == Role::Goal,
                "dead_end": node.role == Role::DeadEnd,
            });
            if qnp.is_rule_set() {
                json["no_rule"] = (node.role == Role::NoRule).into();
            }
            json
        };
        let edge = |edge: &Edge| {
            let mut json = json!({
                "from": edge.from,
                "action": qnp.name_of(edge.by),
                "to": edge.to,
                "can_loop": self.endless.contains(edge),
            });
            if let Some(ordinal) = qnp.ordinal(edge.by) {
                json["alternative"] = ordinal.into();
            }
            if qnp.is_rule_set() || qnp.action(edge.by.action).effect.is_open() {
                let [from, to] = [edge.from, edge.to].map(|it| &self.nodes[it as usize].valuation);
                let names =
                    |numbers: Vec<_>| numbers.iter().map(|&it| &*qnp.feature(it).name).collect();
                json["lowers"] = names(qnp.alternative(edge.by).lowered_between(from, to));
                json["may_raise"] = names(qnp.alternative(edge.by).raised_towards(to));
            }
            json
        };
        let (nodes, edges) = (self.nodes.iter().map(node), self.edges.iter().map(edge));
        json!({"nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>()})
    }

    fn shown_literals(&self, node: &Node) -> Vec<Literal> {
        let mut shown = literals(&node.valuation);
        shown.retain(|literal| self.constant.binary_search(literal).is_err());
        shown
    }

    fn shown(&self, node: &Node) -> String {
        self.qnp.show_all(&self.shown_literals(node))
    }

    /// The characters in a line of its label. A long label grows both ways.
    fn columns(&self, node: &Node) -> usize {
        LINE.max((self.shown(node).len() * 8).isqrt())
    }

    fn label(&self, node: &Node) -> Vec<String> {
        wrap(&self.shown(node), self.columns(node))
    }

    /// The title, and what the labels leave out.
    fn caption(&self) -> Vec<String> {
        let lead = (!self.constant.is_empty()).then(|| "Everywhere:".to_owned());
        let mut words = lead.into_iter().chain(self.constant.iter().map(|&it| self.qnp.show(it)));
        [vec![self.title.clone()], wrap(&words.join(" "), 3 * LINE)].concat()
    }
}

fn constant_literals(nodes: &[Node]) -> Vec<Literal> {
    match nodes {
        [first, _, ..] if first.valuation.len() > MOST_FEATURES_SHOWN => {
            let holds =
                |it: &Literal| nodes.iter().all(|node| super::satisfies(&node.valuation, &[*it]));
            literals(&first.valuation).into_iter().filter(holds).collect()
        }
        _ => Vec::new(),
    }
}

/// The colours, which DOT and SVG share.
mod colour {
    pub const INK: &str = "#24292f";
    pub const FAINT: &str = "#8c959f";
    pub const GRID: &str = "#d0d7de";
    pub const NUMBER: &str = "#6639ba";
    pub const ALARM: &str = "#cf222e";
    pub const ACTION: &str = "#0550ae";
    pub const PLAIN: &str = "#f6f8fa";
    pub const INITIAL: &str = "#ddf4ff";
    pub const GOAL: &str = "#c6f0d0";
    pub const NO_RULE: &str = "#fff8c5";
    pub const DEAD_END: &str = "#ffd8d3";
}

impl Node {
    fn fill(&self) -> &'static str {
        match self.role {
            Role::Goal => colour::GOAL,
            Role::DeadEnd => colour::DEAD_END,
            Role::NoRule => colour::NO_RULE,
            Role::Inner if self.initial => colour::INITIAL,
            Role::Inner => colour::PLAIN,
        }
    }
}
