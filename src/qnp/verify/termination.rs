//! Sieve on sets of valuations.
//!
//! A policy may have exponentially many strongly connected components, so they are not listed.
//! Instead two kinds of valuation are deleted until none is left: one with no successor, and one that
//! lowers a number and cannot reach a valuation that raises it. Neither lies on a loop that passes
//! Sieve. If some remain, a bottom component of theirs raises every number that it lowers.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::limits::Stop;
use crate::qnp::sieve::repeatable_actions;
use crate::qnp::symbolic::{Choice, Set, Space};
use crate::qnp::trace::{Lasso, Path, Step};
use crate::qnp::{ActionId, FeatureId, Qnp};

/// Tidying takes quadratic time, and nobody reads a longer cycle.
const LONGEST_TIDIED: usize = 2000;

/// A run that need not end, among choices that are disjoint and all reached.
pub(in crate::qnp) fn find_loop(space: &Space, choices: &[Choice]) -> Result<Option<Lasso>, Stop> {
    let looping = endless(space, choices)?;
    if looping.is_empty() {
        return Ok(None);
    }
    let component = bottom_component(space, &looping)?;
    let stem = space.path(choices, &space.init, &component)?;
    let cycle = fair_cycle(space, &space.confine(&looping, &component)?, &component, &stem.end)?;
    Ok(Some(Lasso { stem, cycle }))
}

/// What remains of the choices. It is nothing exactly if they terminate.
pub(super) fn endless(space: &Space, choices: &[Choice]) -> Result<Vec<Choice>, Stop> {
    let qnp = space.qnp;
    let mut choices = choices.to_vec();
    loop {
        let before = space.union(&choices)?;
        let repeatable = repeatable_actions(qnp, choices.iter().map(|choice| choice.action));
        choices.retain(|choice| repeatable.contains(&choice.action));
        choices = with_successors(space, choices)?;
        let lowered = choices.iter().flat_map(|choice| qnp.lowered(choice.action));
        for number in lowered.unique().collect_vec() {
            let refilled = space.coreach(&choices, &raising(space, &choices, number)?)?;
            let lowers = |action| qnp.lowered(action).contains(&number);
            let region = |action| Ok(if lowers(action) { &refilled } else { &space.all }.clone());
            choices = space.narrow(&choices, region)?;
        }
        if space.union(&choices)? == before {
            return Ok(choices);
        }
    }
}

/// The choices from which an infinite path starts.
fn with_successors(space: &Space, mut choices: Vec<Choice>) -> Result<Vec<Choice>, Stop> {
    let mut left = space.union(&choices)?;
    loop {
        let before = left.clone();
        for Choice { action, at } in &mut choices {
            let stuck = at.minus(&space.may_lead(*action, &left)?)?;
            (*at, left) = (at.minus(&stuck)?, left.minus(&stuck)?);
        }
        choices.retain(|choice| !choice.at.is_empty());
        if left == before {
            return Ok(choices);
        }
        choices.reverse();
    }
}

fn raising(space: &Space, choices: &[Choice], number: FeatureId) -> Result<Set, Stop> {
    space.union(choices.iter().filter(|choice| space.qnp.raised(choice.action).contains(&number)))
}

/// A strongly connected set of the choices' valuations, from which they reach no other.
fn bottom_component(space: &Space, choices: &[Choice]) -> Result<Set, Stop> {
    let inside = space.union(choices)?;
    let (mut candidates, mut ahead) = (inside.clone(), inside.clone());
    while let Some(valuation) = space.pick(&candidates) {
        let single = space.single(&valuation)?;
        ahead = space.reach(choices, &single)?.and(&inside)?;
        candidates = ahead.minus(&space.coreach(choices, &single)?)?;
    }
    Ok(ahead)
}

/// A walk from `start` back to it that raises every number that it lowers.
fn fair_cycle(
    space: &Space,
    choices: &[Choice],
    component: &Set,
    start: &[bool],
) -> Result<Path, Stop> {
    let (qnp, home) = (space.qnp, space.single(start)?);
    let mut cycle = Path { steps: Vec::new(), end: start.to_vec() };
    let mut due = home.clone();
    loop {
        // Go to where a step is due, and take it.
        cycle.append(space.path(choices, &space.single(&cycle.end)?, &due)?);
        let outcomes = space.step(choices, &space.single(&cycle.end)?)?.and(component)?;
        let back = space.path(choices, &outcomes, &home)?;
        let action = action_at(space, choices, &cycle.end);
        let valuation = std::mem::replace(&mut cycle.end, back.start().to_vec());
        cycle.steps.push(Step { valuation, action });

        if let Some(number) = never_raised(qnp, cycle.steps.iter().chain(&back.steps)) {
            due = raising(space, choices, number)?;
        } else {
            cycle.append(back);
            cut_detours(qnp, &mut cycle.steps);
            return Ok(cycle);
        }
    }
}

/// A number that the steps lower and do not raise.
fn never_raised<'a>(qnp: &Qnp, steps: impl Iterator<Item = &'a Step>) -> Option<FeatureId> {
    let actions = steps.map(|step| step.action).unique().collect_vec();
    let raised: FxHashSet<_> = actions.iter().flat_map(|&action| qnp.raised(action)).collect();
    actions.iter().flat_map(|&action| qnp.lowered(action)).find(|number| !raised.contains(number))
}

/// Leaves out the inner loops that a cycle does not need in order to raise what it lowers.
fn cut_detours(qnp: &Qnp, steps: &mut Vec<Step>) {
    if steps.len() > LONGEST_TIDIED {
        return;
    }
    for start in (0..steps.len()).rev() {
        let returns = |&end: &usize| steps[end % steps.len()].valuation == steps[start].valuation;
        if let Some(end) = (start + 1..=steps.len()).find(returns)
            && end - start < steps.len()
            && never_raised(qnp, steps[..start].iter().chain(&steps[end..])).is_none()
        {
            steps.drain(start..end);
        }
    }
}

fn action_at(space: &Space, choices: &[Choice], valuation: &[bool]) -> ActionId {
    let choice = choices.iter().find(|choice| space.contains(&choice.at, valuation));
    choice.expect("every valuation of a component has an action").action
}
