//! Finding a plan by any means.

use std::fmt;
use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use super::input::Group;
use super::run::resolve_bindings;
use super::timing::{Schedule, StepTime};
use super::{
    Action, Cost, Error, ErrorKind, Input, Inputs, Pipeline, Policy, SolveOptions, json_text,
};
use crate::abstraction::{Sample, Vocabulary};
use crate::declare::{options, pair};
use crate::limits::Stop;
use crate::pddl::{Formula, ObjectId, Problem};
use crate::plan::{self, Event, Guide, Planner};
use crate::qnp;
use crate::syntax::counted;
use crate::task::Instance;
use crate::validate::confirm_plan;

options! {
    /// How to plan.
    pub struct PlanOptions {
        /// For a feature file with actions: a table, JSON or a planner's own answer. Without one, its QNP is solved.
        /// Where the inputs have no feature file, it may be one, such as a learned file.
        pub policy: Option<Input> = None,
        /// Fix parameters of the feature file to objects.
        pub bindings: Vec<(String, String)> = Vec::new()
            => pair("PARAMETER=OBJECT").list().named("bind"),
    }
}

/// A plan that has been replayed against the PDDL, or the finding that there is none. It displays as Fast
/// Downward's plan file.
#[derive(Clone, Debug)]
pub struct Plan {
    steps: Option<plan::Plan>,
    vocabulary: Vocabulary,
    schedule: Schedule,
    cost: Option<Cost>,
    has_metric: bool,
    has_policy: bool,
}

impl Plan {
    /// Whether there is a plan. If not, that is proved.
    pub fn goal_reached(&self) -> bool {
        self.steps.is_some()
    }

    fn list(&self) -> &[plan::Step] {
        self.steps.as_deref().unwrap_or_default()
    }

    /// The steps, in their order.
    pub fn actions(&self) -> impl ExactSizeIterator<Item = Action> {
        self.list().iter().map(|step| self.vocabulary.action(&step.action))
    }

    /// The time of each step, if the domain has durative actions.
    pub fn times(&self) -> Option<Vec<StepTime>> {
        self.schedule.times()
    }

    /// The value of the problem's metric, or the number of steps if it has none. `None` if there is no plan, and
    /// where the metric has no value.
    pub fn cost(&self) -> Option<Cost> {
        self.cost
    }

    /// How many steps no rule gave. It is 0 exactly if the policy alone made the plan.
    pub fn searched(&self) -> usize {
        self.list().iter().filter(|step| step.is_searched).count()
    }

    /// A sentence on the plan, or the error that there is none.
    pub fn outcome(&self) -> Result<String, Error> {
        if !self.goal_reached() {
            return Err(Error::new(
                ErrorKind::Unsolvable,
                "the problem has no plan: the search is exhausted",
            ));
        }
        let (length, searched) = (self.list().len(), self.searched());
        let share = match (self.has_policy, searched) {
            (false, _) => String::new(),
            (true, 0) => " The policy gave all of them.".to_owned(),
            (true, _) => format!(" The policy gave {}, and search {searched}.", length - searched),
        };
        Ok(format!("The goal holds after {}.{share}", counted(length, "step")))
    }

    /// The JSON that `qplus plan` prints for one problem.
    pub fn to_json(&self) -> String {
        let mut result = json!({
            "goal_reached": self.goal_reached(),
            "plan": self.actions().collect_vec(),
            "cost": self.cost.map(Cost::to_json),
            "searched": self.searched(),
        });
        self.schedule.add_to(&mut result);
        json_text(&result)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.actions()
            .enumerate()
            .try_for_each(|(at, action)| self.schedule.write(at, action, formatter))?;
        match self.cost {
            _ if !self.goal_reached() => Ok(()),
            Some(cost) if self.has_metric => writeln!(formatter, "; cost = {cost} (general cost)"),
            _ => writeln!(formatter, "; cost = {} (unit cost)", self.list().len()),
        }
    }
}

/// Some problems with durative actions have plans, and none without overlap.
pub(super) fn no_sequential_plan() -> Error {
    let message =
        "no plan does one action after another; there may be one in which actions overlap";
    Error::new(ErrorKind::NoAnswer, message)
}

impl Pipeline {
    /// Finds a plan for the one problem among the inputs. It follows the feature file, if there is one, and searches
    /// where that fails. Nothing is checked, and the problem need not be in the file's class.
    pub fn plan(&self, inputs: &Inputs, options: &PlanOptions) -> Result<Plan, Error> {
        self.plan_in_place_of(inputs, options, None)
    }

    /// The same, but once the inputs are known to be good, it removes the file that the plan is to replace.
    #[doc(hidden)]
    pub fn plan_in_place_of(
        &self,
        inputs: &Inputs,
        options: &PlanOptions,
        stale: Option<&Path>,
    ) -> Result<Plan, Error> {
        if let Some(inputs) = self.inputs_with(inputs, options.policy.as_ref())? {
            return self.plan_in_place_of(
                &inputs,
                &PlanOptions { policy: None, ..options.clone() },
                stale,
            );
        }
        let (group, problem) = inputs.problem()?;
        let policy = self.policy_to_plan_with(inputs, options)?;
        stale.iter().try_for_each(|path| self.remove_stale(path))?;
        self.work(|| self.plan_problem(group, problem, policy.as_ref(), options))
    }

    /// `None` if there is no feature file, or its QNP is unsolvable.
    pub(super) fn policy_to_plan_with(
        &self,
        inputs: &Inputs,
        options: &PlanOptions,
    ) -> Result<Option<Policy>, Error> {
        inputs.first_domain()?;
        let needs_features = options.policy.is_some()
            || !options.bindings.is_empty()
            || self.options.width.is_some();
        if inputs.abstraction().is_err() && !needs_features {
            return Ok(None);
        }
        let qnp = inputs.qnp()?;
        if let Some(input) = &options.policy {
            return self.load_policy(input, qnp).map(Some);
        }
        if qnp.is_rule_set() {
            return Ok(Some(Policy::new(qnp, qnp::Policy::of_rules())));
        }
        let policy = self.solve_qnp(qnp, &SolveOptions::default())?.policy();
        if policy.is_none() {
            self.warn(format!(
                "`{}` is unsolvable, so there is no policy to follow",
                qnp.inner.name
            ));
        }
        Ok(policy)
    }

    pub(super) fn plan_problem(
        &self,
        group: &Group,
        problem: &Problem,
        policy: Option<&Policy>,
        options: &PlanOptions,
    ) -> Result<Plan, Error> {
        let (domain, budget) = (&group.domain, &self.budget);
        let mut guide = None;
        if let Some((sample, policy)) = group.sample(problem).zip(policy) {
            let fixed = resolve_bindings(&options.bindings, sample)?;
            match self.guide(sample, &fixed, policy) {
                Ok(found) => guide = found,
                Err(stop) => self.tell_of(Event::PolicyDropped(plan::local(stop, budget)?)),
            }
        }
        let has_policy = guide.is_some();
        let steps =
            Planner { domain, problem, budget, tell: &|event| self.tell_of(event) }.plan(guide)?;
        if steps.is_none() && domain.is_durative() {
            return Err(no_sequential_plan());
        }
        let (mut cost, mut schedule) = (None, Schedule::default());
        if let Some(steps) = &steps {
            let confirmed =
                confirm_plan(domain, problem, steps.iter().map(|step| &step.action), budget)?;
            (cost, schedule) = (confirmed.cost.map(Cost), Schedule(confirmed.timings));
            if cost.is_none() {
                self.warn_of_unknown_cost(domain, problem);
            }
        }
        let (vocabulary, has_metric) =
            (Vocabulary::new(domain, problem), problem.costs.metric.is_some());
        Ok(Plan { steps, vocabulary, schedule, cost, has_metric, has_policy })
    }

    fn guide<'a>(
        &'a self,
        sample: Sample<'a>,
        fixed: &[(usize, ObjectId)],
        policy: &'a Policy,
    ) -> Result<Option<Guide<'a>>, Stop> {
        let Some(binding) = sample.binding_to_plan(fixed, &self.budget)? else {
            self.warn("no objects fit the parameters of the feature file, so it is not followed");
            return Ok(None);
        };
        let runner_for = move |goal: &Formula| {
            let instance = Instance { binding: binding.clone(), goal };
            sample.runner(&instance, self.options.seed, &self.budget)
        };
        Guide::new(sample.abstraction.policy(&policy.inner), sample.problem, runner_for).map(Some)
    }

    fn tell_of(&self, event: Event) {
        let (mut cause, consequence) = match event {
            Event::PolicyDropped(Stop::Effort) => {
                ("a step takes too long".into(), "the policy is set aside: ")
            }
            Event::PolicyDropped(stop) => (stop.text(), "the policy is set aside: "),
            Event::NotGrounded(stop) => {
                (stop.text(), "a weaker search is used, as the problem is too large to ground: ")
            }
        };
        cause.prepend(consequence);
        self.warn(cause);
    }
}
