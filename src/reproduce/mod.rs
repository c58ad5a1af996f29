//! The paper's experiments, done again and compared with what is expected.

mod compare;
mod page;
mod paper;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

pub(crate) use paper::PLANNERS;

use self::paper::{EXAMPLES, Example};
use crate::abstraction::check::{self, Report};
use crate::abstraction::{Sample, run};
use crate::fond::{self, Compiled};
use crate::generate::{self, Parsed, Size};
use crate::limits::{Budget, Stop};
use crate::planner::{self, Installation, Planner};
use crate::qnp::{self, Policy, Qnp, SolveError, Verdict};
use crate::syntax::Diagnostics;

/// What one run of a planner may take, and what all may take, so that the whole stays under a minute.
const TIME_OF_A_RUN: Duration = Duration::from_secs(20);
const TIME_OF_ALL_RUNS: Duration = Duration::from_secs(45);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("an example was left unfinished")]
    Stop(#[from] Stop),
    #[error("an example was left unsolved")]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Generate(#[from] generate::Error),
    #[error("an example cannot be read within the limits\n{0}")]
    Read(Diagnostics),
}

pub(crate) struct Reproduction {
    findings: Vec<Finding>,
    planners: Vec<Planner>,
}

/// What was found of one example.
struct Finding {
    example: &'static Example,
    qnp: Qnp,
    check: Timed<Report>,
    compiled: Timed<Compiled>,
    /// `None` if the QNP is unsolvable.
    policy: Timed<Option<Policy>>,
    executions: Vec<Execution>,
    /// In the order of [`Reproduction::planners`].
    planner_runs: Vec<planner::Run>,
}

/// The policy on one generated instance.
struct Execution {
    size: Size,
    objects: usize,
    /// The length of the plan, or why there is none.
    steps: Timed<Result<usize, String>>,
}

struct Timed<T> {
    value: T,
    seconds: f64,
}

fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<Timed<T>, E> {
    let start = Instant::now();
    work().map(|value| Timed { value, seconds: start.elapsed().as_secs_f64() })
}

/// The seed decides the generated instances.
pub(crate) fn reproduce(
    installations: &[Installation],
    seed: u64,
    budget: &Budget,
) -> Result<Reproduction, Error> {
    // One at a time, so that no example's times include another's work.
    let mut findings: Vec<_> =
        EXAMPLES.iter().map(|example| examine(example, seed, budget)).try_collect()?;
    let mut runs = run_planners(&findings, installations, budget)?.into_iter();
    for finding in &mut findings {
        finding.planner_runs.extend(runs.by_ref().take(installations.len()));
    }
    Ok(Reproduction { findings, planners: installations.iter().map(|it| it.planner).collect() })
}

fn examine(example: &'static Example, seed: u64, budget: &Budget) -> Result<Finding, Error> {
    let features = example.domain.feature_file(example.name)?;
    let parsed = Parsed::new(example.domain, features, &budget.limits).map_err(Error::Read)?;
    let (file, text) = example.domain.small_problem();
    let problem = parsed.problem(file, text, &budget.limits).map_err(Error::Read)?;
    let sample = Sample { abstraction: &parsed.abstraction, problem: &problem };
    let settings = check::Settings { exhaustive: true, ..check::Settings::DEFAULT };
    let qnp = parsed.abstraction.qnp.clone();
    let check = timed(|| check::check(&[sample], &settings, budget))?;
    let compiled = timed(|| fond::compile(&qnp, &fond::Options::default(), budget))?;
    let policy = timed(|| {
        qnp::solve(&qnp, budget).map(|verdict| match verdict {
            Verdict::Solvable(policy) => Some(policy),
            Verdict::Unsolvable(_) => None,
        })
    })?;
    let executions = iproduct!(&policy.value, example.sizes)
        .map(|(policy, &size)| execute(example, &parsed, policy, Size::Flat(size), seed, budget))
        .try_collect()?;
    Ok(Finding { example, qnp, check, compiled, policy, executions, planner_runs: Vec::new() })
}

fn execute(
    example: &Example,
    parsed: &Parsed,
    policy: &Policy,
    size: Size,
    seed: u64,
    budget: &Budget,
) -> Result<Execution, Error> {
    let made = example.domain.generate(size, &example.shape(), seed)?;
    let problem = parsed.problem(&made.name, &made.text, &budget.limits).map_err(Error::Read)?;
    let sample = Sample { abstraction: &parsed.abstraction, problem: &problem };
    let steps = timed(|| -> Result<_, Stop> {
        let (Some(instance), false) = run::choose_instance(sample, &[], budget)? else {
            return Ok(Err("the problem is outside the class".to_owned()));
        };
        let run = run::run(sample, &instance, policy, &run::Settings::DEFAULT, budget)?;
        Ok(run.impasse.map_or(Ok(run.steps.len()), |impasse| Err(impasse.to_string())))
    })?;
    Ok(Execution { size, objects: problem.objects.list.len(), steps })
}

/// By example, then by planner.
fn run_planners(
    findings: &[Finding],
    installations: &[Installation],
    budget: &Budget,
) -> Result<Vec<planner::Run>, Stop> {
    let start = Instant::now();
    let pairs = iproduct!(findings, installations).collect_vec();
    let runs = pairs.into_par_iter().with_max_len(1).map(|(finding, installation)| {
        budget.report(|| format!("{} on {}", installation.planner, finding.example.name));
        let time = TIME_OF_A_RUN.min(TIME_OF_ALL_RUNS.saturating_sub(start.elapsed()));
        let settings = planner::Settings { time, memory: budget.memory, keep_files: false };
        installation.run(&finding.qnp, &finding.compiled.value, &settings, budget)
    });
    runs.collect()
}
