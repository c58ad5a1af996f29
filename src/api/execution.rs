//! The result of a run.

use std::fmt;

use itertools::Itertools;
use serde_json::json;

use super::run::Chosen;
use super::timing::{Schedule, StepTime};
use super::{Action, Advice, Error, ErrorKind, FeatureValues, Qnp, State, json_text};
use crate::abstraction::{Sample, Vocabulary};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::policy::{Impasse, Run};
use crate::syntax::counted;
use crate::validate::Replay;

/// The steps that a policy took, each replayed against the PDDL. It displays as a plan file, with any trace in comments.
#[derive(Clone, Debug)]
pub struct Execution {
    qnp: Qnp,
    run: Run,
    /// The steps as lines of a plan.
    lines: Vec<String>,
    schedule: Schedule,
    vocabulary: Vocabulary,
    failure: Option<RunFailure>,
    binding: Vec<(String, String)>,
    has_trace: bool,
}

/// Why a step was taken.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct TraceEntry {
    /// Before the step.
    pub features: FeatureValues,
    /// The name of the abstract action or of the rule that represents it. Under a sketch, that of the rule
    /// whose subgoal it leads to, or `goal`.
    pub action: String,
}

/// Why a run ended short of the goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunFailure {
    /// The cause.
    pub kind: RunFailureKind,
    /// The same in words, with the step that comes nearest to fitting.
    pub reason: String,
    /// The last one.
    pub state: State,
}

/// The cause of a [`RunFailure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunFailureKind {
    /// The features satisfy `:goal`, and the state is no goal.
    FalseGoal,
    /// No entry of the policy matches, or no rule's precondition holds.
    NoRule,
    /// The policy decides on an action whose precondition does not hold.
    NotApplicable,
    /// What the policy decides on represents no step.
    NoStep,
    /// A sketch has no subgoal within its width.
    NoSubgoal,
    /// It was in the same state after so many steps.
    Loop(usize),
}

impl RunFailureKind {
    fn of(impasse: &Impasse) -> RunFailureKind {
        match *impasse {
            Impasse::FalseGoal => RunFailureKind::FalseGoal,
            Impasse::NoRule => RunFailureKind::NoRule,
            Impasse::NotApplicable(_) => RunFailureKind::NotApplicable,
            Impasse::NoStep(..) => RunFailureKind::NoStep,
            Impasse::NoSubgoal(_) => RunFailureKind::NoSubgoal,
            Impasse::Loop(steps) => RunFailureKind::Loop(steps),
        }
    }
}

impl Execution {
    /// The one way from a run to its text, so that no step is shown before the validator has taken it.
    pub(super) fn confirmed(
        run: Run,
        sample: Sample,
        chosen: &Chosen,
        qnp: &Qnp,
        has_trace: bool,
        budget: &Budget,
    ) -> Result<Execution, Stop> {
        let (domain, problem) = (&sample.abstraction.domain, sample.problem);
        let mut replay = Replay::new(domain, problem, &chosen.instance.binding, budget);
        for step in &run.steps {
            replay.take(&step.action)?;
        }
        if run.impasse.is_none() {
            replay.confirm_goal(chosen.goal)?;
        }
        let lines =
            run.steps.iter().map(|step| problem.show_action(domain, &step.action)).collect();
        let binding = sample.show_binding(&chosen.instance.binding);
        let reason = sample.describe_impasse(&run, &chosen.instance, budget)?;
        let failure = run.impasse.as_ref().zip(reason).map(|(impasse, reason)| RunFailure {
            kind: RunFailureKind::of(impasse),
            reason,
            state: sample.snapshot(&run.last_atoms, &run.last_values),
        });
        let vocabulary = Vocabulary::new(domain, problem);
        Ok(Execution {
            qnp: qnp.clone(),
            run,
            lines,
            schedule: Schedule(replay.timings),
            vocabulary,
            failure,
            binding,
            has_trace,
        })
    }

    fn named(&self, values: &[Value]) -> FeatureValues {
        FeatureValues::of(&self.qnp.inner.features, values)
    }

    /// Whether the problem's goal holds at the end. Otherwise the steps are no plan.
    pub fn goal_reached(&self) -> bool {
        self.run.impasse.is_none()
    }

    /// Ground actions, such as `(unstack c b)`.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = &str> {
        self.lines.iter().map(String::as_str)
    }

    /// The same steps, each with its name and its arguments.
    pub fn actions(&self) -> impl ExactSizeIterator<Item = Action> {
        self.run.steps.iter().map(|step| self.vocabulary.action(&step.action))
    }

    /// The time of each step, if the domain has durative actions.
    pub fn times(&self) -> Option<Vec<StepTime>> {
        self.schedule.times()
    }

    pub(super) fn ground_actions(&self) -> impl Iterator<Item = &GroundAction> {
        self.run.steps.iter().map(|step| &step.action)
    }

    /// Each parameter of the feature file, without its `?`, and its object.
    pub fn binding(&self) -> &[(String, String)] {
        &self.binding
    }

    /// An entry for each step if [`RunOptions::trace`](super::RunOptions::trace) is set, and else none.
    pub fn trace(&self) -> impl ExactSizeIterator<Item = TraceEntry> {
        self.run.steps.iter().zip(&self.run.trace).map(|(step, values)| TraceEntry {
            features: self.named(values),
            action: step.rule.map_or("goal", |rule| self.qnp.inner.name_of(rule)).to_owned(),
        })
    }

    /// `None` if the goal was reached.
    pub fn failure(&self) -> Option<&RunFailure> {
        self.failure.as_ref()
    }

    /// A sentence if the goal was reached. Otherwise the reason, with the last state.
    pub fn outcome(&self) -> Result<String, Error> {
        let steps = counted(self.run.steps.len(), "step");
        match &self.failure {
            None => Ok(format!("The goal holds after {steps}.")),
            Some(RunFailure { reason, state, .. }) => {
                Err(Error::new(ErrorKind::PolicyFails, format!("after {steps}, {reason}"))
                    .with_sequel(state.in_lines())
                    .with_help(Advice::Plan))
            }
        }
    }

    /// The JSON that `qplus run` prints for one problem.
    pub fn to_json(&self) -> String {
        let binding = self.binding.iter().map(|(name, object)| (name.clone(), json!(object)));
        let mut result = json!({
            "goal_reached": self.goal_reached(),
            "binding": serde_json::Map::from_iter(binding),
            "plan": self.steps().collect_vec(),
        });
        self.schedule.add_to(&mut result);
        if self.has_trace {
            result["trace"] = json!(self.trace().collect_vec());
        }
        if let Some(RunFailure { reason, state, .. }) = &self.failure {
            result["failure"] =
                json!({"reason": reason, "state": state.atoms, "features": state.values});
        }
        json_text(&result)
    }
}

impl fmt::Display for Execution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut trace = self.trace();
        for (position, line) in self.lines.iter().enumerate() {
            if let Some(TraceEntry { features, action }) = trace.next() {
                writeln!(formatter, "; {features} -> {action}")?;
            }
            self.schedule.write(position, line, formatter)?;
        }
        if self.has_trace {
            writeln!(formatter, "; {}", self.named(&self.run.last_values))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::{Options, Pipeline, RunOptions};
    use crate::policy::Step;

    /// What becomes of a run that clears block `a` with three steps, after a change to those.
    fn after_change(change: fn(&mut Vec<Step>)) -> Result<Execution, Error> {
        let pipeline = Pipeline::new(&Options::default())?;
        let blocks = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/blocks");
        let inputs = pipeline.load([blocks, &format!("{blocks}/clear.features")])?;
        let bindings = vec![("x".to_owned(), "a".to_owned())];
        let options = RunOptions { bindings, ..RunOptions::default() };
        let Execution { mut run, qnp, .. } = pipeline.run(&inputs, &options)?;
        change(&mut run.steps);
        let sample = inputs.samples()[0];
        let chosen = pipeline.choose_instance(sample, &options)?;
        Ok(Execution::confirmed(run, sample, &chosen, &qnp, false, &pipeline.budget)?)
    }

    #[test]
    fn a_corrupted_plan_is_an_internal_error() {
        assert_eq!(after_change(|_| {}).unwrap().steps().len(), 3);
        let swapped = after_change(|steps| steps.swap(1, 2)).unwrap_err();
        let cut_short = after_change(|steps| steps.truncate(2)).unwrap_err();
        for (error, cause) in [
            (
                swapped,
                "Step 2, `(unstack b a)`, fails: its precondition does not hold: `(handempty)`",
            ),
            (cut_short, "the goal does not hold: `(clear a)` is false"),
        ] {
            let message = error.to_string();
            assert!(message.starts_with("internal error") && message.contains(cause), "{message}");
            assert_eq!(error.kind(), ErrorKind::NoAnswer);
        }
    }
}
