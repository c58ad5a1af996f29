//! A state that remembers the way back.

use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::task::{State, Transition};

/// The work of finding a path in a tree and comparing it with the trail, for each of its steps.
const WORK_PER_STEP: u64 = 20;

/// A state, with the transitions that led to it from where the trail began.
pub(crate) struct Trail<'s, S> {
    /// Whoever moves it must bring it back before the trail is used again.
    pub state: &'s mut S,
    transitions: Vec<Transition>,
    /// The fingerprint of the state in which it began.
    pub(super) start: u128,
}

impl<'s, S: State> Trail<'s, S> {
    pub fn new(state: &'s mut S) -> Trail<'s, S> {
        Trail { start: state.fingerprint(), state, transitions: Vec::new() }
    }

    /// The trail of actions that are applicable one after another.
    pub fn along(
        state: &'s mut S,
        actions: impl IntoIterator<Item = GroundAction>,
    ) -> Result<Trail<'s, S>, Stop> {
        let mut trail = Trail::new(state);
        for action in actions {
            let transition = trail.state.transition(action)?;
            trail.push(transition)?;
        }
        Ok(trail)
    }

    pub fn len(&self) -> usize {
        self.transitions.len()
    }

    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    pub fn actions(&self) -> Vec<GroundAction> {
        self.transitions.iter().map(|transition| transition.action.clone()).collect()
    }

    /// Moves on.
    pub fn push(&mut self, transition: Transition) -> Result<(), Stop> {
        self.state.apply(&transition.change)?;
        self.transitions.push(transition);
        Ok(())
    }

    /// Goes back to where it began, and gives the way that it had come.
    pub fn rewind(&mut self) -> Result<Vec<Transition>, Stop> {
        self.state.travel(&self.transitions, &[])?;
        Ok(std::mem::take(&mut self.transitions))
    }

    /// Goes to the end of a path from where it began, and undoes only what that does not share.
    pub(super) fn go_to(&mut self, path: &[&Transition]) -> Result<(), Stop> {
        let pairs = self.transitions.iter().zip(path);
        let shared = pairs.take_while(|(own, other)| own.action == other.action).count();
        let back = self.transitions.split_off(shared);
        self.transitions.extend(path[shared..].iter().copied().cloned());
        self.state.travel(&back, &self.transitions[shared..])?;
        self.state.meter().spend(WORK_PER_STEP * path.len() as u64)
    }
}
