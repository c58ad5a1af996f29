//! Takes the needless literals out of a policy that has passed its trial.

use itertools::Itertools;

use super::examples::{LARGE, Origin};
use super::pool::{Evidence, shorten};
use super::trial::{Context, LESSONS, Passed};
use crate::learn::Error;
use crate::task::State;

/// The states of each plan in which a shortened feature must keep its value.
const STATES_OF_A_PLAN: usize = 12;

/// The policy without the literals that make no difference in the states of its plans and beside them.
pub(super) fn with_plainer_features(
    passed: &Passed,
    evidence: Evidence,
    context: &mut Context,
) -> Result<Option<Passed>, Error> {
    let (training, mut states) = (&context.teacher.training, Vec::new());
    let small = passed
        .plans
        .iter()
        .filter(|it| training.problems.get(it.problem).is_some_and(|it| it.size() <= LARGE));
    for plan in small {
        let along = training.episode(plan)?.states();
        // An odd stride meets each phase of a plan that alternates.
        for (turn, state) in along.iter().step_by((along.len() / STATES_OF_A_PLAN) | 1).enumerate()
        {
            let steps = training.lifted(state)?.successors()?;
            let beside = steps.get((turn * 7 + plan.problem) % steps.len().max(1));
            states.extend(
                [state.clone()].into_iter().chain(beside.map(|it| state.after(&it.change))),
            );
        }
    }
    let mut draft = passed.draft.clone();
    let candidates = draft.features.iter().map(|it| it.candidate.clone()).collect_vec();
    let samples = context.teacher.positions_of(Origin::Sample).len();
    let shorter =
        shorten(&candidates, (&states, samples), evidence, training, context.pool.domain())?;
    draft.features.iter_mut().zip(shorter).for_each(|(feature, it)| feature.candidate = it);
    if context.write(&draft) == passed.completed.text {
        return Ok(None);
    }
    Ok(context.try_out(&draft, LESSONS)?.ok())
}
