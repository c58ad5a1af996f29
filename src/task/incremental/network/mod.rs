//! The runtime: stored relations, and their upkeep as the atoms of the state change. It knows nothing of
//! formulas.

mod distance;
mod exact;
mod extreme;
mod extremum;
mod labels;
mod node;
mod query;
mod reads;
mod recursion;
mod relation;
mod step;
mod sum;
mod symmetry;
mod view;
mod weighted;

use std::ops::Range;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

pub(crate) use distance::GraphId;
pub(crate) use exact::{ExactTerm, Place, Reading};
pub(crate) use extreme::Extreme;
pub(crate) use node::{Node, Source};
pub(crate) use query::{Query, Search, Wanted};
pub(crate) use reads::Watcher;
pub(crate) use recursion::{Group, Member};
pub(crate) use relation::{Amount, Relation, RelationId, When};
pub(crate) use step::Assignment;
pub(crate) use sum::{Expression, Lookup, Route, Summation, value_of};

use self::distance::Graph;
use self::reads::Watches;
use self::recursion::MIDDLE_RANK;
use self::symmetry::Symmetry;
use super::{Fallible, Thresholds};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{GroundAtom, ObjectId, PredicateId, Problem};
use crate::task::GoalDistance;
use crate::task::codes::Codes;

pub(crate) struct Network<'a> {
    pub problem: &'a Problem,
    pub thresholds: Thresholds,
    pub meter: Meter<'a>,
    /// The bound on one relation, which is never below the size of the problem itself.
    most_rows: usize,
    goal_distance: Option<GoalDistance>,

    relations: Vec<Relation>,
    /// By relation.
    nodes: Vec<Node>,
    graphs: Vec<Graph>,
    /// The relation of all objects.
    pub objects: RelationId,
    /// The ranks that tuples of recursions have been given.
    ranks: Range<Amount>,

    /// What the open step has written, has made stale, and has told of its changes.
    written: Vec<RelationId>,
    stale: Vec<RelationId>,
    notified: Vec<GraphId>,
    /// A hash of the state, which is 0 at the start.
    pub fingerprint: u128,
    symmetry: Symmetry,
    watches: Watches,
    /// The amount of a fluent is the code of its value.
    codes: Codes,
}

impl<'a> Network<'a> {
    /// With no relation but that of all objects.
    pub fn new(
        problem: &'a Problem,
        goal_distance: Option<GoalDistance>,
        thresholds: Thresholds,
        budget: &'a Budget,
    ) -> Network<'a> {
        let mut network = Network {
            problem,
            thresholds,
            meter: Meter::new(budget),
            most_rows: budget.limits.ground_size().max(4 * (problem.init.len() + problem.size())),
            goal_distance,
            relations: Vec::new(),
            nodes: Vec::new(),
            graphs: Vec::new(),
            objects: RelationId(0),
            ranks: MIDDLE_RANK..MIDDLE_RANK,
            written: Vec::new(),
            stale: Vec::new(),
            notified: Vec::new(),
            fingerprint: 0,
            symmetry: Symmetry::default(),
            watches: Watches::default(),
            codes: Codes::default(),
        };
        network.objects = network.add_type((0..problem.size()).map(ObjectId::new));
        network
    }

    #[inline]
    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id.index()]
    }

    pub fn relation_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self.relations[id.index()]
    }

    #[inline]
    pub fn node(&self, id: RelationId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn node_mut(&mut self, id: RelationId) -> &mut Node {
        &mut self.nodes[id.index()]
    }

    pub fn object_set(&self, objects: impl IntoIterator<Item = ObjectId>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.problem.size());
        objects.into_iter().for_each(|object| set.insert(object.index()));
        set
    }

    pub fn all_objects(&self) -> FixedBitSet {
        self.node(self.objects).columns[0].clone()
    }

    pub fn add_type(&mut self, members: impl Iterator<Item = ObjectId>) -> RelationId {
        let members = members.collect_vec();
        let id = self.add_node(Source::Type, vec![self.object_set(members.iter().copied())]);
        for member in members {
            self.relation_mut(id).write(&[member], |_| 1);
        }
        self.relation_mut(id).settle_first();
        id
    }

    /// Adds an atom of the initial state or of the goal, before [`Network::settle_first`].
    pub fn give(&mut self, id: RelationId, atom: &GroundAtom) -> Fallible<()> {
        for (column, object) in self.node_mut(id).columns.iter_mut().zip(&atom.arguments) {
            column.insert(object.index());
        }
        let amount = self.amount_of_atom(atom.number());
        self.write(id, &atom.arguments, |_| amount).map(drop)
    }

    /// The predicates that actions change, with their relations.
    fn fluents(&self) -> impl Iterator<Item = (PredicateId, RelationId)> {
        self.nodes.iter().enumerate().filter_map(|(at, node)| match node.source {
            Source::Atoms(predicate) if node.is_fluent => Some((predicate, RelationId::new(at))),
            _ => None,
        })
    }

    /// Their true atoms, sorted.
    pub fn fluent_atoms(&self) -> Vec<GroundAtom> {
        let atoms = self.fluents().flat_map(|(predicate, relation)| {
            let tuples = self.relation(relation).tuples();
            tuples.map(move |tuple| {
                GroundAtom::new(predicate, tuple.into()).with_value(self.value_in(relation, tuple))
            })
        });
        atoms.sorted_unstable().collect()
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Fallible<()> {
        if self.meter.count(work as u64) { self.check_limits() } else { Ok(()) }
    }

    /// Several engines may share a process, so each minds the limit on memory by its own estimate.
    #[cold]
    fn check_limits(&self) -> Fallible<()> {
        let bytes =
            self.relations.iter().map(Relation::bytes).chain(self.graphs.iter().map(Graph::bytes));
        if self.meter.budget.memory.is_some_and(|room| bytes.sum::<usize>() as u64 > room) {
            return Err(Stop::Memory.into());
        }
        Ok(self.meter.check()?)
    }

    /// Bounds the memory that a list of tuples takes.
    #[inline]
    pub fn check_size(&self, size: usize) -> Fallible<()> {
        let most = self.most_rows;
        if size > most { Err(Stop::ground_size(most).into()) } else { Ok(()) }
    }
}
