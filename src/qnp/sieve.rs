//! Sieve, the test of termination, on an explicit graph.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ActionId, Qnp};
use crate::limits::{Budget, Stop};

/// An edge between two nodes, which the caller numbers as it likes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub from: u32,
    pub action: ActionId,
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
        let repeatable = repeatable_actions(qnp, component.iter().map(|edge| edge.action));
        let before = component.len();
        component.retain(|edge| repeatable.contains(&edge.action));
        if component.len() == before {
            loops.push(component);
        } else {
            pending.extend(components(&component));
        }
    }
    Ok(loops)
}

/// Sieve on a graph of one node: what is left of the actions once those that lower a number which no
/// remaining one raises are gone. A run of these actions takes any other only finitely often.
pub(super) fn repeatable_actions(
    qnp: &Qnp,
    actions: impl IntoIterator<Item = ActionId>,
) -> FxHashSet<ActionId> {
    let mut left: FxHashSet<_> = actions.into_iter().collect();
    let mut raisers = FxHashMap::<_, usize>::default();
    let mut lowerers = FxHashMap::<_, Vec<_>>::default();
    for &action in &left {
        qnp.raised(action).for_each(|number| *raisers.entry(number).or_default() += 1);
        qnp.lowered(action).for_each(|number| lowerers.entry(number).or_default().push(action));
    }
    let mut spent: Vec<_> =
        lowerers.keys().copied().filter(|it| !raisers.contains_key(it)).collect();
    while let Some(number) = spent.pop() {
        let gone = lowerers.remove(&number).into_iter().flatten().filter(|it| left.remove(it));
        for number in gone.flat_map(|action| qnp.raised(action)) {
            let count = raisers.entry(number).or_default();
            *count -= 1;
            spent.extend((*count == 0).then_some(number));
        }
    }
    left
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
    use rand::Rng;

    use super::*;
    use crate::qnp::testing;

    #[test]
    fn the_same_edges_survive_as_in_the_plain_sieve() {
        let mut looping = 0;
        for seed in 0..500 {
            let (qnp, mut random) = (testing::random_qnp(seed), testing::generator(seed));
            let edges: Vec<_> = (0..random.random_range(0..9))
                .map(|_| Edge {
                    from: random.random_range(0..5),
                    action: ActionId::new(random.random_range(0..qnp.actions.len())),
                    to: random.random_range(0..5),
                })
                .collect();
            let plain = testing::sieve(&qnp, edges.iter().map(|e| (e.from, e.action, e.to)));
            let found = surviving(&qnp, edges, &Budget::default()).unwrap().concat();
            let found = found.iter().map(|edge| (edge.from, edge.action, edge.to));
            assert_eq!(found.sorted().collect_vec(), plain.iter().copied().sorted().collect_vec());
            looping += usize::from(!plain.is_empty());
        }
        assert!((100..400).contains(&looping), "{looping}");
    }
}
