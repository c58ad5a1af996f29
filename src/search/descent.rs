//! Following exact distances to a target.

use super::{Outcome, Trail};
use crate::limits::Stop;
use crate::pddl::{GroundAtom, INFINITY, Value};
use crate::task::State;

/// A shortest path to a target, where `distance` gives the length of one from the state with any fluent atoms.
/// Each step is the first applicable action that gets nearer.
pub(crate) fn descend(
    state: &mut impl State,
    distance: impl Fn(&[GroundAtom]) -> Value,
) -> Result<Outcome, Stop> {
    let mut atoms = state.fluent_atoms();
    let length = distance(&atoms);
    if length == INFINITY {
        return Ok(Outcome::Exhausted);
    }
    let mut trail = Trail::new(state);
    for left in (0..length).rev() {
        for action in trail.state.applicable()? {
            let transition = trail.state.transition(action)?;
            let next = transition.change.applied_to(&atoms);
            if distance(&next) == left {
                trail.push(transition)?;
                atoms = next;
                break;
            }
        }
    }
    trail.rewind().map(Outcome::Found)
}
