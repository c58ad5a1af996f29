//! Executing a policy on a problem.

use itertools::Itertools;

use super::{
    Advice, Error, Execution, Gate, Input, Inputs, Pipeline, Policy, Qnp, Setting, SolveOptions,
};
use crate::abstraction::{Sample, check};
use crate::declare::{count, flag, options, pair};
use crate::limits::{Stop, Text};
use crate::pddl::{Formula, ObjectId};
use crate::policy::{self, Settings};
use crate::qnp;
use crate::syntax::{Diagnostic, lower};
use crate::task::Instance;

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
        /// and then solved. Where the inputs have no feature file, it may be one, such as a learned file.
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
    pub goal: &'a Formula,
}

impl Pipeline {
    /// Executes a policy on the one problem among the inputs, which is never grounded.
    pub fn run(&self, inputs: &Inputs, options: &RunOptions) -> Result<Execution, Error> {
        if let Some(inputs) = self.inputs_with(inputs, options.policy.as_ref())? {
            return self.run(&inputs, &RunOptions { policy: None, ..options.clone() });
        }
        inputs.problem()?;
        inputs.abstraction()?;
        let qnp = inputs.qnp()?;
        let policy =
            options.policy.as_ref().map(|input| self.load_policy(input, qnp)).transpose()?;
        self.run_sample(inputs.samples()[0], qnp, policy.as_ref(), options)
    }

    /// The options' policy is not read: `policy` is that one, loaded already.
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
        let policy = sample.abstraction.policy(policy.of(qnp)?);
        let seed = self.options.seed.or(options.random.then_some(0));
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
        let fixed = resolve_bindings(&options.bindings, sample)?;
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
        // A sketch's check takes more work than its run.
        if self.options.gate == Gate::Skip || sample.abstraction.width > 0 {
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

pub(super) fn resolve_bindings(
    bindings: &[(String, String)],
    sample: Sample,
) -> Result<Vec<(usize, ObjectId)>, Error> {
    let fixed: Vec<_> =
        bindings.iter().map(|(name, object)| resolve(name, object, sample)).try_collect()?;
    if !fixed.iter().map(|(parameter, _)| parameter).all_unique() {
        return Err(Error::advised(of_bindings(" names a parameter twice")));
    }
    Ok(fixed)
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
