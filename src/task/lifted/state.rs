//! The lifted engine as a [`State`]. A feature is computed again only after a change to what it was
//! computed from.

use super::{Interpreter, Query, Reads};
use crate::limits::{Meter, Stop};
use crate::pddl::{Formula, GroundAction, GroundAtom, PredicateId, Value};
use crate::task::{Change, State, Transition};

/// The work of a look ahead, beyond that of the features that it computes.
const LOOK_AHEAD_WORK: u64 = 20;

pub(crate) struct LiftedState<'a> {
    /// For further queries. Only the methods of [`State`] may move it.
    pub interpreter: Interpreter<'a>,
    features: &'a [PredicateId],
    /// By feature, and always up to date.
    pub values: Vec<Value>,
    reads: Vec<Reads>,
    goal: Query,
    fingerprint: u128,
}

impl<'a> LiftedState<'a> {
    /// Starts where the interpreter is, which has entered the instance that has this goal.
    pub fn new(
        mut interpreter: Interpreter<'a>,
        goal: &Formula,
        features: &'a [PredicateId],
    ) -> Result<LiftedState<'a>, Stop> {
        let watched = features.iter().map(|&feature| interpreter.watched_value(feature));
        let (values, reads) = watched.collect::<Result<_, _>>()?;
        let goal = interpreter.query(&[], &[], goal);
        Ok(LiftedState { interpreter, features, values, reads, goal, fingerprint: 0 })
    }

    /// Whether `admits` takes each feature's position, value, and value after the change. It computes no
    /// more features than it must.
    pub fn moves_features_as(
        &mut self,
        change: &Change,
        admits: impl Fn(usize, Value, Value) -> bool,
    ) -> Result<bool, Stop> {
        let touched = self.touched(change);
        let mut untouched =
            self.values.iter().enumerate().filter(|(index, _)| !touched.contains(index));
        if !untouched.all(|(index, &value)| admits(index, value, value)) {
            return Ok(false);
        }
        self.look_ahead(change, |this| {
            for index in touched {
                if !admits(index, this.values[index], this.interpreter.value(this.features[index])?)
                {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    /// The positions of the features that the change may affect.
    fn touched(&self, change: &Change) -> Vec<usize> {
        let is_touched = |&index: &usize| self.interpreter.touches(change, &self.reads[index]);
        (0..self.features.len()).filter(is_touched).collect()
    }

    /// Moves only the interpreter, and comes back.
    fn look_ahead<T>(&mut self, change: &Change, look: impl FnOnce(&mut Self) -> T) -> T {
        self.interpreter.apply(change);
        let seen = look(self);
        self.interpreter.undo(change);
        seen
    }

    fn apply_to_atoms(&mut self, change: &Change) {
        self.interpreter.apply(change);
        self.fingerprint = self.fingerprint.wrapping_add(change.fingerprint());
    }

    fn undo_in_atoms(&mut self, change: &Change) {
        self.interpreter.undo(change);
        self.fingerprint = self.fingerprint.wrapping_sub(change.fingerprint());
    }

    fn update_values<'c>(
        &mut self,
        changes: impl IntoIterator<Item = &'c Change> + Clone,
    ) -> Result<(), Stop> {
        for (index, &feature) in self.features.iter().enumerate() {
            let touches = |change| self.interpreter.touches(change, &self.reads[index]);
            if changes.clone().into_iter().any(touches) {
                (self.values[index], self.reads[index]) =
                    self.interpreter.watched_value(feature)?;
            }
        }
        Ok(())
    }
}

impl State for LiftedState<'_> {
    fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        self.interpreter.applicable()
    }

    fn transition(&mut self, action: GroundAction) -> Result<Transition, Stop> {
        Ok(Transition { change: self.interpreter.change_of(&action)?, action })
    }

    fn apply(&mut self, change: &Change) -> Result<(), Stop> {
        self.apply_to_atoms(change);
        self.update_values([change])
    }

    fn undo(&mut self, change: &Change) -> Result<(), Stop> {
        self.undo_in_atoms(change);
        self.update_values([change])
    }

    /// The features are computed only at the end.
    fn travel(&mut self, back: &[Transition], forth: &[Transition]) -> Result<(), Stop> {
        back.iter().rev().for_each(|transition| self.undo_in_atoms(&transition.change));
        forth.iter().for_each(|transition| self.apply_to_atoms(&transition.change));
        self.update_values(back.iter().chain(forth).map(|transition| &transition.change))
    }

    fn values(&mut self) -> Result<Vec<Value>, Stop> {
        Ok(self.values.clone())
    }

    fn values_after(&mut self, change: &Change) -> Result<Vec<Value>, Stop> {
        let (mut values, touched) = (self.values.clone(), self.touched(change));
        self.interpreter.charge(LOOK_AHEAD_WORK)?;
        if touched.is_empty() {
            return Ok(values);
        }
        self.look_ahead(change, |this| {
            for index in touched {
                values[index] = this.interpreter.value(this.features[index])?;
            }
            Ok(values)
        })
    }

    fn is_goal(&mut self) -> Result<bool, Stop> {
        self.interpreter.holds(&self.goal, &[])
    }

    fn fluent_atoms(&self) -> Vec<GroundAtom> {
        self.interpreter.fluent_atoms()
    }

    fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    fn meter(&self) -> &Meter<'_> {
        &self.interpreter.meter
    }
}
