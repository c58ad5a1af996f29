//! Executing a policy on a problem.

use std::fmt;

use itertools::Itertools;
use serde_json::json;

use super::{
    Advice, Error, ErrorKind, Gate, Input, Inputs, Pipeline, Policy, Qnp, Setting, SolveOptions,
    json_text,
};
use crate::abstraction::{NamedValues, Sample, Snapshot, check};
use crate::declare::{count, flag, options, pair};
use crate::limits::{Budget, Stop, Text};
use crate::pddl::{Formula, ObjectId, Value};
use crate::policy::{self, Run, Settings, Step};
use crate::qnp;
use crate::syntax::{Diagnostic, counted, lower};
use crate::task::Instance;
use crate::validate::Replay;

/// The effort of the check before solving: a small part of a second.
const CHEAP: f64 = 0.05;

/// That check lists the applicable actions of each state. With more, it would get through no state.
const MOST_CHECKED_ACTIONS: usize = 200_000;

/// The steps for showing that rules terminate. Only a warning hangs on it, so it gets about a second.
const TERMINATION_WORK: u64 = 5_000_000;

options! {
    /// How to run.
    pub struct RunOptions {
        /// A table, JSON or a planner's own answer. Without one, the abstraction is briefly checked
        /// and then solved.
        pub policy: Option<Input> = None,
        /// Fix parameters to objects; the problem is retargeted if its own goal does not fit.
        pub bindings: Vec<(String, String)> = Vec::new()
            => pair("PARAMETER=OBJECT").list().named("bind"),
        /// Retarget a problem whose own goal does not fit, with any binding.
        pub retarget: bool = false => flag(),
        /// Give the features' values and the abstract action before each step; in a plan, as a comment.
        pub trace: bool = false => flag(),
        /// Choose at random among the steps that the policy allows, as with any seed.
        pub random: bool = false => flag(),
        /// Give up after so many steps.
        pub max_steps: usize = Settings::DEFAULT.max_steps => count(),
    }
}

/// The instance to run.
pub(super) struct Chosen<'a> {
    pub instance: Instance<'a>,
    /// What its plan is held to: the problem's own goal, unless the problem is retargeted.
    goal: &'a Formula,
}

/// The steps that a policy took, each replayed against the PDDL. It displays as a plan file, with any trace in comments.
#[derive(Clone, Debug)]
pub struct Execution {
    qnp: Qnp,
    run: Run,
    /// The steps as lines of a plan.
    lines: Vec<String>,
    /// Why it ended short of the goal.
    pub(super) failure: Option<String>,
    last: Snapshot,
    binding: Vec<(String, String)>,
    has_trace: bool,
}

impl Execution {
    /// The one way from a run to its text, so that no step is shown before the validator has taken it.
    fn confirmed(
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
        let failure = sample.describe_impasse(&run, &chosen.instance, budget)?;
        let last = sample.snapshot(&run.last_atoms, &run.last_values);
        Ok(Execution { qnp: qnp.clone(), run, lines, failure, last, binding, has_trace })
    }

    fn named(&self, values: &[Value]) -> NamedValues {
        NamedValues::of(&self.qnp.inner.features, values)
    }

    /// Whether the problem's goal holds at the end. Otherwise the steps are no plan.
    pub fn goal_reached(&self) -> bool {
        self.run.impasse.is_none()
    }

    /// Ground actions, such as `(unstack c b)`.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = &str> {
        self.lines.iter().map(String::as_str)
    }

    /// A sentence if the goal was reached. Otherwise the reason, with the last state.
    pub fn outcome(&self) -> Result<String, Error> {
        let steps = counted(self.run.steps.len(), "step");
        match &self.failure {
            None => Ok(format!("The goal holds after {steps}.")),
            Some(impasse) => {
                Err(Error::new(ErrorKind::PolicyFails, format!("after {steps}, {impasse}"))
                    .with_sequel(self.last.to_string()))
            }
        }
    }

    /// The JSON that `qplus run` prints for one problem.
    pub fn to_json(&self) -> String {
        let Execution { run, failure, last, .. } = self;
        let binding = self.binding.iter().map(|(name, object)| (name.clone(), json!(object)));
        let mut result = json!({
            "goal_reached": self.goal_reached(),
            "binding": serde_json::Map::from_iter(binding),
            "plan": self.steps().collect_vec(),
        });
        if self.has_trace {
            let step = |(step, values): (&Step, &Vec<Value>)| json!({"features": self.named(values), "action": self.qnp.inner.name_of(step.rule)});
            result["trace"] = run.steps.iter().zip(&run.trace).map(step).collect();
        }
        if let Some(reason) = failure {
            result["failure"] =
                json!({"reason": reason, "state": last.atoms, "features": last.values});
        }
        json_text(&result)
    }
}

impl fmt::Display for Execution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, line) in self.lines.iter().enumerate() {
            if let Some(values) = self.run.trace.get(at) {
                let rule = self.qnp.inner.name_of(self.run.steps[at].rule);
                writeln!(formatter, "; {} -> {rule}", self.named(values))?;
            }
            writeln!(formatter, "{line}")?;
        }
        if self.has_trace { writeln!(formatter, "; {}", self.last.values) } else { Ok(()) }
    }
}

impl Pipeline {
    /// Executes a policy on the one problem among the inputs, which is never grounded.
    pub fn run(&self, inputs: &Inputs, options: &RunOptions) -> Result<Execution, Error> {
        inputs.problem()?;
        inputs.abstraction()?;
        let qnp = inputs.qnp()?;
        let policy =
            options.policy.as_ref().map(|input| self.load_policy(input, qnp)).transpose()?;
        self.run_sample(inputs.samples()[0], qnp, policy.as_ref(), options)
    }

    /// `policy` stands for that of the options.
    pub(super) fn run_sample(
        &self,
        sample: Sample,
        qnp: &Qnp,
        policy: Option<&Policy>,
        options: &RunOptions,
    ) -> Result<Execution, Error> {
        self.work(|| {
            let chosen = self.choose_instance(sample, options)?;
            let policy = match policy {
                Some(policy) => policy,
                None => {
                    self.check_briefly(sample, &chosen.instance, qnp)?;
                    &self.policy_to_run(qnp)?
                }
            };
            self.follow_policy(sample, &chosen, qnp, policy, options, &mut 0)
        })
    }

    /// Sets `steps` to those taken, also where a limit ends the run.
    pub(super) fn follow_policy(
        &self,
        sample: Sample,
        chosen: &Chosen,
        qnp: &Qnp,
        policy: &Policy,
        options: &RunOptions,
        steps: &mut usize,
    ) -> Result<Execution, Error> {
        let settings = Settings { max_steps: options.max_steps, trace: options.trace };
        let (policy, seed) = (policy.of(qnp)?, self.options.seed.or(options.random.then_some(0)));
        let runner = sample.runner(&chosen.instance, seed, &self.budget)?;
        let run = policy::run(runner, policy, &settings, &self.budget);
        *steps = run.as_ref().map_or_else(|cut| cut.steps, |run| run.steps.len());
        let run = run.map_err(|cut| cut.stop)?;
        if !run.started_within {
            self.warn(
                "the initial state does not satisfy `:init`, so the policy was not made for it",
            );
        }
        Ok(Execution::confirmed(run, sample, chosen, qnp, options.trace, &self.budget)?)
    }

    pub(super) fn choose_instance<'a>(
        &'a self,
        sample: Sample<'a>,
        options: &RunOptions,
    ) -> Result<Chosen<'a>, Error> {
        let fixed: Vec<_> = options
            .bindings
            .iter()
            .map(|(name, object)| resolve(name, object, sample))
            .try_collect()?;
        if !fixed.iter().map(|(parameter, _)| parameter).all_unique() {
            return Err(Error::advised(of_bindings(" names a parameter twice")));
        }
        let (instance, retargeted) = sample.instance_to_run(&fixed, &self.budget)?;
        let outside = format!(
            "`{}` is outside the class of `{}`",
            sample.problem.name, sample.abstraction.qnp.name
        );
        if retargeted && fixed.is_empty() && !options.retarget {
            let message = format!("{outside}: its goal does not have the form of `:instance-goal`");
            let help = Text::around("to run with that goal instead, ", Advice::Retarget, "");
            return Err(Diagnostic::error(message).help(help).into());
        }
        let instance = instance.ok_or_else(|| self.exclusion(sample, &fixed, &outside))?;
        if retargeted {
            let binding = sample.show_binding(&instance.binding).into_iter();
            let binding = binding.map(|(name, object)| format!(", ?{name} = {object}")).join("");
            self.note(&format!("Retargeted: the goal is `:instance-goal`{binding}."));
        }
        let goal = if retargeted { instance.goal } else { &sample.problem.goal };
        Ok(Chosen { instance, goal })
    }

    pub(super) fn check_briefly(
        &self,
        sample: Sample,
        instance: &Instance,
        qnp: &Qnp,
    ) -> Result<(), Error> {
        if self.options.gate == Gate::Skip {
            return Ok(());
        }
        let fixed = instance.binding.iter().copied().enumerate().collect();
        let settings = check::Settings { fixed, may_ground: false, ..self.check_settings(CHEAP) };
        let mut budget = self.budget.clone();
        if !settings.exhaustive && self.options.effort.is_none() {
            budget.limits.ground_actions = budget.limits.ground_actions.min(MOST_CHECKED_ACTIONS);
        }
        match check::check(&[sample], &settings, &budget) {
            Err(Stop::Effort | Stop::GoalDistance | Stop::Limit { .. }) if !settings.exhaustive => {
                self.note("The check was skipped, as the problem is too large; the plan is tested against the goal.");
                Ok(())
            }
            report => self.admit(&report?, qnp),
        }
    }

    /// Rules are a policy already, and other files are solved.
    pub(super) fn policy_to_run(&self, qnp: &Qnp) -> Result<Policy, Error> {
        if qnp.is_rule_set() {
            let terminates =
                self.work(|| Ok(qnp::terminates(&qnp.inner, TERMINATION_WORK, &self.budget)?))?;
            if terminates != Some(true) {
                self.warn(format!("the rules of `{}` are not shown to terminate", qnp.inner.name));
            }
            return Ok(Policy::new(qnp, qnp::Policy::of_rules()));
        }
        self.solve_qnp(qnp, &SolveOptions::default())?
            .policy_or(format!("`{}` is unsolvable, so there is no policy to run", qnp.inner.name))
    }
}

fn of_bindings(fault: impl ToString) -> Text {
    Text::around("", Advice::Mend(Setting::Bindings), fault)
}

/// A parameter's position, and its object.
fn resolve(name: &str, word: &str, sample: Sample) -> Result<(usize, ObjectId), Error> {
    let Sample { abstraction, problem } = sample;
    let (name, word) = (lower(name.trim().trim_start_matches('?')), word.trim());
    let names = || abstraction.parameters.iter().map(|(name, _)| &name[1..]);
    let unknown = |kind, word| Diagnostic::error(of_bindings(format!(": unknown {kind} `{word}`")));
    let parameter = names()
        .position(|own| own == name)
        .ok_or_else(|| unknown("parameter", &*name).suggest(&name, names()))?;
    let objects = &problem.objects;
    let object = objects.ids.get(word);
    let object =
        object.ok_or_else(|| unknown("object", word).suggest(word, objects.ids.spellings()))?;
    let (types, wanted) = (&abstraction.domain.types, &abstraction.parameters[parameter].1);
    if !types.admits(wanted, &objects.list[object.index()].ty) {
        let fault =
            format!(": `{word}` is not of type `{}`, as `?{name}` must be", types.show(wanted));
        return Err(Error::advised(of_bindings(fault)));
    }
    Ok((parameter, object))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::Options;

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
