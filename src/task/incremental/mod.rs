//! The incremental engine: one state that moves, with its features kept up to date. It grounds nothing,
//! and a step costs what it touches, so it serves long runs on large problems.
//!
//! Formulas are compiled (`compile`, `factor`, `guard`, `quantity`) to a network of stored relations,
//! each of which follows the changes of those below it (`view`, `recursion`, `extreme`, `sum`,
//! `distance`). A step is first *open*: a relation is brought up to date only when it is asked for, and
//! all can be taken back. The steps to try come from the change that is wanted (`regress`, `candidates`).

mod candidates;
mod compile;
mod distance;
mod extreme;
mod factor;
mod guard;
mod labels;
mod quantity;
mod query;
mod recursion;
mod regress;
mod relation;
mod rule;
mod schema;
mod state;
mod sum;
mod symmetry;
mod view;

use std::ops::Range;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub(crate) use candidates::Demand;
pub(crate) use state::Setup;

use self::distance::{Graph, GraphId};
use self::relation::{Amount, Relation, RelationId};
use self::rule::{Literal, Rule};
use self::view::Node;
use super::GoalDistance;
use crate::limits::{Meter, Stop};
use crate::pddl::{Domain, ObjectId, Problem, SchemaId, Tuple, Type};

/// The box keeps results small on the hot path.
type Fallible<T> = Result<T, Box<Stop>>;

/// After a [`Stop`] only its atoms may still be read.
pub(crate) struct Engine<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    binding: Tuple,
    goal_distance: Option<GoalDistance>,
    meter: Meter<'a>,
    /// The bound on one relation, which is never below the size of the problem itself.
    most_rows: usize,

    relations: Vec<Relation>,
    /// By relation.
    nodes: Vec<Node>,
    graphs: Vec<Graph>,
    /// The relation of all objects.
    objects: RelationId,
    /// By predicate, once it is compiled.
    predicates: Vec<Option<RelationId>>,
    /// By predicate.
    goal_atoms: Vec<RelationId>,
    /// The conjuncts of the goal, and the last of them that was found false.
    goal: Vec<Literal>,
    unmet: usize,
    /// The ranks that tuples of recursions have been given.
    ranks: Range<Amount>,

    /// What the open step has written, has made stale, and has told of its changes.
    written: Vec<RelationId>,
    stale: Vec<RelationId>,
    notified: Vec<GraphId>,
    fingerprint: u128,
    /// By object, once they are needed.
    signatures: Option<Vec<u64>>,
    /// The objects that a formula names or orders, which are interchangeable with no other.
    distinguished: FixedBitSet,

    /// By variable that compiling has met: the relation of its type.
    var_types: Vec<RelationId>,
    /// The recursive groups that are being compiled, innermost last.
    open: Vec<Vec<recursion::Member>>,
    /// What has been compiled, by its definition.
    types: FxHashMap<Type, RelationId>,
    views: FxHashMap<(usize, Vec<Rule>), RelationId>,
    closures: FxHashMap<Rule, RelationId>,
    extremes: FxHashMap<extreme::Extreme, RelationId>,
    sums: FxHashMap<sum::Summation, RelationId>,
    operations: Vec<Option<Rc<schema::Operation>>>,
    demands: FxHashMap<(SchemaId, Demand), Rc<[candidates::Case]>>,
}

impl Engine<'_> {
    #[inline]
    fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id.index()]
    }

    #[inline]
    fn node(&self, id: RelationId) -> &Node {
        &self.nodes[id.index()]
    }

    fn object_set(&self, objects: impl IntoIterator<Item = ObjectId>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.problem.size());
        objects.into_iter().for_each(|object| set.insert(object.index()));
        set
    }

    fn all_objects(&self) -> FixedBitSet {
        self.node(self.objects).columns[0].clone()
    }

    /// Evaluation fails with [`Stop::Effort`] beyond so much more work.
    pub fn allow(&self, work: u64) {
        self.meter.allow(work);
    }

    #[inline]
    fn spend(&self, work: usize) -> Fallible<()> {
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
    fn check_size(&self, size: usize) -> Fallible<()> {
        let most = self.most_rows;
        if size > most { Err(Stop::ground_size(most).into()) } else { Ok(()) }
    }
}
