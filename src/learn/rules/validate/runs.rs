//! Runs a policy whose rules terminate.

use itertools::Itertools;
use rayon::prelude::*;

use crate::abstraction::{Abstraction, Sample};
use crate::learn::rules::examples::{LARGE, Path, Training};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Problem};
use crate::policy::{Runner, Subgoal};
use crate::qnp::Decision;
use crate::task::{Instance, State, Transition};

/// Problems that are run together. It is fixed, so that the result does not depend on the threads.
const BATCH: usize = 8;
/// The work that a sketch may take for one subgoal, which is a few tenths of a second. One that needs more in a
/// training problem is of no use in larger ones.
const SUBGOAL_WORK: u64 = 10_000_000;

#[derive(Default)]
pub(in crate::learn) struct Validation {
    /// The plans of the problems on which every run reached the goal, as a plain run finds them.
    pub plans: Vec<Path>,
    /// Runs that ended in a state in which no rule has a step.
    pub failures: Vec<Path>,
}

/// Extends the actions for as long as the rules have a step, and gives whether the goal then holds.
pub(in crate::learn) fn run_from(
    actions: &mut Vec<GroundAction>,
    rules: &Abstraction,
    problem: &Problem,
    budget: &Budget,
) -> Result<bool, Stop> {
    go_on(&mut runner_after(actions, rules, problem, budget)?, actions, rules.width)
}

/// The steps to a state that the rules rank lower than the one after the actions, if IW(2) soon finds one.
pub(in crate::learn) fn way_on(
    actions: &[GroundAction],
    rules: &Abstraction,
    problem: &Problem,
    budget: &Budget,
) -> Result<Option<Vec<Transition>>, Stop> {
    let mut runner = runner_after(actions, rules, problem, budget)?;
    Ok(match runner.find_subgoal(Some(Decision::Rules), 2, SUBGOAL_WORK, |_| true)? {
        Subgoal::Found { path, .. } => Some(path),
        Subgoal::NoneWithinWidth | Subgoal::GaveUp => None,
    })
}

fn runner_after<'a>(
    actions: &[GroundAction],
    rules: &'a Abstraction,
    problem: &'a Problem,
    budget: &'a Budget,
) -> Result<Runner<'a>, Stop> {
    let mut runner =
        Sample { abstraction: rules, problem }.runner(&Instance::of(problem), None, budget)?;
    for action in actions {
        let change = runner.engine().transition(action.clone())?.change;
        runner.apply(&change)?;
    }
    Ok(runner)
}

/// The plan of a plain run, if that and a run with each seed reach the goal; or else the first run that does not. A
/// large problem gets the plain run alone.
pub(super) fn run_all(
    rules: &Abstraction,
    problem: &Problem,
    seeds: impl IntoIterator<Item = u64>,
    budget: &Budget,
) -> Result<Result<Vec<GroundAction>, Vec<GroundAction>>, Stop> {
    let mut runner = runner_after(&[], rules, problem, budget)?;
    let (start, mut plan) = (runner.fluent_atoms(), Vec::new());
    if !go_on(&mut runner, &mut plan, rules.width)? {
        return Ok(Err(plan));
    }
    for seed in seeds.into_iter().filter(|_| problem.size() <= LARGE) {
        let mut actions = Vec::new();
        runner.restart(&start, Some(seed))?;
        if !go_on(&mut runner, &mut actions, rules.width)? {
            return Ok(Err(actions));
        }
    }
    Ok(Ok(plan))
}

fn go_on(runner: &mut Runner, actions: &mut Vec<GroundAction>, width: usize) -> Result<bool, Stop> {
    while !runner.is_goal()? {
        runner.meter().budget.check()?;
        if let Some(step) = runner.advance(Decision::Rules)? {
            actions.push(step.action);
            continue;
        }
        if width == 0 {
            return Ok(false);
        }
        let subgoal = runner.find_subgoal(Some(Decision::Rules), width, SUBGOAL_WORK, |_| true)?;
        let Subgoal::Found { path, .. } = subgoal else { return Ok(false) };
        for step in path {
            runner.apply(&step.change)?;
            actions.push(step.action);
        }
    }
    Ok(true)
}

/// Runs the rules on these problems, plainly and then with each seed, until so many have failed.
pub(in crate::learn) fn validate(
    rules: &Abstraction,
    training: &Training,
    problems: impl IntoIterator<Item = usize>,
    seeds: &[u64],
    most_failures: usize,
) -> Result<Validation, Stop> {
    let try_out = |&index: &usize| {
        let seeds = seeds.iter().map(|seed| seed.wrapping_add(index as u64));
        let path = |actions| Path { problem: index, actions };
        Ok(run_all(rules, &training.problems[index], seeds, training.budget)?
            .map(path)
            .map_err(path))
    };
    let (mut validation, mut patience) = (Validation::default(), most_failures);
    for batch in problems.into_iter().collect_vec().chunks(BATCH) {
        for outcome in batch.par_iter().map(try_out).collect::<Result<Vec<_>, Stop>>()? {
            match outcome {
                Ok(plan) => validation.plans.push(plan),
                Err(failure) => validation.failures.push(failure),
            }
        }
        // Small problems give the most telling examples, so few batches follow the first failure.
        patience = patience.saturating_sub(validation.failures.len());
        if patience == 0 {
            break;
        }
    }
    Ok(validation)
}
