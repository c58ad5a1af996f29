//! Turns formulas into plans, joining first what is expected to give the fewest bindings.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Interpreter;
use super::plan::{Extent, Output, Reach, Scan, Slot, Step, Table, Test};
use crate::pddl::{Atom, Definition, Formula, PredicateId, Term, Variable, VariableId};

/// A larger definition is computed into a table, since unfolding can grow exponentially.
const MOST_UNFOLDED: usize = 500;

/// The slots of the variables in reach.
pub(super) type Scope = Rc<Vec<(VariableId, Slot)>>;

enum Content<'f> {
    Formula(&'f Formula, Scope),
    HasType(Rc<Extent>),
}

pub(super) struct Conjunct<'f> {
    content: Content<'f>,
    pub free: Vec<Slot>,
}

/// Steps, with the number of bindings that they are expected to give.
struct Join {
    steps: Vec<Step>,
    fanout: f64,
}

pub(super) struct Planner<'p, 'a> {
    pub interpreter: &'p mut Interpreter<'a>,
    /// The variables that no step has bound yet.
    open: FxHashMap<Slot, Rc<Extent>>,
    /// How many values a bound variable is expected to take; 1 for a slot that is not listed.
    variety: FxHashMap<Slot, f64>,
    /// Set while only the fanout is wanted, which keeps planning polynomial in the nesting.
    estimating: bool,
}

impl<'p, 'a> Planner<'p, 'a> {
    pub fn new(interpreter: &'p mut Interpreter<'a>) -> Self {
        Planner {
            interpreter,
            open: FxHashMap::default(),
            variety: FxHashMap::default(),
            estimating: false,
        }
    }

    /// Gives slots to variables that are bound from outside.
    pub fn given(
        &mut self,
        scope: &Scope,
        ids: impl IntoIterator<Item = VariableId>,
    ) -> (Scope, Vec<Slot>) {
        let (mut scope, mut slots) = (Vec::clone(scope), Vec::new());
        for id in ids {
            let slot = self.interpreter.new_slot();
            self.variety.insert(slot, self.interpreter.problem.size() as f64);
            scope.push((id, slot));
            slots.push(slot);
        }
        (Rc::new(scope), slots)
    }

    /// Gives slots to variables that are still to be bound.
    pub fn declare(&mut self, scope: &Scope, variables: &[Variable]) -> (Scope, Vec<Slot>) {
        let (scope, slots) = self.given(scope, variables.iter().map(|variable| variable.id));
        self.reopen(&slots, variables);
        (scope, slots)
    }

    pub fn reopen(&mut self, slots: &[Slot], variables: &[Variable]) {
        for (&slot, variable) in slots.iter().zip(variables) {
            self.open.insert(slot, self.interpreter.extent(&variable.ty));
        }
    }

    pub fn slot(&self, term: Term, scope: &Scope) -> Slot {
        match term {
            Term::Object(object) => object.index(),
            Term::Parameter(index) => self.interpreter.problem.size() + index as usize,
            Term::Variable(id) => {
                let found = scope.iter().rfind(|(own, _)| *own == id);
                found.expect("the reader binds every variable").1
            }
        }
    }

    pub fn slots(&self, atom: &Atom, scope: &Scope) -> Vec<Slot> {
        atom.terms.iter().map(|&term| self.slot(term, scope)).collect()
    }

    pub fn free_slots(&self, formula: &Formula, scope: &Scope) -> Vec<Slot> {
        formula
            .free_variables()
            .into_iter()
            .map(|id| self.slot(Term::Variable(id), scope))
            .collect()
    }

    /// The definition of a predicate that is written out at each use.
    fn unfolded(&self, id: PredicateId) -> Option<&'a Formula> {
        let domain = self.interpreter.domain;
        let predicate = domain.predicate(id);
        let Definition::Derived(body) = &predicate.definition else { return None };
        let is_small = !predicate.is_tabled && domain.strata.unfolded_size(id) <= MOST_UNFOLDED;
        (is_small
            && !predicate.parameters.is_empty()
            && domain.strata.recursive_group(id).is_none())
        .then_some(body)
    }

    pub fn split<'f>(&mut self, formula: &'f Formula, scope: &Scope, into: &mut Vec<Conjunct<'f>>)
    where
        'a: 'f,
    {
        for part in formula.conjuncts() {
            if let Formula::Atom(atom) = part
                && let Some(body) = self.unfolded(atom.predicate)
            {
                let arguments = self.slots(atom, scope);
                let types = &self.interpreter.domain.predicate(atom.predicate).parameters;
                for (&slot, ty) in arguments.iter().zip(types).filter(|(_, ty)| !ty.is_object()) {
                    into.push(Conjunct {
                        content: Content::HasType(self.interpreter.extent(ty)),
                        free: vec![slot],
                    });
                }
                self.split(body, &Rc::new((0..).map(VariableId).zip(arguments).collect()), into);
            } else {
                let free = self.free_slots(part, scope);
                into.push(Conjunct { content: Content::Formula(part, scope.clone()), free });
            }
        }
    }

    /// Steps that bind the open slots among `outputs` in each way that satisfies the formula.
    pub fn steps(&mut self, formula: &Formula, scope: &Scope, outputs: &[Slot]) -> Vec<Step> {
        self.join_formula(formula, scope, outputs).steps
    }

    /// The same for conjuncts, with the atom read from the last round of a fixpoint.
    pub fn steps_from_delta(
        &mut self,
        atom: &Atom,
        scope: &Scope,
        rest: Vec<Conjunct>,
        outputs: &[Slot],
    ) -> Vec<Step> {
        let mut steps = self.scan(Table::Delta, atom, scope).steps;
        steps.extend(self.join(rest, outputs).steps);
        steps
    }

    fn join_formula(&mut self, formula: &Formula, scope: &Scope, outputs: &[Slot]) -> Join {
        let mut conjuncts = Vec::new();
        self.split(formula, scope, &mut conjuncts);
        self.join(conjuncts, outputs)
    }

    fn join(&mut self, mut conjuncts: Vec<Conjunct>, outputs: &[Slot]) -> Join {
        let mut join = Join { steps: Vec::new(), fanout: 1.0 };
        loop {
            let (ready, waiting): (Vec<_>, Vec<_>) =
                conjuncts.into_iter().partition(|part| self.open_in(&part.free).is_empty());
            conjuncts = waiting;
            if !self.estimating {
                let mut tests: Vec<Test> =
                    ready.iter().map(|part| self.test_conjunct(part)).collect();
                tests.sort_by_key(|test| !is_look_up(test));
                join.steps.extend(tests.into_iter().map(Step::Test));
            }
            let Some(next) = self.generate(&mut conjuncts, outputs) else { return join };
            join.steps.extend(next.steps);
            join.fanout *= next.fanout;
        }
    }

    fn open_in(&self, slots: &[Slot]) -> Vec<Slot> {
        slots.iter().copied().filter(|slot| self.open.contains_key(slot)).unique().collect()
    }

    /// Binds at least one more variable, from the best conjunct or else from its type.
    fn generate(&mut self, conjuncts: &mut Vec<Conjunct>, outputs: &[Slot]) -> Option<Join> {
        let best = self.best_generator(conjuncts);
        let candidates = match best {
            Some((index, _)) => self.open_in(&conjuncts[index].free),
            None => self.open_in(conjuncts.first().map_or(outputs, |part| &part.free)),
        };
        let smallest = candidates.iter().copied().min_by_key(|slot| self.open[slot].list.len())?;
        let size = self.open[&smallest].list.len() as f64;
        match best {
            Some((index, fanout)) if fanout <= size || self.estimating => {
                self.generator(&conjuncts.remove(index))
            }
            _ => Some(Join { steps: vec![Step::Each(self.bind(smallest, size))], fanout: size }),
        }
    }

    fn best_generator(&mut self, conjuncts: &[Conjunct]) -> Option<(usize, f64)> {
        let was_estimating = std::mem::replace(&mut self.estimating, true);
        let is_compound = |part: &Conjunct| {
            matches!(part.content, Content::Formula(Formula::Or(_) | Formula::Exists(..), _))
        };
        let mut best: Option<(usize, f64)> = None;
        for (index, part) in conjuncts.iter().enumerate() {
            if was_estimating && is_compound(part) {
                continue;
            }
            let saved = (self.open.clone(), self.variety.clone(), self.interpreter.registers.len());
            let fanout = self.generator(part).map(|join| join.fanout);
            self.interpreter.registers.truncate(saved.2);
            (self.open, self.variety) = (saved.0, saved.1);
            if let Some(fanout) =
                fanout.filter(|&fanout| best.is_none_or(|(_, least)| fanout < least))
            {
                best = Some((index, fanout));
            }
        }
        self.estimating = was_estimating;
        let first_compound = || conjuncts.iter().position(is_compound).filter(|_| was_estimating);
        best.or_else(|| first_compound().map(|index| (index, 0.0)))
    }

    /// Steps that bind all open variables of the conjunct, if it can do more than test them.
    fn generator(&mut self, conjunct: &Conjunct) -> Option<Join> {
        let Content::Formula(formula, scope) = &conjunct.content else { return None };
        let open = self.open_in(&conjunct.free);
        let single = |step, fanout| Some(Join { steps: vec![step], fanout });
        match formula {
            Formula::Atom(atom) => Some(self.scan(self.table_of(atom), atom, scope)),
            Formula::InGoal(atom) => Some(self.scan(Table::Goal, atom, scope)),
            Formula::Equal(a, b) => {
                let (known, slot, _) =
                    self.one_known(self.slot(*a, scope), self.slot(*b, scope))?;
                single(Step::Copy(known, self.bind(slot, self.variety(known))), 0.5)
            }
            Formula::Closure(atom) => {
                let ends = self.slots(atom, scope);
                let (anchor, slot, forward) = self.one_known(ends[0], ends[1])?;
                let size = self.open[&slot].list.len() as f64;
                let reach = Reach { predicate: atom.predicate, forward, anchor };
                single(Step::Reach(reach, self.bind(slot, size)), size / 2.0)
            }
            Formula::Or(parts) => Some(self.union(open, &[], parts, scope)),
            Formula::Exists(variables, body) => {
                Some(self.union(open, variables, std::slice::from_ref(body), scope))
            }
            _ => None,
        }
    }

    /// The bound slot, the open one, and whether they were given in that order.
    fn one_known(&self, a: Slot, b: Slot) -> Option<(Slot, Slot, bool)> {
        match (self.open.contains_key(&a), self.open.contains_key(&b)) {
            (false, true) => Some((a, b, true)),
            (true, false) => Some((b, a, false)),
            _ => None,
        }
    }

    fn variety(&self, slot: Slot) -> f64 {
        self.variety.get(&slot).copied().unwrap_or(1.0)
    }

    fn bind(&mut self, slot: Slot, variety: f64) -> Output {
        self.variety.insert(slot, variety);
        Output { slot, extent: self.open.remove(&slot).unwrap_or_default() }
    }

    fn union(
        &mut self,
        outputs: Vec<Slot>,
        hidden: &[Variable],
        branches: &[Formula],
        scope: &Scope,
    ) -> Join {
        let before = self.open.clone();
        let (mut plans, mut fanout) = (Vec::new(), 0.0);
        for branch in branches {
            self.open.clone_from(&before);
            let (scope, mut slots) = self.declare(scope, hidden);
            slots.extend(&outputs);
            let join = self.join_formula(branch, &scope, &slots);
            plans.push(join.steps);
            fanout += join.fanout;
        }
        let most: f64 = outputs.iter().map(|slot| before[slot].list.len() as f64).product();
        self.open.retain(|slot, _| !outputs.contains(slot));
        Join { steps: vec![Step::Union(outputs, plans)], fanout: most.min(fanout) }
    }

    fn table_of(&self, atom: &Atom) -> Table {
        if self.interpreter.domain.predicate(atom.predicate).is_basic() {
            Table::State
        } else {
            Table::Derived
        }
    }

    fn scan(&mut self, table: Table, atom: &Atom, scope: &Scope) -> Join {
        let places = self.slots(atom, scope).into_iter().enumerate();
        let (fresh, known): (Vec<_>, Vec<_>) =
            places.partition(|(_, slot)| self.open.contains_key(slot));
        let fanout = if self.interpreter.size_is_unknown(table, atom.predicate) {
            fresh
                .iter()
                .map(|(_, slot)| self.open[slot].list.len() as f64)
                .product::<f64>()
                .powf(0.75)
        } else {
            let relation = self.interpreter.relation(table, atom.predicate);
            let divide = |size: f64, &(position, _): &(usize, Slot)| {
                size / relation.distinct(position).max(1) as f64
            };
            known.iter().fold(relation.len().max(1) as f64, divide)
        };
        let variety = known.iter().map(|&(_, slot)| self.variety(slot)).product::<f64>() * fanout;
        let mut scan = Scan {
            table,
            predicate: atom.predicate,
            known,
            outputs: Vec::new(),
            repeats: Vec::new(),
        };
        for (position, slot) in fresh {
            if self.open.contains_key(&slot) {
                scan.outputs.push((position, self.bind(slot, variety)));
            } else {
                scan.repeats.push((position, slot));
            }
        }
        Join { steps: vec![Step::Scan(scan)], fanout }
    }

    fn test_conjunct(&mut self, conjunct: &Conjunct) -> Test {
        match &conjunct.content {
            Content::Formula(formula, scope) => self.test(formula, scope),
            Content::HasType(extent) => Test::HasType(conjunct.free[0], extent.clone()),
        }
    }

    /// For a formula whose free variables are all bound.
    pub fn test(&mut self, formula: &Formula, scope: &Scope) -> Test {
        match formula {
            Formula::Atom(atom) if self.unfolded(atom.predicate).is_none() => {
                Test::Atom(self.table_of(atom), atom.predicate, self.slots(atom, scope))
            }
            Formula::Atom(_) | Formula::And(_) => Test::Exists(self.steps(formula, scope, &[])),
            Formula::InGoal(atom) => {
                Test::Atom(Table::Goal, atom.predicate, self.slots(atom, scope))
            }
            Formula::Equal(a, b) => Test::Equal(self.slot(*a, scope), self.slot(*b, scope)),
            Formula::Precedes(a, b) => Test::Precedes(self.slot(*a, scope), self.slot(*b, scope)),
            Formula::HasType(term, ty) => {
                Test::HasType(self.slot(*term, scope), self.interpreter.extent(ty))
            }
            Formula::Not(inner) => Test::Not(Box::new(self.test(inner, scope))),
            Formula::Or(parts) => {
                Test::Any(parts.iter().map(|part| self.test(part, scope)).collect())
            }
            Formula::Exists(variables, body) => {
                let (scope, slots) = self.declare(scope, variables);
                Test::Exists(self.steps(body, &scope, &slots))
            }
            Formula::Closure(atom) => {
                // What is reached from an anchor is remembered, so the steadier end is the anchor.
                let ends = self.slots(atom, scope);
                let forward = self.variety(ends[0]) <= self.variety(ends[1]);
                let (anchor, other) = if forward { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
                Test::Reach(Reach { predicate: atom.predicate, forward, anchor }, other)
            }
            Formula::Compare(comparison, sides) => Test::Compare(
                *comparison,
                Box::new(sides.each_ref().map(|side| self.calculation(side, scope))),
            ),
            Formula::Numeric(order, sides) => Test::Numeric(
                *order,
                Box::new(sides.each_ref().map(|side| self.exact(side, scope))),
            ),
        }
    }
}

fn is_look_up(test: &Test) -> bool {
    match test {
        Test::Not(inner) => is_look_up(inner),
        Test::Atom(table, ..) => *table != Table::Derived,
        Test::Equal(..) | Test::Precedes(..) | Test::HasType(..) => true,
        _ => false,
    }
}
