//! IW(k): breadth-first search that expands only novel states (Lipovetzky and Geffner, *Width and
//! Serialization of Classical Planning Problems*, ECAI 2012).
//!
//! A state is novel if it is the first to make some set of at most k atoms true. Every state that is generated
//! is tested, so IW(0) looks one step ahead. In Gripper, IW(1) gets a ball into a hand or the robot into the
//! other room, but only IW(2) keeps the state with both, from which the ball can be dropped there.

use std::ops::ControlFlow;

use super::tuples_seen::{Difference, TuplesSeen};
use super::{Outcome, Trail, breadth_first};
use crate::limits::Stop;
use crate::task::{Change, State};

/// What a successor costs beyond its evaluation.
const SUCCESSOR_WORK: u64 = 40;

/// The first target that IW(0), IW(1) and so on up to the width find, within about so much work in all.
/// `is_target` is asked about a state as a change to the one before it. [`Outcome::Exhausted`] says only that
/// no target is within the width.
pub(crate) fn iterated_width<S: State>(
    state: &mut S,
    width: usize,
    work: u64,
    mut is_target: impl FnMut(&mut S, &Change) -> Result<bool, Stop>,
) -> Result<Outcome, Stop> {
    let until = state.meter().spent().saturating_add(work);
    // IW(1) starts with all that IW(0) does.
    for bound in width.min(1)..=width {
        match within_width(state, bound, until, &mut is_target)? {
            (Outcome::Exhausted, true) => {}
            (outcome, _) => return Ok(outcome),
        }
    }
    Ok(Outcome::Exhausted)
}

/// Also gives whether a state was pruned, without which a greater width finds no more.
fn within_width<S: State>(
    state: &mut S,
    width: usize,
    until: u64,
    is_target: &mut impl FnMut(&mut S, &Change) -> Result<bool, Stop>,
) -> Result<(Outcome, bool), Stop> {
    let (mut trail, mut last, mut has_pruned) = (Trail::new(state), None, false);
    let mut seen = TuplesSeen::new(width);
    // By node.
    let mut differences = vec![Difference::default()];
    let is_exhausted = breadth_first(&mut trail, until, |trail, frontier| {
        let here = std::mem::take(&mut differences[frontier.node()]);
        // Work that is bounded bounds the states too.
        if until == u64::MAX {
            frontier.check_size(trail.state.meter().budget)?;
        }
        let mut actions = trail.state.applicable()?;
        actions.sort_unstable();
        for action in actions {
            if trail.state.meter().spent() >= until {
                return Ok(ControlFlow::Break(()));
            }
            trail.state.meter().spend(SUCCESSOR_WORK)?;
            let transition = trail.state.transition(action)?;
            if !frontier.is_new(trail.state, &transition) {
                continue;
            }
            if is_target(trail.state, &transition.change)? {
                last = Some(transition);
                return Ok(ControlFlow::Break(()));
            }
            let next = seen.after(&here, &transition.change);
            if seen.insert(&next, &here) {
                differences.push(next);
                frontier.keep(transition);
            } else {
                has_pruned = true;
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let mut path = trail.rewind()?;
    let outcome = match last {
        Some(last) => {
            path.push(last);
            Outcome::Found(path)
        }
        None if is_exhausted => Outcome::Exhausted,
        None => Outcome::GaveUp(Vec::new()),
    };
    Ok((outcome, has_pruned))
}
