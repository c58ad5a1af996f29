//! The one interface to a state, which all three engines have.

use super::{Change, Transition};
use crate::limits::{Meter, Stop};
use crate::pddl::{GroundAction, GroundAtom, Value};

/// One state of an instance, which moves in place. It was started with the features that it evaluates.
///
/// The engines give the same answers, but for the order of the actions and the work that they count. After
/// a [`Stop`] from a method that moves it, or looks ahead, only its atoms may still be read.
pub(crate) trait State {
    /// The applicable actions, schema by schema. Within a schema the order is the engine's own, and may
    /// depend on the way that the state came.
    fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop>;

    /// For an applicable action. The state stays as it is.
    fn transition(&mut self, action: GroundAction) -> Result<Transition, Stop>;

    /// A transition for each applicable action.
    fn successors(&mut self) -> Result<Vec<Transition>, Stop> {
        self.applicable()?.into_iter().map(|action| self.transition(action)).collect()
    }

    /// For a change from this state to one that is reachable.
    fn apply(&mut self, change: &Change) -> Result<(), Stop>;

    /// Takes back the last change that was applied and is not yet undone.
    fn undo(&mut self, change: &Change) -> Result<(), Stop>;

    /// Undoes a path that ends here, and then follows another.
    fn travel(&mut self, back: &[Transition], forth: &[Transition]) -> Result<(), Stop> {
        back.iter().rev().try_for_each(|transition| self.undo(&transition.change))?;
        forth.iter().try_for_each(|transition| self.apply(&transition.change))
    }

    /// By feature.
    fn values(&mut self) -> Result<Vec<Value>, Stop>;

    /// The same after a change. The state stays as it is.
    fn values_after(&mut self, change: &Change) -> Result<Vec<Value>, Stop> {
        self.apply(change)?;
        let values = self.values()?;
        self.undo(change)?;
        Ok(values)
    }

    /// Whether the instance's goal holds.
    fn is_goal(&mut self) -> Result<bool, Stop>;

    /// The same after a change. The state stays as it is.
    fn is_goal_after(&mut self, change: &Change) -> Result<bool, Stop> {
        self.apply(change)?;
        let is_goal = self.is_goal()?;
        self.undo(change)?;
        Ok(is_goal)
    }

    /// The true atoms of the predicates that actions change, sorted.
    fn fluent_atoms(&self) -> Vec<GroundAtom>;

    /// A hash of the state, which is 0 where it was started. Searches take two states with the same for
    /// one: at 128 bits, a clash is less likely than a fault of the machine.
    fn fingerprint(&self) -> u128;

    /// The same after a change.
    fn fingerprint_after(&self, change: &Change) -> u128 {
        change.fingerprint_from(self.fingerprint())
    }

    /// It counts the engine's work. Whoever uses the state spends theirs on it too.
    fn meter(&self) -> &Meter<'_>;
}
