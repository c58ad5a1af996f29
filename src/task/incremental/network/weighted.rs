//! Distances whose steps have costs.
//!
//! Dijkstra's search runs back from the targets, only until it has met a source, and is kept. So each
//! further step along a way is one look-up. A change to an edge, a cost or a target drops the search.

use rustc_hash::{FxHashMap, FxHashSet};

use super::relation::{Positions, Relation, RelationId};
use super::sum::value_of;
use super::{GraphId, Network};
use crate::pddl::{Tuple, Value};
use crate::task::dijkstra::Dijkstra;
use crate::task::incremental::Fallible;

/// The nodes that one graph keeps in its searches, over all values of its outer variables.
const MOST_NODES: usize = 1 << 21;

/// What a search takes for each of its nodes, roughly.
const BYTES_PER_NODE: usize = 48;

/// The relations of a graph. All but `cost`, whose amounts are those of the tuples of `step`, are as in `Graph`.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub step: RelationId,
    pub cost: RelationId,
    pub to: RelationId,
    pub width: usize,
}

pub(super) struct Searches {
    pub shape: Shape,
    /// By the outer objects of `step` and of `to`.
    by_keys: FxHashMap<[Tuple; 2], Dijkstra>,
    /// Those of all searches together.
    nodes: usize,
}

impl Searches {
    pub fn new(shape: Shape) -> Searches {
        Searches { shape, by_keys: FxHashMap::default(), nodes: 0 }
    }

    pub fn bytes(&self) -> usize {
        BYTES_PER_NODE * self.nodes
    }

    /// Drops the searches that the open step, or taking it back, puts out of date.
    pub fn drop_changed(&mut self, relations: &[Relation]) {
        let Shape { step, cost, to, width } = self.shape;
        let [step, cost, to] = [step, cost, to].map(|id| &relations[id.index()]);
        let flipped_edges = step.flips().map(|(row, _)| step.tuple(row));
        let edges = flipped_edges.chain(cost.changes().map(|row| cost.tuple(row)));
        let of_edges: FxHashSet<_> = edges.map(|edge| &edge[..step.arity - 2 * width]).collect();
        let of_targets: FxHashSet<_> =
            to.flips().map(|(row, _)| &to.tuple(row)[..to.arity - width]).collect();
        if of_edges.is_empty() && of_targets.is_empty() {
            return;
        }
        self.by_keys.retain(|[of_step, of_to], _| {
            !of_edges.contains(&of_step[..]) && !of_targets.contains(&of_to[..])
        });
        self.nodes = self.by_keys.values().map(Dijkstra::len).sum();
    }

    fn take(&mut self, keys: &[Tuple; 2]) -> Option<Dijkstra> {
        self.by_keys.remove(keys).inspect(|search| self.nodes -= search.len())
    }

    fn keep(&mut self, keys: &[Tuple; 2], search: Dijkstra) {
        if self.nodes > MOST_NODES {
            self.by_keys.clear();
            self.nodes = 0;
        }
        self.nodes += search.len();
        self.by_keys.insert(keys.clone(), search);
    }
}

impl Network<'_> {
    fn searches(&mut self, graph: GraphId) -> &mut Searches {
        self.graphs[graph.index()].weighted.as_mut().expect("the graph has costs")
    }

    /// The least cost from one of the sources to a target, or `bound` if that is less.
    pub(super) fn least_cost(
        &mut self,
        graph: GraphId,
        keys: &[Tuple; 2],
        sources: &FxHashSet<Tuple>,
        bound: Value,
    ) -> Fallible<Value> {
        if sources.is_empty() {
            return Ok(bound);
        }
        let shape = self.searches(graph).shape;
        let mut search = match self.searches(graph).take(keys) {
            Some(search) => search,
            None => self.search_from_targets(shape, &keys[1])?,
        };
        let (outer, width) = (keys[0].len(), shape.width);
        let by_end: Positions = (0..outer).chain(outer + width..outer + 2 * width).collect();
        let index = self.relation_mut(shape.step).index(&by_end);
        self.spend(sources.len())?;
        let mut least = sources.iter().map(|source| search.cost_of(source)).fold(bound, Value::min);
        while let Some((node, onward)) = search.pop_below(least) {
            let key = [&keys[0][..], &node].concat();
            for edge in self.relation(shape.step).tuples_with(index, &key) {
                self.spend(4)?;
                let cost = value_of(self.relation(shape.cost).amount(edge));
                search.offer(&edge[outer..outer + width], onward, cost);
            }
            if sources.contains(&node) {
                least = onward;
            }
        }
        self.searches(graph).keep(keys, search);
        Ok(least)
    }

    fn search_from_targets(&mut self, shape: Shape, key: &Tuple) -> Fallible<Dijkstra> {
        let index = self.relation_mut(shape.to).prefix_index(key.len());
        let mut search = Dijkstra::new(shape.width);
        for target in self.relation(shape.to).tuples_with(index, key) {
            search.start_at(&target[key.len()..]);
        }
        self.spend(2 * search.len())?;
        Ok(search)
    }
}
