//! Runs a policy on the training problems, and turns a failed run into an example.

use itertools::Itertools;
use rayon::prelude::*;

use super::oracle::{Training, instance};
use crate::abstraction::{Abstraction, Sample};
use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::qnp::Decision;

/// Problems that are run together. It is fixed, so that the result does not depend on the threads.
const BATCH: usize = 8;

/// Steps from the initial state of a problem.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub problem: usize,
    pub actions: Vec<GroundAction>,
}

#[derive(Default)]
pub(super) struct Validation {
    /// The plans of the problems on which every run reached the goal, as a plain run finds them.
    pub plans: Vec<Path>,
    /// Runs that ended in a state in which no rule has a step.
    pub failures: Vec<Path>,
}

/// Runs rules that terminate on the problems from `first` on, plainly and then with each seed, until so many have failed.
pub(super) fn validate(
    rules: &Abstraction,
    training: &Training,
    first: usize,
    seeds: &[u64],
    most_failures: usize,
) -> Result<Validation, Stop> {
    let try_out = |&index: &usize| {
        let (problem, mut plan) = (&training.problems[index], None);
        for seed in [None]
            .into_iter()
            .chain(seeds.iter().map(|&seed| Some(seed.wrapping_add(index as u64))))
        {
            let sample = Sample { abstraction: rules, problem };
            let mut runner = sample.runner(&instance(problem), seed, training.budget)?;
            let mut path = Path { problem: index, actions: Vec::new() };
            while !runner.is_goal()? {
                training.budget.check()?;
                match runner.advance(Decision::Rules)? {
                    Some(step) => path.actions.push(step.action),
                    None => return Ok(Err(path)),
                }
            }
            plan.get_or_insert(path);
        }
        Ok(Ok(plan))
    };
    let (mut validation, mut patience) = (Validation::default(), most_failures);
    for batch in (first..training.problems.len()).collect_vec().chunks(BATCH) {
        for outcome in batch.par_iter().map(try_out).collect::<Result<Vec<_>, Stop>>()? {
            match outcome {
                Ok(plan) => validation.plans.extend(plan),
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
