//! The ground engine as a [`State`], and its packed states for searches that keep very many.

use itertools::Itertools;

use super::lanes::Lanes;
use super::layout::{Field, Place};
use super::operator::Situation;
use super::space::UNREACHABLE;
use super::{Evaluator, OperatorId, Scratch, Task};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{GroundAction, GroundAtom, PredicateId, Value};
use crate::task::{Change, GoalDistance, Instance, State, Transition};

pub(crate) struct GroundState<'a> {
    pub task: &'a Task<'a>,
    instance: Instance<'a>,
    features: &'a [PredicateId],
    goal_distance: Option<GoalDistance>,
    /// Compiled when it is first needed, which takes about as long as grounding.
    evaluator: Option<Evaluator>,
    packed: Vec<u64>,
    fingerprint: u128,
    scratch: Scratch,
    meter: Meter<'a>,
}

/// A group of atoms of which at most one is true. Its value says which, and is 0 for none.
#[derive(Clone, Copy)]
pub(crate) struct StateVariable(Field);

impl StateVariable {
    /// Its values are below this.
    pub fn size(self) -> usize {
        1 << self.0.mask.count_ones()
    }

    #[inline]
    pub fn value_in(self, packed: &[u64]) -> usize {
        let Field { word, mask, .. } = self.0;
        ((packed[word as usize] & mask) >> mask.trailing_zeros()) as usize
    }
}

impl<'a> Task<'a> {
    /// With the problem's own goal, and no features.
    pub fn initial_state(&'a self, budget: &'a Budget) -> GroundState<'a> {
        GroundState::new(self, Instance::of(self.problem), &[], None, budget)
    }

    /// The atoms that vary, each with its value of its variable.
    fn fields(&self) -> impl Iterator<Item = (&GroundAtom, Field)> {
        let places = self.atoms.list.iter().zip(&self.layout.places);
        places.filter_map(|(atom, place)| match *place {
            Place::Field(field) => Some((atom, field)),
            Place::Constant(_) => None,
        })
    }

    pub fn variables(&self) -> Vec<StateVariable> {
        self.fields().map(|(_, field)| field.cleared()).unique().map(StateVariable).collect()
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub(super) fn unpack(&self, packed: &[u64]) -> Vec<GroundAtom> {
        let places = self.atoms.list.iter().zip(&self.layout.places);
        let true_ones = places.filter(|(_, place)| match place {
            Place::Constant(value) => *value,
            Place::Field(field) => field.holds(packed),
        });
        let with_value = |(atom, _): (&GroundAtom, _)| {
            let fluent = self.atoms.fluents.first().and_then(|_| self.atoms.find_fluent(atom));
            atom.clone()
                .with_value(fluent.and_then(|it| self.layout.fluents.get(packed, it).number()))
        };
        true_ones.map(with_value).collect()
    }

    fn change_between(&self, before: &[u64], after: &[u64]) -> Change {
        if !self.atoms.fluents.is_empty() {
            return Change::between(&self.unpack(before), &self.unpack(after));
        }
        let mut change = Change::default();
        for (atom, field) in self.fields() {
            match (field.holds(before), field.holds(after)) {
                (true, false) => change.deletes.push(atom.clone()),
                (false, true) => change.adds.push(atom.clone()),
                _ => {}
            }
        }
        change
    }

    /// False if grounding has shown that the problem has no plan.
    pub fn may_have_goal(&self) -> bool {
        self.goal.is_some()
    }

    /// How many variables lack the value that the problem's goal asks for.
    #[inline]
    pub fn unmet_goals(&self, packed: &[u64]) -> usize {
        let required = self.goal.as_ref().map_or(&[][..], |goal| &goal.required);
        required.iter().filter(|field| !field.holds(packed)).count()
    }

    pub fn action(&self, operator: OperatorId) -> &GroundAction {
        &self.names[operator.index()]
    }

    /// Runs the circuit on one state.
    fn situation<'s>(&'s self, state: &'s [u64], registers: &'s mut Vec<Lanes>) -> Situation<'s> {
        self.program.run(state, &[], registers);
        Situation {
            state,
            outputs: &self.program.outputs,
            registers,
            fluents: &self.layout.fluents,
            lane: 0,
        }
    }

    /// Appends the applicable operators, and gives whether the state is a goal of the problem.
    pub fn operators_in(
        &self,
        packed: &[u64],
        scratch: &mut Scratch,
        found: &mut Vec<OperatorId>,
    ) -> bool {
        let at = self.situation(packed, &mut scratch.registers);
        scratch.matches.clear();
        self.index.matches(packed, &mut scratch.matches);
        for &(first, mut matching) in &scratch.matches {
            while matching != 0 {
                let operator = OperatorId(first + matching.trailing_zeros());
                matching &= matching - 1;
                if self.operators[operator.index()].passes_guard(&at) {
                    found.push(operator);
                }
            }
        }
        self.goal.as_ref().is_some_and(|goal| goal.holds(&at))
    }

    /// Shows the packed states along a path, from the initial one on, and gives the last.
    pub fn follow<'p>(
        &self,
        path: impl IntoIterator<Item = &'p GroundAction>,
        mut show: impl FnMut(&[u64]),
    ) -> Vec<u64> {
        let (mut packed, mut scratch, mut applicable) =
            (self.initial.clone(), Scratch::default(), Vec::new());
        show(&packed);
        for action in path {
            applicable.clear();
            self.operators_in(&packed, &mut scratch, &mut applicable);
            let operator = applicable.iter().find(|&&operator| self.action(operator) == action);
            let operator = *operator.expect("the engines agree on what is applicable");
            packed = self.successor(&packed, operator, &mut scratch).to_vec();
            show(&packed);
        }
        packed
    }

    /// The state to which an applicable operator leads.
    pub fn successor<'s>(
        &self,
        packed: &[u64],
        operator: OperatorId,
        scratch: &'s mut Scratch,
    ) -> &'s [u64] {
        scratch.next.resize(packed.len(), 0);
        let at = self.situation(packed, &mut scratch.registers);
        let is_applicable = self.operators[operator.index()].apply::<0>(&at, &mut scratch.next);
        debug_assert!(is_applicable);
        &scratch.next
    }

    /// Shows each applicable action with its successor, and gives whether the state itself is a goal of
    /// the problem.
    #[inline]
    pub fn expand_packed<'t>(
        &'t self,
        packed: &[u64],
        scratch: &mut Scratch,
        mut show: impl FnMut(&'t GroundAction, &[u64]),
    ) -> bool {
        self.expand::<0>(packed, scratch, |_, operator, next| show(&self.names[operator], next)) > 0
    }
}

impl<'a> GroundState<'a> {
    /// Starts in the initial state. `goal_distance` is needed if a feature uses h*.
    pub fn new(
        task: &'a Task<'a>,
        instance: Instance<'a>,
        features: &'a [PredicateId],
        goal_distance: Option<GoalDistance>,
        budget: &'a Budget,
    ) -> GroundState<'a> {
        GroundState {
            task,
            instance,
            features,
            goal_distance,
            evaluator: None,
            packed: task.initial.clone(),
            fingerprint: 0,
            scratch: Scratch::default(),
            meter: Meter::new(budget),
        }
    }

    pub fn packed(&self) -> &[u64] {
        &self.packed
    }

    /// The features' values, and then 1 if the state is a goal of the instance, or else 0.
    fn evaluate(&mut self) -> Result<Vec<Value>, Stop> {
        let distance = self.goal_distance.as_ref().map(|distance| distance(&self.fluent_atoms()));
        let distance = distance.and_then(|steps| u32::try_from(steps).ok()).unwrap_or(UNREACHABLE);
        let evaluator = match &mut self.evaluator {
            Some(evaluator) => evaluator,
            none => none.insert(Evaluator::new(
                self.task,
                &self.instance,
                self.features,
                self.meter.budget,
            )?),
        };
        evaluator.row(self.task, &self.packed, distance, &self.meter)
    }

    fn replace(&mut self, old: &[GroundAtom], new: &[GroundAtom]) -> Result<(), Stop> {
        let Task { atoms, layout, .. } = self.task;
        for (list, is_true) in [(old, false), (new, true)] {
            for atom in list {
                let id = atoms.find(atom.predicate, &atom.arguments);
                let id = id.expect("it is true in a reachable state");
                if let Some(field) = layout.field(id) {
                    if is_true { field } else { field.cleared() }.assign(&mut self.packed);
                }
                if let Some(fluent) = atoms.fluent(id) {
                    layout.fluents.set(
                        &mut self.packed,
                        fluent,
                        atom.number().filter(|_| is_true).into(),
                    );
                }
            }
        }
        self.meter.spend((old.len() + new.len()) as u64)
    }
}

impl State for GroundState<'_> {
    fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        let mut actions = Vec::new();
        self.task.expand_packed(&self.packed, &mut self.scratch, |action, _| actions.push(action));
        self.task.refuse_overflow()?;
        self.meter.spend(1 + actions.len() as u64)?;
        Ok(actions.into_iter().sorted().cloned().collect())
    }

    fn transition(&mut self, action: GroundAction) -> Result<Transition, Stop> {
        let (task, before, mut change) = (self.task, &self.packed, Change::default());
        task.expand_packed(before, &mut self.scratch, |own, after| {
            if *own == action {
                change = task.change_between(before, after);
            }
        });
        task.refuse_overflow()?;
        self.meter.spend(task.atoms.list.len() as u64)?;
        Ok(Transition { action, change })
    }

    fn apply(&mut self, change: &Change) -> Result<(), Stop> {
        self.fingerprint = self.fingerprint.wrapping_add(change.fingerprint());
        self.replace(&change.deletes, &change.adds)
    }

    fn undo(&mut self, change: &Change) -> Result<(), Stop> {
        self.fingerprint = self.fingerprint.wrapping_sub(change.fingerprint());
        self.replace(&change.adds, &change.deletes)
    }

    fn values(&mut self) -> Result<Vec<Value>, Stop> {
        let mut row = self.evaluate()?;
        row.pop();
        Ok(row)
    }

    fn is_goal(&mut self) -> Result<bool, Stop> {
        Ok(self.evaluate()?.pop() == Some(1))
    }

    fn fluent_atoms(&self) -> Vec<GroundAtom> {
        self.task.unpack(&self.packed)
    }

    fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    fn meter(&self) -> &Meter<'_> {
        &self.meter
    }
}
