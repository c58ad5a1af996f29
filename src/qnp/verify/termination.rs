//! Sieve (Srivastava, Zilberstein, Immerman and Geffner, AAAI 2011) on sets of edges.
//!
//! A policy may have exponentially many strongly connected components, so they are not listed. Each
//! alternative has the set of valuations in which it is still taken, and two kinds of edge are
//! deleted until none is left: one that leads to no other, and one that lowers a number where no
//! edge that raises it can be reached. Neither lies on a loop that passes Sieve. If some remain, a
//! bottom component of theirs raises every number that it lowers.
//!
//! Edges go, and not valuations, since rules overlap. Of `n>0 → n↓` and `n>0 → p?` the first goes,
//! as nothing raises `n`. The second stays in the same valuations, and is a loop.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::limits::Stop;
use crate::qnp::repeat::{is_positive, repeatable, used_up};
use crate::qnp::symbolic::{Choice, Set, Space};
use crate::qnp::trace::{Lasso, Path, Step};
use crate::qnp::{FeatureId, Literal, Qnp};

/// Tidying takes quadratic time, and nobody reads a longer cycle.
const LONGEST_TIDIED: usize = 2000;

/// A run that need not end, among choices that are all reached. See [`endless`].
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

/// What remains of the choices, an alternative in each. It is nothing exactly if they terminate.
/// Only the alternatives of one decision overlap, and they stand together.
pub(super) fn endless(space: &Space, choices: &[Choice]) -> Result<Vec<Choice>, Stop> {
    let (qnp, is_open) = (space.qnp, space.qnp.is_open());
    let mut choices = choices.iter().flat_map(Choice::split).collect_vec();
    // Open effects make long paths: ranked booleans count in binary, and edges without a successor
    // then go one at a time. So there a boolean is treated like a number, and sweeps start few.
    let run_out = |literal| is_open || is_positive(qnp, literal);
    let mut sweeps = if is_open { 1 } else { usize::MAX };
    if is_open {
        choices = space.narrow(&choices, |choice| space.may_lead(choice, &space.all))?;
    }
    let uses_up =
        |choice: &Choice| choice.ids().flat_map(|id| used_up(qnp, id, run_out)).collect_vec();
    loop {
        let (valuations, edges) = (space.union(&choices)?, choices.clone());
        let left = repeatable(qnp, choices.iter().flat_map(Choice::ids), run_out);
        choices.retain(|choice| choice.ids().all(|id| left.contains(&id)));
        choices = with_successors(space, choices, sweeps)?;
        sweeps = sweeps.saturating_add(1);
        for literal in choices.iter().flat_map(uses_up).unique().collect_vec() {
            let refilled =
                space.coreach(&choices, &space.union(supplying(qnp, &choices, literal))?)?;
            choices = space.narrow(&choices, |choice| {
                Ok(if uses_up(choice).contains(&literal) { &refilled } else { &space.all }.clone())
            })?;
        }
        let is_same = |old: &Choice| choices.contains(old);
        if space.union(&choices)? == valuations && (!is_open || edges.iter().all(is_same)) {
            return Ok(choices);
        }
    }
}

/// The edges with which an infinite path starts, and others if the sweeps do not suffice.
fn with_successors(
    space: &Space,
    mut choices: Vec<Choice>,
    sweeps: usize,
) -> Result<Vec<Choice>, Stop> {
    let mut left = space.union(&choices)?;
    let decision = |choice: &Choice| space.qnp.decision_for(choice.action);
    for _ in 0..sweeps {
        let before = left.clone();
        for alternatives in choices.chunk_by_mut(|a, b| decision(a) == decision(b)) {
            let mut stuck = space.none.clone();
            for choice in alternatives.iter_mut() {
                let here = choice.at.minus(&space.may_lead(choice, &left)?)?;
                (choice.at, stuck) = (choice.at.minus(&here)?, stuck.or(&here)?);
            }
            if alternatives.len() > 1 {
                stuck = alternatives.iter().try_fold(stuck, |set, it| set.minus(&it.at))?;
            }
            left = left.minus(&stuck)?;
        }
        choices.retain(|choice| !choice.at.is_empty());
        if left == before {
            break;
        }
        choices.reverse();
    }
    Ok(choices)
}

fn supplying<'a>(
    qnp: &'a Qnp,
    choices: &'a [Choice],
    literal: Literal,
) -> impl Iterator<Item = &'a Choice> {
    let supplies = move |id| qnp.alternative(id).supplied().contains(&literal);
    choices.iter().filter(move |choice| choice.ids().any(supplies))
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
    let mut due = space.confine(choices, &home)?;
    loop {
        // Go to where a step is due, and take it.
        cycle.append(space.path(choices, &space.single(&cycle.end)?, &space.union(&due)?)?);
        let choice = due.iter().find(|choice| space.contains(&choice.at, &cycle.end));
        let choice = choice.expect("the path ends where a step is due");
        let outcomes = space.image(choice, &space.single(&cycle.end)?)?.and(component)?;
        let back = space.path(choices, &outcomes, &home)?;
        let valuation = std::mem::replace(&mut cycle.end, back.start().to_vec());
        cycle.steps.push(choice.step(qnp, valuation, back.start()));

        if let Some(number) = never_raised(qnp, cycle.steps.iter().chain(&back.steps)) {
            due = supplying(qnp, choices, Literal::new(number, true)).cloned().collect();
        } else {
            cycle.append(back);
            cut_detours(qnp, &mut cycle.steps);
            return Ok(cycle);
        }
    }
}

/// A number that the steps lower and do not raise.
fn never_raised<'a>(qnp: &Qnp, steps: impl Iterator<Item = &'a Step>) -> Option<FeatureId> {
    let taken = steps.map(|step| step.by).unique().map(|id| qnp.alternative(id)).collect_vec();
    let raised: FxHashSet<_> = taken.iter().flat_map(|it| it.raised()).collect();
    taken.iter().flat_map(|it| it.lowered()).find(|number| !raised.contains(number))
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
