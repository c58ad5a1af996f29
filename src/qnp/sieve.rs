//! Sieve, the test of termination, on an explicit graph (Srivastava, Zilberstein, Immerman and
//! Geffner, *Qualitative Numeric Planning*, AAAI 2011).
//!
//! In a strongly connected component, the edges that lower a number which none raises are deleted,
//! and the rest falls into components again. Take one node with the loops `m↓ n↑` and `n↓`. Nothing
//! raises `m`, so the first goes. Then nothing raises `n`, so the second goes, and every run ends.
//! Had the second been `n↓ m↑`, both would have stayed.
//!
//! `verify::termination` does the same on sets of edges, for graphs too large to list.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::repeat::repeatable_by_numbers;
use super::{AlternativeId, Qnp};
use crate::limits::{Budget, Stop};

/// An edge between two nodes, which the caller numbers as it likes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub from: u32,
    pub by: AlternativeId,
    pub to: u32,
}

/// The edges that a run can take for ever, as strongly connected components in each of which every
/// number that is lowered is also raised. There are none exactly if the graph terminates.
pub(crate) fn surviving(
    qnp: &Qnp,
    edges: Vec<Edge>,
    budget: &Budget,
) -> Result<Vec<Vec<Edge>>, Stop> {
    let mut loops = Vec::new();
    let mut pending = components(&edges);
    drop(edges);
    while let Some(mut component) = pending.pop() {
        budget.check()?;
        let repeatable = repeatable_by_numbers(qnp, component.iter().map(|edge| edge.by));
        let before = component.len();
        component.retain(|edge| repeatable.contains(&edge.by));
        if component.len() == before {
            loops.push(component);
        } else {
            pending.extend(components(&component));
        }
    }
    Ok(loops)
}

/// The edges inside each strongly connected component that has any.
fn components(edges: &[Edge]) -> Vec<Vec<Edge>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(0, edges.len());
    let mut nodes = FxHashMap::default();
    for edge in edges {
        let [from, to] = [edge.from, edge.to]
            .map(|node| *nodes.entry(node).or_insert_with(|| graph.add_node(())));
        graph.add_edge(from, to, ());
    }
    let found = kosaraju_scc(&graph);
    let mut component_of = vec![0; graph.node_count()];
    for (component, members) in found.iter().enumerate() {
        for node in members {
            component_of[node.index()] = component;
        }
    }
    let mut inside = vec![Vec::new(); found.len()];
    for (edge, ends) in edges.iter().zip(graph.raw_edges()) {
        let component = component_of[ends.source().index()];
        if component == component_of[ends.target().index()] {
            inside[component].push(*edge);
        }
    }
    inside.retain(|edges| !edges.is_empty());
    inside
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::limits::Meter;
    use crate::qnp::testing;
    use crate::qnp::valuations::ValuationGraph;

    /// The plain Sieve gives each outcome its own lowered and raised numbers.
    #[test]
    fn the_same_edges_survive_as_in_the_plain_sieve() {
        let (budget, mut looping) = (Budget::default(), 0);
        for seed in 0..900 {
            let kinds = [testing::random_qnp, testing::random_open_qnp, testing::random_rules];
            let qnp = kinds[seed as usize % 3](seed);
            let offered = |_: &[bool]| qnp.action_ids().take(2);
            let graph = ValuationGraph::walk(&qnp, offered, 99, &Meter::new(&budget)).unwrap();
            let at = |node: u32| &graph.valuations[node as usize];
            let labelled = |edge: Edge| {
                let outcomes = testing::moves(&qnp, at(edge.from), edge.by).into_iter();
                let here = outcomes.filter(move |it| it.0 == *at(edge.to));
                here.map(move |(_, moves)| (edge.from, moves, edge.to))
            };
            let ends = |(from, _, to)| (from, to);
            let plain = testing::sieve(graph.edges(&qnp).into_iter().flat_map(labelled));
            let plain = plain.into_iter().map(ends).sorted().dedup().collect_vec();
            let found = surviving(&qnp, graph.edges(&qnp), &budget).unwrap().concat();
            let found = found.iter().map(|edge| (edge.from, edge.to)).sorted().dedup();
            assert_eq!(found.collect_vec(), plain, "seed {seed}");
            looping += usize::from(!plain.is_empty());
        }
        assert!((200..700).contains(&looping), "{looping}");
    }
}
