//! Distances, whose sources, targets and edges may all change.
//!
//! Two searches take turns with doubling allowances, and the first to know the answer gives it. One is
//! breadth first from the sources, and suits a near target among many that change. The other repairs
//! lasting [`Labels`] from the targets, and suits a long way: each further step along it is one look-up.
//! The labels are a cache: taking a step back marks the nodes that it touched as doubtful again.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::extremum::value_of_merit;
use super::labels::{FAR, Labels};
use super::relation::{Numbering, Positions, Relation, RelationId, When};
use super::sum::{Route, value_of};
use super::weighted::{Searches, Shape};
use super::{Network, Source};
use crate::index::index_type;
use crate::pddl::{Extremum, INFINITY, ObjectId, Tuple, Value};
use crate::task::incremental::Fallible;

index_type!(
    /// A position in the network's graphs.
    GraphId
);

/// The labels that one graph keeps over all values of its outer variables, at eight bytes each.
const MOST_LABELS: usize = 1 << 23;

/// Labellings of one graph. With two, targets that swap back and forth, such as a depot and the waiting
/// packages, each keep theirs; each further one would have to be told of every change.
const MOST_LABELLINGS: usize = 2;

pub(super) struct Graph {
    /// Its tuples are the values of outer variables, a node, and the next node.
    step: RelationId,
    /// Its tuples are the values of outer variables, and a node.
    to: RelationId,
    width: usize,
    /// The indexes of `step` by the start and by the end of an edge.
    indexes: [Option<usize>; 2],
    /// For each index, by node: its bucket, once that is known. It saves hashing, unless `step` has outer variables.
    buckets: [Vec<Option<u32>>; 2],
    nodes: Numbering,
    /// By row of `step`: the nodes at its start and its end.
    ends: Vec<[u32; 2]>,
    /// By node: the last search from the sources that met it.
    visits: Vec<u64>,
    searches: u64,
    /// By the outer objects of `step` and of `to`.
    labels: FxHashMap<[Tuple; 2], Vec<Labels>>,
    /// If the edges have costs, these take the place of both searches.
    pub weighted: Option<Searches>,
}

/// One graph, for given values of its outer variables.
pub(super) struct Edges<'e> {
    graph: &'e mut Graph,
    relations: &'e mut [Relation],
    keys: &'e [Tuple; 2],
    pub work: usize,
}

impl Graph {
    pub fn bytes(&self) -> usize {
        let weighted = self.weighted.as_ref().map_or(0, Searches::bytes);
        8 * self.ends.len() + (48 + 8 * self.labels.len()) * self.nodes.len() + weighted
    }

    /// The open step, or taking it back, changes these edges and targets.
    pub fn doubt_changes(&mut self, relations: &[Relation]) {
        if let Some(searches) = &mut self.weighted {
            searches.drop_changed(relations);
        }
        if self.labels.is_empty() {
            return;
        }
        for (which, id, nodes) in [(0, self.step, 2), (1, self.to, 1)] {
            let relation = &relations[id.index()];
            for (row, _) in relation.flips() {
                let (key, rest) = relation.tuple(row).split_at(relation.arity - nodes * self.width);
                let node = self.nodes.insert(&rest[..self.width]) as u32;
                let concerned = self.labels.iter_mut().filter(|(keys, _)| *keys[which] == *key);
                for labels in concerned.flat_map(|(_, labellings)| labellings) {
                    if which == 1 { labels.swap(node) } else { labels.doubt(node) }
                }
            }
        }
    }
}

impl Edges<'_> {
    fn keyed(&self, which: usize, node: u32) -> SmallVec<[ObjectId; 8]> {
        self.keys[which].iter().chain(self.graph.nodes.get(node as usize)).copied().collect()
    }

    pub fn nodes(&self) -> usize {
        self.graph.nodes.len()
    }

    pub fn is_target(&mut self, node: u32) -> bool {
        self.work += 2;
        self.relations[self.graph.to.index()].contains(&self.keyed(1, node), When::Now)
    }

    fn bucket(&mut self, node: u32, side: usize, index: usize) -> Option<u32> {
        if let Some(&Some(known)) = self.graph.buckets[side].get(node as usize) {
            return Some(known);
        }
        let step = &self.relations[self.graph.step.index()];
        let bucket = step.find_bucket(index, &self.keyed(0, node))? as u32;
        if self.keys[0].is_empty() {
            let known = &mut self.graph.buckets[side];
            known.resize(self.graph.nodes.len(), None);
            known[node as usize] = Some(bucket);
        }
        Some(bucket)
    }

    /// Shows the successors of a node, or its predecessors.
    pub fn visit(&mut self, node: u32, forward: bool, mut show: impl FnMut(&mut Graph, u32)) {
        let side = usize::from(!forward);
        let (outer, width) = (self.keys[0].len(), self.graph.width);
        let step = &mut self.relations[self.graph.step.index()];
        let index = *self.graph.indexes[side].get_or_insert_with(|| {
            step.index(
                &(0..outer).chain((outer + side * width..).take(width)).collect::<Positions>(),
            )
        });
        let bucket = self.bucket(node, side, index);
        let step = &self.relations[self.graph.step.index()];
        let rows = bucket.map_or(&[][..], |bucket| step.bucket(index, bucket as usize));
        self.work += 2 + rows.len();
        for &row in rows.iter().filter(|&&row| step.has(row, When::Now)) {
            let other = self.graph.ends[row as usize][1 - side];
            show(self.graph, other);
        }
    }

    /// As [`Labels::repair`].
    fn search(&mut self, sources: &[u32], bound: u32, allowance: usize) -> Option<u32> {
        self.graph.visits.resize(self.graph.nodes.len(), 0);
        self.graph.searches += 1;
        let (end, mut layer) = (self.work + allowance + 2 * sources.len(), sources.to_vec());
        sources.iter().for_each(|&node| self.graph.visits[node as usize] = self.graph.searches);
        if sources.iter().any(|&node| self.is_target(node)) {
            return Some(0);
        }
        for distance in 1..bound {
            if layer.is_empty() {
                break;
            }
            for node in std::mem::take(&mut layer) {
                let known = layer.len();
                self.visit(node, true, |graph, next| {
                    if std::mem::replace(&mut graph.visits[next as usize], graph.searches)
                        != graph.searches
                    {
                        layer.push(next);
                    }
                });
                if layer[known..].iter().any(|&next| self.is_target(next)) {
                    return Some(distance);
                }
                if self.work > end {
                    return None;
                }
            }
        }
        Some(bound)
    }

    /// One turn of each search.
    fn turn(&mut self, sources: &[u32], bound: u32, allowance: usize) -> Option<u32> {
        let targets = &mut self.relations[self.graph.to.index()];
        let index = targets.prefix_index(self.keys[1].len());
        let few = (targets.rows_with(index, &self.keys[1]).len() / 2).max(1);
        let labellings = self.graph.labels.get_mut(self.keys);
        let nearest = labellings.and_then(|all| {
            let (at, labels) = all.iter().enumerate().min_by_key(|(_, it)| it.swapped())?;
            (labels.swapped() <= few || all.len() == MOST_LABELLINGS).then(|| all.swap_remove(at))
        });
        let Some(mut labels) = nearest else {
            let found = self.search(sources, bound, allowance);
            if found.is_none() {
                self.start_labels(index);
            }
            return found;
        };
        let found = labels.repair(self, sources, bound, allowance);
        self.graph.labels.entry(self.keys.clone()).or_default().push(labels);
        found.or_else(|| self.search(sources, bound, allowance))
    }

    /// `index` is that of the targets by their outer objects.
    fn start_labels(&mut self, index: usize) {
        if self.graph.labels.len() * self.graph.nodes.len() > MOST_LABELS {
            self.graph.labels.clear();
        }
        let (mut labels, key) = (Labels::default(), &self.keys[1]);
        for target in self.relations[self.graph.to.index()].tuples_with(index, key) {
            labels.doubt(self.graph.nodes.insert(&target[key.len()..]) as u32);
            self.work += 1;
        }
        self.graph.labels.entry(self.keys.clone()).or_default().push(labels);
    }
}

impl Network<'_> {
    /// Distances that differ in their sources only share a graph.
    pub fn graph(
        &mut self,
        step: RelationId,
        cost: Option<RelationId>,
        to: RelationId,
        width: usize,
    ) -> GraphId {
        let known = self.graphs.iter().position(|it| {
            let own_cost = it.weighted.as_ref().map(|searches| searches.shape.cost);
            (it.step, own_cost, it.to, it.width) == (step, cost, to, width)
        });
        GraphId::new(known.unwrap_or_else(|| {
            self.graphs.push(Graph {
                step,
                to,
                width,
                indexes: [None; 2],
                buckets: Default::default(),
                nodes: Numbering::new(width),
                ends: Vec::new(),
                visits: Vec::new(),
                searches: 0,
                labels: FxHashMap::default(),
                weighted: cost.map(|cost| Searches::new(Shape { step, cost, to, width })),
            });
            self.graphs.len() - 1
        }))
    }

    /// Tells a graph what the open step has changed, once its relations are up to date.
    pub(super) fn notify(&mut self, graph: GraphId) {
        if !self.notified.contains(&graph) {
            self.notified.push(graph);
            self.graphs[graph.index()].doubt_changes(&self.relations);
        }
    }

    pub(super) fn distance(&mut self, route: &Route, tuple: &[ObjectId]) -> Fallible<Value> {
        let (key, from) =
            (route.from.key_in(tuple), &mut self.relations[route.from.relation.index()]);
        let index = from.prefix_index(key.len());
        let sources = from.tuples_with(index, &key).map(|it| &it[key.len()..]);
        let keys = [&route.step, &route.to].map(|lookup| lookup.key_in(tuple));
        if route.cost.is_some() {
            let sources = sources.map(Tuple::from).collect();
            return self.least_cost(route.graph, &keys, &sources, INFINITY);
        }
        let nodes = &mut self.graphs[route.graph.index()].nodes;
        let sources: SmallVec<[u32; 8]> = sources.map(|it| nodes.insert(it) as u32).collect();
        let distance = self.least_distance(route.graph, &keys, &sources, FAR)?;
        Ok(if distance == FAR { INFINITY } else { distance.into() })
    }

    /// For a graph whose edges have no outer variables. The tuple has the outer objects of its targets, and a node.
    pub(super) fn is_nearer(
        &mut self,
        graph: GraphId,
        tuple: &[ObjectId],
        than: RelationId,
    ) -> Fallible<bool> {
        let amount = self.relation(than).amount(&[]);
        let bound = match &self.node(than).source {
            Source::Sum(sum) if sum.definition.is_least_over_sources() => {
                value_of_merit(Extremum::Min, amount)
            }
            _ => value_of(amount),
        };
        let (outer, node) = tuple.split_at(tuple.len() - self.graphs[graph.index()].width);
        let keys = [Tuple::new(), outer.into()];
        if self.graphs[graph.index()].weighted.is_some() {
            let sources = [node.into()].into_iter().collect();
            return Ok(self.least_cost(graph, &keys, &sources, bound)? < bound);
        }
        let bound = u32::try_from(bound).unwrap_or(FAR);
        let node = self.graphs[graph.index()].nodes.insert(node) as u32;
        Ok(self.least_distance(graph, &keys, &[node], bound)? < bound)
    }

    fn least_distance(
        &mut self,
        id: GraphId,
        keys: &[Tuple; 2],
        sources: &[u32],
        bound: u32,
    ) -> Fallible<u32> {
        let graph = &mut self.graphs[id.index()];
        let step = &self.relations[graph.step.index()];
        for row in graph.ends.len()..step.rows_ever() {
            let (start, end) = step.tuple(row as u32)[keys[0].len()..].split_at(graph.width);
            graph.ends.push([start, end].map(|node| graph.nodes.insert(node) as u32));
        }
        let mut allowance = self.thresholds.first_turn;
        loop {
            let (graph, relations) = (&mut self.graphs[id.index()], &mut self.relations[..]);
            let mut edges = Edges { graph, relations, keys, work: sources.len() };
            let (found, work) = (edges.turn(sources, bound, allowance), edges.work);
            self.spend(work)?;
            match found {
                Some(distance) => return Ok(distance),
                None => allowance *= 2,
            }
        }
    }
}
