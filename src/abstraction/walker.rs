//! A state of an instance that moves along ground actions, with its features kept up to date.

use super::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::policy::{Rule, is_initial, valuation};
use crate::qnp::{Alternative, Decision, FeatureId, Qnp};
use crate::task::{Change, GoalDistance, Instance, Interpreter, Query, Reads, Space, Task};

pub(crate) struct Walker<'a> {
    pub sample: Sample<'a>,
    pub interpreter: Interpreter<'a>,
    pub values: Vec<Value>,
    /// A hash of the state, which is 0 at the start.
    pub fingerprint: u128,
    reads: Vec<Reads>,
    goal: Query,
}

impl Sample<'_> {
    /// h*, if a feature needs it. It takes the whole state space.
    pub(super) fn goal_distance(
        self,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<Option<GoalDistance>, Stop> {
        if !self.abstraction.needs_goal_distance() {
            return Ok(None);
        }
        let task = Task::ground(&self.abstraction.domain, self.problem, budget)?;
        Space::new(task, budget)?.goal_distance(instance, budget).map(Some)
    }
}

impl<'a> Walker<'a> {
    /// Starts in the initial state. Evaluation fails with [`Stop::Effort`] after so much work.
    pub fn new(
        sample: Sample<'a>,
        instance: &Instance,
        work: u64,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let Sample { abstraction, problem } = sample;
        let mut interpreter =
            Interpreter::new(&abstraction.domain, problem, instance.binding.len(), budget);
        interpreter.enter(instance);
        interpreter.allow(work);
        interpreter.goal_distance = sample.goal_distance(instance, budget)?;
        let watched =
            abstraction.features.iter().map(|&feature| interpreter.watched_value(feature));
        let (values, reads) = watched.collect::<Result<_, _>>()?;
        let goal = interpreter.query(&[], &[], instance.goal);
        Ok(Walker { sample, interpreter, values, fingerprint: 0, reads, goal })
    }

    pub fn qnp(&self) -> &'a Qnp {
        &self.sample.abstraction.qnp
    }

    pub fn valuation(&self) -> Vec<bool> {
        valuation(&self.values)
    }

    /// Whether the features satisfy I_F.
    pub fn is_initial(&self) -> bool {
        is_initial(self.qnp(), &self.values)
    }

    /// Whether the state is a goal of the instance.
    pub fn is_goal(&mut self) -> Result<bool, Stop> {
        self.interpreter.holds(&self.goal, &[])
    }

    pub fn show(&self, action: &GroundAction) -> String {
        self.sample.problem.show_action(&self.sample.abstraction.domain, action)
    }

    /// Undoes some changes, last first, and then applies others.
    pub fn travel(&mut self, back: &[Change], forth: &[Change]) -> Result<(), Stop> {
        for change in back.iter().rev() {
            self.interpreter.undo(change);
            self.fingerprint = self.fingerprint.wrapping_sub(change.fingerprint());
        }
        for change in forth {
            self.interpreter.apply(change);
            self.fingerprint = self.fingerprint.wrapping_add(change.fingerprint());
        }
        for (index, &feature) in self.sample.abstraction.features.iter().enumerate() {
            if back
                .iter()
                .chain(forth)
                .any(|change| self.interpreter.touches(change, &self.reads[index]))
            {
                (self.values[index], self.reads[index]) =
                    self.interpreter.watched_value(feature)?;
            }
        }
        Ok(())
    }

    pub fn advance(&mut self, change: &Change) -> Result<(), Stop> {
        self.travel(&[], std::slice::from_ref(change))
    }

    fn touched(&self, change: &Change) -> Vec<usize> {
        (0..self.values.len())
            .filter(|&index| self.interpreter.touches(change, &self.reads[index]))
            .collect()
    }

    /// Looks at the state after the change, and comes back.
    fn peek<T>(&mut self, change: &Change, look: impl FnOnce(&mut Self) -> T) -> T {
        self.interpreter.apply(change);
        let seen = look(self);
        self.interpreter.undo(change);
        seen
    }

    pub fn values_after(&mut self, change: &Change) -> Result<Vec<Value>, Stop> {
        let (mut values, touched) = (self.values.clone(), self.touched(change));
        self.interpreter.charge(20)?;
        if touched.is_empty() {
            return Ok(values);
        }
        self.peek(change, |this| {
            for index in touched {
                values[index] = this.interpreter.value(this.sample.abstraction.features[index])?;
            }
            Ok(values)
        })
    }

    /// Whether a rule of the decision admits a step of this state.
    pub fn has_step(&mut self, decision: Decision) -> Result<bool, Stop> {
        for ground in self.interpreter.applicable()? {
            let change = self.interpreter.change_of(&ground)?;
            for rule in Rule::among(self.qnp(), decision) {
                if rule.applies(&self.values) && self.fits(rule.effect, &change)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Computes no more features than it must.
    fn fits(&mut self, effect: &Alternative, change: &Change) -> Result<bool, Stop> {
        let touched = self.touched(change);
        let agrees = |index: usize, before, after| {
            effect.change_of(FeatureId::new(index)).admits(before, after)
        };
        let mut untouched =
            self.values.iter().enumerate().filter(|(index, _)| !touched.contains(index));
        if !untouched.all(|(index, &value)| agrees(index, value, value)) {
            return Ok(false);
        }
        self.peek(change, |this| {
            for index in touched {
                let after = this.interpreter.value(this.sample.abstraction.features[index])?;
                if !agrees(index, this.values[index], after) {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }
}
