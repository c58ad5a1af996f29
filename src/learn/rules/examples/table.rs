//! The states that a policy must get right, and how each candidate feature moves in their transitions.
//!
//! An example has at most 64 transitions, so that a set of them is one word.

use std::cmp::Ordering;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::oracle::{Assessment, State, Training};
use crate::learn::rules::pool::{Candidate, Form, PRICE, domain_with, reads};
use crate::limits::Stop;
use crate::pddl::{Domain, INFINITY, PredicateId, Value};
use crate::task::{State as _, Transition};

/// Fewer transitions are evaluated sooner, and more show more ways to go wrong.
const MOST_TRANSITIONS: usize = 40;
/// The steps of evaluation that a candidate may take in one state. One that takes more would be too slow
/// on large problems.
const MOST_WORK: u64 = 400_000;

/// The weight of a state in which a policy failed. It pays for a feature by itself.
pub(in crate::learn) const REACHED: i64 = 3 * PRICE;
/// That of a state on a plan, which a policy may never reach. It takes a few to pay for a feature.
pub(in crate::learn) const PLANNED: i64 = PRICE / 2;

/// A set of an example's transitions.
pub(in crate::learn) type Transitions = u64;

#[derive(Clone)]
pub(in crate::learn) struct Example {
    pub state: State,
    pub steps: Vec<Transition>,
    /// Those that lead into a dead end.
    pub fatal: Transitions,
    /// Those that are known to lie on no shortest plan.
    pub wasteful: Transitions,
    /// Those that are known to lie on a shortest plan, or else the planner's.
    pub advised: Transitions,
    /// Whether the distances to the goal are known.
    pub is_exact: bool,
    /// What it costs to get this state wrong.
    pub weight: i64,
}

impl Example {
    /// `fatal` is a step that is taken to lead into a dead end.
    pub fn new(
        training: &Training,
        state: &State,
        known: &Assessment,
        fatal: Option<&Transition>,
        weight: i64,
    ) -> Result<Example, Stop> {
        let mut steps = training.lifted(state)?.successors()?;
        steps.retain(|step| !step.change.is_empty());
        let own = known.distances.as_ref().map(|distances| distances(&state.atoms));
        let labelled = steps.into_iter().map(|step| {
            let next = known
                .distances
                .as_ref()
                .map(|distances| distances(&state.after(&step.change).atoms));
            let is_fatal =
                next == Some(INFINITY) || fatal.is_some_and(|it| it.action == step.action);
            (is_fatal, is_fatal || next.is_some() && next >= own, step)
        });
        // Each kind of transition takes its turn, after those that the caller knows of.
        let mut kinds = Vec::new();
        let mut turn = |(is_fatal, is_wasteful, step): &(bool, bool, Transition)| {
            let kind = (*is_fatal, *is_wasteful, step.action.schema);
            kinds.push(kind);
            let is_known =
                known.plan.first().into_iter().chain(fatal).any(|it| it.action == step.action);
            if is_known {
                0
            } else {
                kinds.iter().filter(|&&it| it == kind).take(MOST_TRANSITIONS).count()
            }
        };
        let ranked =
            labelled.map(|it| (turn(&it), it)).sorted_by_key(|it| it.0).take(MOST_TRANSITIONS);
        let mut example = Example {
            state: state.clone(),
            steps: Vec::new(),
            fatal: 0,
            wasteful: 0,
            advised: 0,
            is_exact: own.is_some(),
            weight,
        };
        for (index, (_, (is_fatal, is_wasteful, step))) in ranked.enumerate() {
            example.fatal |= u64::from(is_fatal) << index;
            example.wasteful |= u64::from(is_wasteful) << index;
            let is_planned = known.plan.first().is_none_or(|it| it.action == step.action);
            example.advised |= u64::from(!is_wasteful && (own.is_some() || is_planned)) << index;
            example.steps.push(step);
        }
        Ok(example)
    }

    pub fn all(&self) -> Transitions {
        (1 << self.steps.len()) - 1
    }
}

/// How one feature moves in the transitions of one example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::learn) struct Movement {
    pub falls: Transitions,
    pub stays: Transitions,
    pub is_positive: bool,
}

#[derive(Clone)]
pub(in crate::learn) struct Column {
    pub candidate: Candidate,
    /// By example.
    pub movements: Vec<Movement>,
    /// The greatest finite value that it was seen to have.
    pub greatest: Value,
    pub is_too_slow: bool,
    /// The examples whose movements are known, which are all unless the work was stopped.
    pub evaluated: usize,
}

impl Column {
    /// A distance that never exceeds 1 may be just two booleans, which are far cheaper to evaluate. So it
    /// costs a little more than they do.
    pub fn price(&self) -> i64 {
        let is_flat = self.greatest <= 1 && matches!(self.candidate.form, Form::Distance(..));
        self.candidate.price() * if is_flat { 9 } else { 4 } / 4
    }
}

/// Candidates by examples.
#[derive(Clone, Default)]
pub(in crate::learn) struct Table {
    pub examples: Vec<Example>,
    pub columns: Vec<Column>,
    keys: FxHashSet<String>,
}

impl Table {
    /// Those that it has already are passed over.
    pub fn add_candidates(
        &mut self,
        candidates: impl IntoIterator<Item = Candidate>,
        domain: &Domain,
    ) {
        let new = candidates.into_iter().filter(|it| self.keys.insert(it.key(domain)));
        self.columns.extend(new.map(|candidate| Column {
            candidate,
            movements: Vec::new(),
            greatest: 0,
            is_too_slow: false,
            evaluated: 0,
        }));
    }

    /// Later columns move up.
    pub fn keep_columns(&mut self, keep: impl Fn(usize) -> bool, domain: &Domain) {
        for (index, column) in std::mem::take(&mut self.columns).into_iter().enumerate() {
            if keep(index) {
                self.columns.push(column);
            } else {
                self.keys.remove(&column.candidate.key(domain));
            }
        }
    }

    /// Puts an example in the place of any earlier one of its state. A policy that fails there again doubles its weight.
    pub fn add_example(&mut self, mut example: Example) {
        if let Some(index) = self.examples.iter().position(|it| it.state == example.state) {
            let old = self.examples.remove(index);
            let heavier = old.weight.saturating_mul(2).min(1 << 40);
            example.weight =
                example.weight.max(if example.weight >= REACHED { heavier } else { old.weight });
            for (step, _) in old.steps.iter().zip(0..).filter(|(_, at)| old.fatal >> at & 1 == 1) {
                example.fatal |= example
                    .steps
                    .iter()
                    .position(|it| it.action == step.action)
                    .map_or(0, |at| 1 << at);
            }
            for column in self.columns.iter_mut().filter(|it| index < it.evaluated) {
                column.movements.remove(index);
                column.evaluated -= 1;
            }
        }
        self.examples.push(example);
    }

    /// Evaluates what was added. `domain` has the helper predicates.
    pub fn fill(&mut self, training: &Training, domain: &Domain) -> Result<(), Stop> {
        let examples = &self.examples;
        let mut open =
            self.columns.iter_mut().filter(|it| it.evaluated < examples.len()).collect_vec();
        // A share of the columns has its own interpreters, so a few large shares plan the least.
        let share = open.len().div_ceil(4).clamp(1, 500);
        open.par_chunks_mut(share).try_for_each(|columns| fill(columns, examples, training, domain))
    }
}

fn fill(
    columns: &mut [&mut Column],
    examples: &[Example],
    training: &Training,
    base: &Domain,
) -> Result<(), Stop> {
    let domain = domain_with(base, columns.iter().map(|it| &it.candidate));
    let id = |column: usize| PredicateId::new(base.predicates.len() + column);
    let read = (0..columns.len()).map(|column| {
        let mut found = FixedBitSet::with_capacity(base.predicates.len());
        reads(&domain, id(column), &mut found);
        found
    });
    let (read, known) = (read.collect_vec(), columns.iter().map(|it| it.evaluated).collect_vec());
    columns.iter_mut().for_each(|it| it.movements.resize(examples.len(), Movement::default()));
    let open = (known.iter().copied().min().unwrap_or(0)..examples.len())
        .sorted_by_key(|&it| examples[it].state.problem);
    for (problem, group) in &open.chunk_by(|&it| examples[it].state.problem) {
        let (mut interpreter, mut here) =
            (training.interpreter(&domain, problem), &training.initial(problem));
        for index in group {
            let example = &examples[index];
            training.budget.report(|| format!("evaluating features in {} states", examples.len()));
            interpreter
                .apply(&std::mem::replace(&mut here, &example.state).change_to(&example.state));
            let open = (0..columns.len()).filter(|&column| known[column] <= index).collect_vec();
            let mut values = vec![0; columns.len()];
            for step in [None].into_iter().chain(example.steps.iter().enumerate().map(Some)) {
                step.inspect(|(_, Transition { change, .. })| interpreter.apply(change));
                for &at in &open {
                    let column = &mut *columns[at];
                    let is_touched = step.is_none_or(|(_, Transition { change, .. })| {
                        change.atoms().any(|atom| read[at].contains(atom.predicate.index()))
                    });
                    interpreter.allow(MOST_WORK);
                    let value = match (is_touched && !column.is_too_slow)
                        .then(|| interpreter.value(id(at)))
                    {
                        None => values[at],
                        Some(Ok(value)) => value,
                        Some(Err(Stop::Effort | Stop::Limit { .. })) => {
                            column.is_too_slow = true;
                            0
                        }
                        Some(Err(stop)) => return Err(stop),
                    };
                    column.greatest =
                        column.greatest.max(if value == INFINITY { 0 } else { value });
                    let movement = &mut column.movements[index];
                    match step.map(|(transition, _)| (1 << transition, value.cmp(&values[at]))) {
                        None => (values[at], movement.is_positive) = (value, value > 0),
                        Some((bit, Ordering::Less)) => movement.falls |= bit,
                        Some((bit, Ordering::Equal)) => movement.stays |= bit,
                        Some(_) => {}
                    }
                }
                step.inspect(|(_, Transition { change, .. })| interpreter.undo(change));
            }
        }
    }
    columns.iter_mut().for_each(|it| it.evaluated = examples.len());
    Ok(())
}
