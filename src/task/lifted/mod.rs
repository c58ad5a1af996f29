//! The lifted engine: one state as a database, and formulas as queries on it. It grounds nothing, so
//! it suits problems of any size.

mod actions;
mod execute;
mod expression;
mod fixpoint;
mod plan;
mod planner;
mod quantity;
mod relation;
mod state;
mod watch;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use fixpoint::Rule;
pub(crate) use plan::Query;
pub(crate) use state::LiftedState;

use self::plan::{Calculation, Extent, Slot, Table};
use self::planner::{Planner, Scope};
use self::relation::Relation;
use self::watch::Reads;
use super::{Instance, TupleSet};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{
    Dependence, Domain, Formula, GroundAtom, Number, ObjectId, PredicateId, Problem, SchemaId,
    Tracked, Tuple, Type, Value, Variable, VariableId,
};

/// Objects that remembered searches of one kind may hold.
const MEMO_ROOM: usize = 1 << 24;

/// h* of the state with these fluent atoms.
pub(crate) type GoalDistance = Arc<dyn Fn(&[GroundAtom]) -> Value + Send + Sync>;

/// Evaluation was cut short; the reason is in the interpreter. It keeps results small on the hot path.
struct Halt;

/// Results that hold until something of one [`Dependence`] changes.
#[derive(Default)]
struct Memo {
    derived: FxHashSet<PredicateId>,
    values: FxHashMap<PredicateId, Value>,
    closures: FxHashMap<(PredicateId, bool, ObjectId), Rc<Extent>>,
    distances: FxHashMap<(usize, Tuple), Rc<quantity::Layers>>,
    extrema: FxHashMap<(usize, Tuple), Value>,
    size: usize,
}

impl Memo {
    fn with_room_for(&mut self, size: usize) -> &mut Memo {
        if self.size > MEMO_ROOM {
            self.forget_searches();
        }
        self.size += size + 16;
        self
    }

    fn forget_searches(&mut self) {
        self.closures.clear();
        self.distances.clear();
        self.extrema.clear();
        self.size = 0;
    }
}

/// Plans, each made on first use.
#[derive(Default)]
struct Plans {
    schemas: FxHashMap<SchemaId, Option<Rc<actions::SchemaPlan>>>,
    programs: FxHashMap<PredicateId, Option<Rc<fixpoint::Program>>>,
    quantities: FxHashMap<PredicateId, Option<Rc<Calculation>>>,
    closure_steps: FxHashMap<(PredicateId, bool), Option<Rc<Query>>>,
}

pub(crate) struct Interpreter<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub goal_distance: Option<GoalDistance>,
    /// It counts steps of evaluation, each worth 10 to 20 ns. Unlike time, they are reproducible.
    meter: Meter<'a>,
    /// For each predicate, the tables of the state, the goal and the last round.
    tables: Vec<Relation>,
    tracked: Tracked,
    registers: Vec<ObjectId>,
    extents: FxHashMap<Type, Rc<Extent>>,
    plans: Plans,
    memos: [Memo; 3],
    watch: watch::Watch,
    spare_sets: Vec<TupleSet<ObjectId>>,
    /// Whether the state holds all that might be reached, so that its present size says little.
    relaxed: bool,
    stop: Option<Stop>,
}

impl<'a> Interpreter<'a> {
    /// Starts in the initial state, with room for a binding of so many parameters.
    pub fn new(
        domain: &'a Domain,
        problem: &'a Problem,
        parameters: usize,
        budget: &'a Budget,
    ) -> Self {
        Self::in_state(domain, problem, &problem.init, parameters, budget)
    }

    pub fn in_state(
        domain: &'a Domain,
        problem: &'a Problem,
        atoms: &[GroundAtom],
        parameters: usize,
        budget: &'a Budget,
    ) -> Self {
        let tables = domain.predicates.iter().flat_map(|predicate| [predicate.parameters.len(); 3]);
        let mut interpreter = Interpreter {
            domain,
            problem,
            goal_distance: None,
            meter: Meter::new(budget),
            tables: tables.map(Relation::new).collect(),
            registers: (0..problem.size() + parameters).map(ObjectId::new).collect(),
            tracked: Tracked::of(domain, problem),
            extents: FxHashMap::default(),
            plans: Plans::default(),
            memos: Default::default(),
            watch: watch::Watch::new(domain, problem.size()),
            spare_sets: Vec::new(),
            relaxed: false,
            stop: None,
        };
        // The last atom in comes out first, and bindings should come in the order of the objects.
        for atom in atoms.iter().rev() {
            interpreter
                .relation_mut(Table::State, atom.predicate)
                .put(&atom.arguments, atom.number());
        }
        interpreter
    }

    /// Sets the parameters, and the goal that `in-goal` reads.
    pub fn enter(&mut self, instance: &Instance) {
        self.bind(&instance.binding);
        for predicate in self.domain.all_predicates() {
            self.relation_mut(Table::Goal, predicate).clear();
        }
        for atom in instance.goal_atoms().iter().rev() {
            self.relation_mut(Table::Goal, atom.predicate).put(&atom.arguments, atom.number());
        }
    }

    /// Sets the parameters alone.
    pub fn bind(&mut self, binding: &[ObjectId]) {
        self.registers[self.problem.size()..][..binding.len()].copy_from_slice(binding);
        self.forget(Dependence::Instance);
    }

    /// Plans the search for `outputs`. The formula's other free variables are among `inputs`.
    pub fn query(
        &mut self,
        inputs: &[VariableId],
        outputs: &[Variable],
        formula: &Formula,
    ) -> Query {
        let mut planner = Planner::new(self);
        let (scope, inputs) = planner.given(&Scope::default(), inputs.iter().copied());
        let (scope, outputs) = planner.declare(&scope, outputs);
        Query { steps: planner.steps(formula, &scope, &outputs), inputs, outputs }
    }

    pub fn holds(&mut self, query: &Query, inputs: &[ObjectId]) -> Result<bool, Stop> {
        self.load(&query.inputs, inputs);
        self.guarded(|this| this.run(&query.steps, &mut |_| Ok(true)))
    }

    /// Shows each solution once.
    pub fn solve(
        &mut self,
        query: &Query,
        inputs: &[ObjectId],
        show: &mut dyn FnMut(&[ObjectId]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.load(&query.inputs, inputs);
        let mut consumer = |this: &mut Self| {
            this.spend(2)?;
            show(&this.tuple(&query.outputs)).map(|()| false).map_err(|stop| this.halt(stop))
        };
        self.guarded(|this| this.run(&query.steps, &mut consumer)).map(drop)
    }

    /// The value of a feature: a numeric one, or a derived predicate without arguments.
    pub fn value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        let value = self.unchecked_value(feature)?;
        self.domain.refuse_overflow(feature, value, self.problem, || self.fluent_atoms())
    }

    /// The same for a part of a feature, whose overflow may not count.
    pub fn unchecked_value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        self.guarded(|this| this.named(feature))
    }

    /// For an atom of a basic predicate.
    pub fn is_true(&self, atom: &GroundAtom) -> bool {
        self.relation(Table::State, atom.predicate).find(&atom.arguments).is_some()
    }

    /// The value of a fluent, whatever value the atom itself has.
    pub fn value_of(&self, fluent: &GroundAtom) -> Option<Number> {
        self.relation(Table::State, fluent.predicate).value(&fluent.arguments)
    }

    /// The number with which the goal compares a fluent.
    pub fn goal_value_of(&self, fluent: &GroundAtom) -> Option<Number> {
        self.relation(Table::Goal, fluent.predicate).value(&fluent.arguments)
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub fn fluent_atoms(&self) -> Vec<GroundAtom> {
        let is_fluent = |&id: &PredicateId| {
            self.domain.predicate(id).is_basic() && self.domain.strata.is_fluent(id)
        };
        let atoms = self.domain.all_predicates().filter(is_fluent).flat_map(|predicate| {
            let relation = self.relation(Table::State, predicate);
            let atom = move |tuple: &[ObjectId]| {
                GroundAtom::new(predicate, tuple.into()).with_value(relation.value(tuple))
            };
            relation.tuples().map(atom)
        });
        itertools::sorted_unstable(atoms).collect()
    }

    /// Counts work that the caller did with the results.
    pub fn charge(&mut self, work: u64) -> Result<(), Stop> {
        self.guarded(|this| this.spend(work))
    }

    /// Evaluation fails with [`Stop::Effort`] on reaching so much more work.
    pub fn allow(&mut self, work: u64) {
        self.meter.allow(work.saturating_sub(1));
    }

    #[inline]
    fn tick(&mut self) -> Result<(), Halt> {
        self.spend(1)
    }

    #[inline]
    fn spend(&mut self, work: u64) -> Result<(), Halt> {
        if self.meter.count(work) { self.check_budget() } else { Ok(()) }
    }

    #[cold]
    fn check_budget(&mut self) -> Result<(), Halt> {
        self.meter.check().map_err(|stop| self.halt(stop))
    }

    /// Bounds the memory that a set of tuples takes.
    #[inline]
    fn check_size(&mut self, size: usize) -> Result<(), Halt> {
        let limit = self.meter.budget.limits.ground_size();
        if size > limit { Err(self.halt(Stop::ground_size(limit))) } else { Ok(()) }
    }

    #[cold]
    fn halt(&mut self, stop: Stop) -> Halt {
        self.stop = Some(stop);
        Halt
    }

    /// After a halt nothing half computed is kept, so the interpreter stays usable.
    fn guarded<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T, Halt>) -> Result<T, Stop> {
        body(self).map_err(|Halt| {
            self.forget(Dependence::Problem);
            self.stop.take().unwrap_or(Stop::Interrupted)
        })
    }

    fn forget(&mut self, changed: Dependence) {
        for memo in &mut self.memos[changed as usize..] {
            memo.derived.clear();
            memo.values.clear();
            memo.forget_searches();
        }
    }

    fn forget_searches(&mut self) {
        self.memos.iter_mut().for_each(Memo::forget_searches);
    }

    fn cached<T>(
        &mut self,
        entry: impl Fn(&mut Plans) -> &mut Option<Rc<T>>,
        make: impl FnOnce(&mut Self) -> T,
    ) -> Rc<T> {
        if let Some(plan) = entry(&mut self.plans) {
            return plan.clone();
        }
        let plan = Rc::new(make(self));
        entry(&mut self.plans).insert(plan).clone()
    }

    fn new_slot(&mut self) -> Slot {
        self.registers.push(ObjectId(0));
        self.registers.len() - 1
    }

    fn extent(&mut self, ty: &Type) -> Rc<Extent> {
        let extent = self.extents.entry(ty.clone()).or_insert_with(|| {
            let mut extent = Extent::empty(self.problem.size());
            self.problem.objects_of(self.domain, ty).for_each(|object| extent.insert(object));
            Rc::new(extent)
        });
        extent.clone()
    }

    fn size_is_unknown(&self, table: Table, predicate: PredicateId) -> bool {
        table == Table::Derived
            || (table == Table::State && self.relaxed && self.domain.strata.is_fluent(predicate))
    }

    #[inline]
    fn table_index(&self, table: Table, predicate: PredicateId) -> usize {
        let offset = match table {
            Table::State | Table::Derived => 0,
            Table::Goal => 1,
            Table::Delta => 2,
        };
        3 * predicate.index() + offset
    }

    #[inline]
    fn relation(&self, table: Table, predicate: PredicateId) -> &Relation {
        &self.tables[self.table_index(table, predicate)]
    }

    fn relation_mut(&mut self, table: Table, predicate: PredicateId) -> &mut Relation {
        let index = self.table_index(table, predicate);
        &mut self.tables[index]
    }
}
