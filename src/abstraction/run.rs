//! Executes a policy on one instance, without grounding it.

use rustc_hash::FxHashMap;

use super::runner::Runner;
use super::walker::Walker;
use super::{Instances, NamedValues, Sample, Selection, Snapshot, is_initial, valuation};
use crate::limits::{Budget, Limit, Stop};
use crate::pddl::{GroundAction, ObjectId};
use crate::qnp::{ActionId, AlternativeId, Policy, Qnp, satisfies};
use crate::task::Instance;

pub(crate) struct Settings {
    /// With a seed, each step is a random one of those that the policy allows; without, the first found.
    pub seed: Option<u64>,
    pub max_steps: usize,
    /// Whether to keep the features' values at each step.
    pub trace: bool,
}

impl Settings {
    pub const DEFAULT: Settings = Settings { seed: None, max_steps: 2_000_000, trace: false };
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub ground: GroundAction,
    pub action: ActionId,
    /// The position of the action's alternative that represents it, which for rules is the rule.
    pub alternative: usize,
    /// Before the step, if a trace was asked for.
    pub values: Option<Box<NamedValues>>,
}

impl Step {
    /// The name of its rule, or else of its abstract action.
    pub fn name<'q>(&self, qnp: &'q Qnp) -> &'q str {
        qnp.name_of(AlternativeId::new(self.action, self.alternative))
    }
}

/// Why a run ended short of the goal.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Impasse {
    #[error("the features satisfy the abstract goal, but the problem's goal does not hold")]
    FalseGoal,
    #[error("no rule of the policy matches")]
    NoRule,
    #[error("the policy chooses `{0}`, whose precondition does not hold")]
    NotApplicable(String),
    #[error("no ground action fits `{action}`; the nearest miss: {nearest_miss}")]
    NoGroundAction { action: String, nearest_miss: String },
    #[error("no rule represents a step; the nearest miss: {nearest_miss}")]
    NoStep { nearest_miss: String },
    #[error("the policy loops: it was in this state after step {0} too")]
    Loop(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub steps: Vec<Step>,
    /// Whether the initial state satisfied I_F.
    pub started_within: bool,
    /// `None` if the instance's goal holds after the steps.
    pub impasse: Option<Impasse>,
    /// Its atoms are listed only after an impasse.
    pub last: Snapshot,
}

/// A limit that ended a run, and the steps that were taken by then.
#[derive(Debug)]
pub(crate) struct Cut {
    pub stop: Stop,
    pub steps: usize,
}

/// The instance to run, if there is one: of the first few, one that starts within I_F. Also gives
/// whether the problem is retargeted.
pub(crate) fn choose_instance<'a>(
    sample: Sample<'a>,
    fixed: &[(usize, ObjectId)],
    budget: &'a Budget,
) -> Result<(Option<Instance<'a>>, bool), Stop> {
    let Instances { list, retargeted, .. } =
        sample.instances_with(fixed, Selection::First(20), budget)?;
    for instance in
        list.iter().filter(|_| list.len() > 1 && !sample.abstraction.needs_goal_distance())
    {
        if Walker::new(sample, instance, u64::MAX, budget)?.is_initial() {
            return Ok((Some(instance.clone()), retargeted));
        }
    }
    Ok((list.into_iter().next(), retargeted))
}

pub(crate) fn run(
    sample: Sample,
    instance: &Instance,
    policy: &Policy,
    settings: &Settings,
    budget: &Budget,
) -> Result<Run, Cut> {
    let mut steps = Vec::new();
    let outcome = Runner::new(sample, instance, settings.seed, budget).and_then(|mut runner| {
        let started_within = is_initial(&sample.abstraction.qnp, runner.values());
        let mut impasse = follow(&mut runner, policy, settings, budget, &mut steps)?;
        // Where no rule of a sketch applies, a planner searches for the goal itself.
        if matches!(impasse, Some(Impasse::NoRule)) && sample.abstraction.source.is_rewritten() {
            let nearest_miss = "no rule's precondition holds".to_owned();
            impasse = Some(Impasse::NoStep { nearest_miss });
        }
        if let Some(Impasse::NoStep { nearest_miss }) = &mut impasse {
            nearest_miss
                .extend(runner.sketch_hint(instance, budget)?.map(|hint| format!(". {hint}")));
        }
        let last = runner.snapshot(impasse.is_some());
        Ok(Run { steps: std::mem::take(&mut steps), started_within, impasse, last })
    });
    outcome.map_err(|stop| Cut { stop, steps: steps.len() })
}

fn follow(
    runner: &mut Runner,
    policy: &Policy,
    settings: &Settings,
    budget: &Budget,
    steps: &mut Vec<Step>,
) -> Result<Option<Impasse>, Stop> {
    let mut visited = FxHashMap::default();
    while !runner.is_goal() {
        budget.check()?;
        budget.report(|| format!("running: {} steps", steps.len()));
        // A terminating policy never repeats a state, whichever represented actions are taken.
        if let Some(step) = visited.insert(runner.fingerprint(), steps.len()) {
            return Ok(Some(Impasse::Loop(step)));
        }
        if steps.len() >= settings.max_steps {
            return Err(Stop::Limit {
                what: "steps",
                most: settings.max_steps,
                limit: Limit::Steps,
            });
        }
        match step(runner, policy, settings.trace)? {
            Ok(step) => steps.push(step),
            Err(impasse) => return Ok(Some(impasse)),
        }
    }
    Ok(None)
}

fn step(runner: &mut Runner, policy: &Policy, trace: bool) -> Result<Result<Step, Impasse>, Stop> {
    let (qnp, valuation) = (&runner.sample.abstraction.qnp, valuation(runner.values()));
    if qnp.is_goal(&valuation) {
        return Ok(Err(Impasse::FalseGoal));
    }
    let Some(id) = policy.action_for(&valuation) else { return Ok(Err(Impasse::NoRule)) };
    let action = qnp.action(id);
    if !satisfies(&valuation, &action.precondition) {
        return Ok(Err(Impasse::NotApplicable(action.name.clone())));
    }
    if !action.effect.alternatives().iter().any(|it| it.applies(runner.values())) {
        return Ok(Err(Impasse::NoRule));
    }
    let values = trace.then(|| Box::new(NamedValues::of(&qnp.features, runner.values())));
    let Some((alternative, ground)) = runner.advance(id)? else {
        let nearest_miss = runner.nearest_miss(action)?;
        return Ok(Err(match qnp.rules() {
            Some(_) => Impasse::NoStep { nearest_miss },
            None => Impasse::NoGroundAction { action: action.name.clone(), nearest_miss },
        }));
    };
    Ok(Ok(Step { ground, action: id, alternative, values }))
}
