//! A state of an instance in the lifted engine, read with its feature file.

use super::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::GroundAction;
use crate::policy::{Rule, is_initial, valuation};
use crate::qnp::{Decision, FeatureId, Qnp};
use crate::task::{GoalDistance, Instance, Interpreter, LiftedState, Space, State, Task};

pub(crate) struct Walker<'a> {
    pub sample: Sample<'a>,
    pub state: LiftedState<'a>,
}

impl<'a> Sample<'a> {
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

    /// Evaluation fails with [`Stop::Effort`] after so much work.
    pub fn initial_state(
        self,
        instance: &Instance,
        work: u64,
        budget: &'a Budget,
    ) -> Result<LiftedState<'a>, Stop> {
        let Sample { abstraction, problem } = self;
        let mut interpreter =
            Interpreter::new(&abstraction.domain, problem, instance.binding.len(), budget);
        interpreter.enter(instance);
        interpreter.allow(work);
        interpreter.goal_distance = self.goal_distance(instance, budget)?;
        LiftedState::new(interpreter, instance.goal, &abstraction.features)
    }
}

impl<'a> Walker<'a> {
    /// See [`Sample::initial_state`].
    pub fn new(
        sample: Sample<'a>,
        instance: &Instance,
        work: u64,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        Ok(Walker { sample, state: sample.initial_state(instance, work, budget)? })
    }

    pub fn qnp(&self) -> &'a Qnp {
        &self.sample.abstraction.qnp
    }

    pub fn valuation(&self) -> Vec<bool> {
        valuation(&self.state.values)
    }

    /// Whether the features satisfy I_F.
    pub fn is_initial(&self) -> bool {
        is_initial(self.qnp(), &self.state.values)
    }

    pub fn show(&self, action: &GroundAction) -> String {
        self.sample.problem.show_action(&self.sample.abstraction.domain, action)
    }

    /// Whether a rule of the decision admits a step of this state.
    pub fn has_step(&mut self, decision: Decision) -> Result<bool, Stop> {
        for action in self.state.applicable()? {
            let change = self.state.transition(action)?.change;
            for rule in Rule::among(self.qnp(), decision) {
                let admits = |index, before, after| {
                    rule.effect.change_of(FeatureId::new(index)).admits(before, after)
                };
                if rule.applies(&self.state.values)
                    && self.state.moves_features_as(&change, admits)?
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
