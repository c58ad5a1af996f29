//! Query plans: formulas with the order of their joins decided.

use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::expression::ExactCalculation;
use crate::pddl::{
    Comparison, Dependence, Extremum, ObjectId, Operator, Order, PredicateId, Value,
};

/// A position in the interpreter's registers: the objects, then the parameters, then one for each
/// variable of each plan. No plan runs inside itself, so there is no call stack.
pub(super) type Slot = usize;

/// A set of objects, such as those of a type.
#[derive(Default)]
pub(super) struct Extent {
    pub list: Vec<ObjectId>,
    pub members: FixedBitSet,
}

impl Extent {
    pub fn empty(objects: usize) -> Extent {
        Extent { list: Vec::new(), members: FixedBitSet::with_capacity(objects) }
    }

    pub fn insert(&mut self, object: ObjectId) {
        if !self.members.put(object.index()) {
            self.list.push(object);
        }
    }

    #[inline]
    pub fn contains(&self, object: ObjectId) -> bool {
        self.members.contains(object.index())
    }
}

/// Where the atoms of a predicate are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Table {
    State,
    /// The state's table too, but filled on first use.
    Derived,
    Goal,
    /// What the last round of a fixpoint added.
    Delta,
}

/// A variable that a step binds, if the object is of its type.
pub(super) struct Output {
    pub slot: Slot,
    pub extent: Rc<Extent>,
}

pub(super) struct Scan {
    pub table: Table,
    pub predicate: PredicateId,
    /// Positions whose object is known beforehand.
    pub known: Vec<(usize, Slot)>,
    pub outputs: Vec<(usize, Output)>,
    /// Positions that repeat one of the outputs.
    pub repeats: Vec<(usize, Slot)>,
}

/// The objects that one or more steps lead to from the anchor, or from which they lead to it.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub predicate: PredicateId,
    pub forward: bool,
    pub anchor: Slot,
}

/// Each step extends a binding in any number of ways, and never twice in the same way.
pub(super) enum Step {
    Test(Test),
    Scan(Scan),
    Copy(Slot, Output),
    Each(Output),
    Reach(Reach, Output),
    /// The distinct values that the branches give these slots.
    Union(Vec<Slot>, Vec<Vec<Step>>),
}

pub(super) enum Test {
    Atom(Table, PredicateId, Vec<Slot>),
    Equal(Slot, Slot),
    Precedes(Slot, Slot),
    HasType(Slot, Rc<Extent>),
    Reach(Reach, Slot),
    Not(Box<Test>),
    Any(Vec<Test>),
    Exists(Vec<Step>),
    Compare(Comparison, Box<[Calculation; 2]>),
    Numeric(Order, Box<[ExactCalculation; 2]>),
}

pub(super) enum Calculation {
    Constant(Value),
    Named(PredicateId),
    Apply(Operator, Vec<Calculation>),
    If(Box<Test>, Box<[Calculation; 2]>),
    Sum(Vec<Step>, Box<Calculation>),
    Extremum(Box<Selection>),
    Distance(Box<Search>),
    WeightedDistance(Box<WeightedSearch>),
    GoalDistance,
    Whole(Box<ExactCalculation>),
}

/// The least or greatest value of a term. It is remembered, since `least` compares each tuple with it.
pub(super) struct Selection {
    pub id: usize,
    pub extremum: Extremum,
    pub tuples: Vec<Step>,
    pub term: Calculation,
    /// The outer variables that the value depends on.
    pub context: Vec<Slot>,
    pub dependence: Dependence,
}

/// From the sources, cheapest first, until a target is met.
pub(super) struct WeightedSearch {
    pub sweep: Sweep,
    pub cost: Calculation,
    pub is_target: Test,
}

/// A search over tuples. `step` binds `next` from `here`.
pub(super) struct Sweep {
    pub starts: Vec<Slot>,
    pub start: Vec<Step>,
    pub here: Vec<Slot>,
    pub next: Vec<Slot>,
    pub step: Vec<Step>,
}

pub(super) enum Search {
    /// From the sources until a target is met.
    Forward { sweep: Sweep, is_target: Test },
    /// Where steps and targets are the same in all states: once from the targets, then a look-up of
    /// the sources, which bind `sweep.starts` too.
    Backward {
        id: usize,
        sweep: Sweep,
        sources: Vec<Step>,
        context: Vec<Slot>,
        dependence: Dependence,
    },
}

/// A formula made ready for one interpreter.
pub(crate) struct Query {
    pub(super) inputs: Vec<Slot>,
    pub(super) outputs: Vec<Slot>,
    pub(super) steps: Vec<Step>,
}
