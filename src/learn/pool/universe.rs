//! All sample states as one structure, in which each state has its own copy of its objects. A
//! concept is then one set of points and a role one graph, for all states at once.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::grammar::{Mode, Relation, Role};
use crate::learn::world::{NodeId, World};
use crate::pddl::{GroundAtom, ObjectId, Problem};

pub(super) type Points = FixedBitSet;

/// A distance with no path.
pub(super) const FAR: u16 = u16::MAX;

pub(super) struct Universe<'w> {
    pub world: &'w World<'w>,
    /// By node: its first point. One more entry ends the last node.
    starts: Vec<usize>,
    /// By origin, sorted: the atoms that no action changes, and those of the goal.
    facts: Vec<[Vec<GroundAtom>; 2]>,
}

/// A role, as the points from which it leads to each point.
#[derive(PartialEq, Eq)]
pub(super) struct Graph {
    starts: Vec<u32>,
    sources: Vec<u32>,
}

impl<'w> Universe<'w> {
    pub fn new(world: &'w World<'w>) -> Self {
        let sizes = world.nodes.iter().map(|node| world.origins[node.origin].problem.size());
        let ends = sizes.scan(0, |end, size| {
            *end += size;
            Some(*end)
        });
        let strata = &world.abstraction.domain.strata;
        let facts = world.origins.iter().map(|origin| {
            let fixed = origin.problem.init.iter().filter(|it| !strata.is_fluent(it.predicate));
            [fixed.cloned().collect(), origin.instance.goal_atoms()]
                .map(|atoms| atoms.into_iter().sorted().collect())
        });
        Universe { world, starts: [0].into_iter().chain(ends).collect(), facts: facts.collect() }
    }

    pub fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The points of each node.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The points whose objects pass a test.
    pub fn objects(&self, test: impl Fn(&Problem, ObjectId) -> bool) -> Points {
        let mut points = Points::with_capacity(self.len());
        for (node, range) in self.world.nodes.iter().zip(self.ranges()) {
            let problem = self.world.origins[node.origin].problem;
            let passing = range.enumerate().filter(|&(it, _)| test(problem, ObjectId::new(it)));
            points.extend(passing.map(|(_, point)| point));
        }
        points
    }

    pub fn tuples(&self, id: NodeId, relation: Relation) -> impl Iterator<Item = &GroundAtom> {
        let (node, Relation { predicate, mode }) = (self.world.node(id), relation);
        let [fixed, goal] = &self.facts[node.origin];
        let is_fluent = self.world.abstraction.domain.strata.is_fluent(predicate);
        let state = if is_fluent { &node.atoms } else { fixed };
        let atoms = if mode == Mode::True { state } else { goal };
        let atoms = &atoms[atoms.partition_point(|atom| atom.predicate < predicate)..];
        atoms.iter().take_while(move |atom| atom.predicate == predicate).filter(move |atom| {
            match mode {
                Mode::True | Mode::InGoal => true,
                Mode::Met | Mode::Unmet => state.binary_search(atom).is_ok() == (mode == Mode::Met),
            }
        })
    }

    /// For each tuple of the relation in each state, its points at these positions.
    fn points<const N: usize>(
        &self,
        relation: Relation,
        positions: [usize; N],
    ) -> impl Iterator<Item = [usize; N]> {
        self.world.ids().flat_map(move |id| {
            let start = self.starts[id.index()];
            let tuples = self.tuples(id, relation);
            tuples.map(move |atom| positions.map(|it| start + atom.arguments[it].index()))
        })
    }

    pub fn column(&self, relation: Relation, position: usize) -> Points {
        let mut points = Points::with_capacity(self.len());
        points.extend(self.points(relation, [position]).map(|[point]| point));
        points
    }

    /// One step of the role.
    pub fn graph(&self, role: Role) -> Graph {
        let pairs = self.points(role.relation, [role.to, role.from]);
        let pairs = pairs.sorted_unstable().dedup().collect_vec();
        let mut starts = vec![0; self.len() + 1];
        pairs.iter().for_each(|[to, _]| starts[to + 1] += 1);
        (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
        Graph { starts, sources: pairs.iter().map(|&[_, from]| from as u32).collect() }
    }

    pub fn counts(&self, points: &Points) -> Vec<u16> {
        self.ranges()
            .map(|range| points.count_ones(range).min(usize::from(FAR - 1)) as u16)
            .collect()
    }
}

impl Graph {
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    fn sources(&self, point: usize) -> impl Iterator<Item = usize> {
        let range = self.starts[point] as usize..self.starts[point + 1] as usize;
        self.sources[range].iter().map(|&source| source as usize)
    }

    /// Whether some step can follow another.
    pub fn has_chains(&self) -> bool {
        self.sources.iter().any(|&point| self.sources(point as usize).next().is_some())
    }

    /// The points from which a step, or for a closure several, leads into the targets.
    pub fn preimage(&self, targets: &Points, is_closure: bool) -> Points {
        let mut found = Points::with_capacity(targets.len());
        let mut pending = targets.ones().collect_vec();
        while let Some(point) = pending.pop() {
            let new = self.sources(point).filter(|&source| !found.put(source));
            pending.extend(new.filter(|&source| is_closure && !targets.contains(source)));
        }
        found
    }

    /// By point: the fewest steps to a target, each of which ends in `through`.
    pub fn distances(&self, targets: &Points, through: &Points) -> Vec<u16> {
        let mut distances = vec![FAR; targets.len()];
        let (mut queue, mut done) = (targets.ones().collect_vec(), 0);
        queue.iter().for_each(|&target| distances[target] = 0);
        while let Some(&point) = queue.get(done) {
            for source in self.sources(point).filter(|_| through.contains(point)) {
                if distances[source] == FAR {
                    distances[source] = (distances[point] + 1).min(FAR - 1);
                    queue.push(source);
                }
            }
            done += 1;
        }
        distances
    }
}
