//! The graph of the reachable boolean valuations, explicitly: Q'_F, or the part that a policy uses.

use super::graph::{Choice, Frontier, Graph};
use super::sieve::Edge;
use super::{ActionId, AlternativeId, Qnp};
use crate::limits::{Limit, Meter, Stop};

/// A valuation that [ends a run](Qnp::ends_run) is a goal of the graph.
pub(crate) struct ValuationGraph {
    /// Indexed by node, in breadth-first order.
    pub valuations: Vec<Vec<bool>>,
    pub graph: Graph<ActionId>,
}

impl ValuationGraph {
    /// Follows the applicable ones among the actions that are `offered` in each valuation.
    pub fn walk<I: IntoIterator<Item = ActionId>>(
        qnp: &Qnp,
        offered: impl Fn(&[bool]) -> I,
        most_nodes: usize,
        meter: &Meter,
    ) -> Result<ValuationGraph, Stop> {
        let insert = |frontier: &mut Frontier<_>, valuation| {
            meter.spend(qnp.features.len() as u64 + 1)?;
            let node = frontier.insert(valuation);
            if node.index() == most_nodes {
                let what = "valuations to draw";
                return Err(Stop::Limit { what, most: most_nodes, limit: Limit::Nodes });
            }
            Ok(node)
        };
        let mut frontier = Frontier::new();
        for valuation in qnp.initial_valuations() {
            insert(&mut frontier, valuation)?;
        }
        let mut graph = Graph::new(frontier.states.len());
        while let Some((from, valuation)) = frontier.pop() {
            meter.spend((qnp.actions.len() + qnp.goal.len()) as u64)?;
            graph.is_goal.push(qnp.ends_run(&valuation));
            if graph.is_goal[from.index()] {
                continue;
            }
            let actions = offered(&valuation).into_iter();
            for action in actions.filter(|&it| qnp.is_applicable(&valuation, it)) {
                let outcomes = qnp.successors(&valuation, action);
                let outcomes = outcomes.map(|next| insert(&mut frontier, next));
                let outcomes = outcomes.collect::<Result<_, _>>()?;
                graph.choices.push(Choice { from, action, outcomes });
            }
        }
        Ok(ValuationGraph { valuations: frontier.states, graph })
    }

    /// An edge for each outcome of each choice.
    pub fn edges(&self, qnp: &Qnp) -> Vec<Edge> {
        let mut edges = Vec::new();
        for &Choice { from, action, ref outcomes } in &self.graph.choices {
            let effect = &qnp.action(action).effect;
            let mut origins = (effect.alternatives().len() > 1)
                .then(|| effect.outcomes(&self.valuations[from.index()]).map(|it| it.0));
            for to in outcomes {
                let index = origins.as_mut().and_then(Iterator::next).unwrap_or(0);
                edges.push(Edge { from: from.0, by: AlternativeId::new(action, index), to: to.0 });
            }
        }
        edges
    }
}
