//! Decides soundness and completeness on sample problems.
//!
//! The definitions are those of Bonet and Geffner, *Features, Projections, and Representation Change
//! for Generalized Planning* (IJCAI 2018). Take the action `!H n>0 -> H n↓` of *clear*. In each state
//! with an empty hand and a block above x, some ground action must fill the hand, lower `n` and change
//! no other feature. `(unstack top below)` does, so the action is sound. Of rules, one must have a step
//! wherever the goal does not hold, and they must allow no cycle.
//!
//! Effort is counted in steps of evaluation and not in time, so that a seed fixes the result.

mod coverage;
mod cycle;
mod enumerate;
mod explain;
mod findings;
mod job;
mod mend;
mod replay;
mod report;
mod sample;
mod sketch;
mod text;

use itertools::Itertools;

pub use coverage::{Coverage, Method};
pub(crate) use explain::Counterexample;
pub use explain::CycleStep;
pub(crate) use findings::{Fault, Witness};
pub use findings::{FaultKind, Scope};
pub(crate) use report::Report;
pub use report::ScopeReport;

use self::findings::Findings;
use self::job::Job;
use super::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::ObjectId;
use crate::qnp::Decision;
use crate::task::Instance;

/// The work of effort 1, for all problems together.
const DEFAULT_WORK: f64 = 120e6;
#[derive(Clone)]
pub(crate) struct Settings {
    /// Enumerates every instance, within the budget's limits.
    pub exhaustive: bool,
    /// Scales the work that is spent otherwise.
    pub effort: f64,
    pub seed: u64,
    /// Without this it only samples, unless it is exhaustive or a feature needs h*.
    pub may_ground: bool,
    /// Keeps to the instances in which these parameters name these objects.
    pub fixed: Vec<(usize, ObjectId)>,
}

impl Settings {
    pub const DEFAULT: Settings =
        Settings { exhaustive: false, effort: 1.0, seed: 0, may_ground: true, fixed: Vec::new() };
}

/// `samples` is not empty. The report has no instances if no problem is in the class.
pub(crate) fn check(
    samples: &[Sample],
    settings: &Settings,
    budget: &Budget,
) -> Result<Report, Stop> {
    let mut report = decide(samples, settings, budget)?;
    let mends = match mend::mends(samples, &report, settings, budget) {
        Err(stop @ (Stop::Interrupted | Stop::Inconsistent(_))) => return Err(stop),
        // The verdict stands without advice.
        mends => mends.unwrap_or_default(),
    };
    for (action, mend) in mends {
        let fault = Fault::NoStep(Decision::Action(action));
        let own = report.counterexamples.iter_mut().filter(|it| it.fault == fault);
        own.for_each(|example| example.mend = Some(mend.clone()));
    }
    Ok(report)
}

/// The same, but it does not look for effects that would mend an action.
pub(crate) fn decide(
    samples: &[Sample],
    settings: &Settings,
    budget: &Budget,
) -> Result<Report, Stop> {
    let qnp = &samples[0].abstraction.qnp;
    let total = (DEFAULT_WORK * settings.effort) as u64;
    let (mut findings, mut coverage) = (Findings::new(qnp), Vec::new());
    // Small problems come first, and leave what they do not need to the large ones.
    for (done, index) in
        (0..samples.len()).sorted_by_key(|&index| samples[index].problem.size()).enumerate()
    {
        let fair = total / samples.len() as u64;
        let share = (total.saturating_sub(findings.work) / (samples.len() - done) as u64).max(fair);
        let job = Job {
            index,
            sample: samples[index],
            share: (!settings.exhaustive).then_some(share),
            reserve: fair.max(total / 4),
            settings,
            budget,
        };
        let (found, covered) = job.run()?;
        findings = findings.merge(found);
        coverage.push((index, covered));
    }
    let problems: Vec<Coverage> = coverage
        .into_iter()
        .sorted_by_key(|(index, _)| *index)
        .map(|(_, covered)| covered)
        .collect();
    if findings.instances == 0 && !findings.exhaustive {
        return Err(if samples[0].abstraction.needs_goal_distance() {
            Stop::GoalDistance
        } else {
            Stop::Effort
        });
    }
    let narrowest = findings.witnesses.clone().into_iter().dedup_by(|(a, _), (b, _)| a.0 == b.0);
    let mut counterexamples = Vec::new();
    for (key, witness) in narrowest {
        let sample = samples[witness.sample];
        let goal = sample.abstraction.instance_goal.as_ref().unwrap_or(&sample.problem.goal);
        let instance = Instance { binding: witness.binding.clone(), goal };
        let is_shortest = problems[witness.sample].method == Method::Enumerated;
        let example = explain::explain(sample, &instance, key, &witness, is_shortest, budget)?;
        findings.note((example.fault, example.scope), witness);
        counterexamples.push(example);
    }
    counterexamples.sort_by_key(|example| (example.scope, example.fault));
    Ok(Report::new(samples[0].abstraction, &findings, problems, counterexamples))
}
