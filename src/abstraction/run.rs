//! Executes a policy on one instance, without grounding it.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::walker::Walker;
use super::{Instances, NamedValues, Sample, Selection, Snapshot};
use crate::limits::{Budget, Limit, Stop};
use crate::pddl::{GroundAction, ObjectId, SchemaId};
use crate::qnp::{ActionId, Alternative, Policy, satisfies};
use crate::task::{Change, Instance};

pub(crate) struct Settings {
    /// With a seed, each step is a uniform choice among the represented actions; without, the first found.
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
    /// As a line of a plan.
    pub ground: String,
    pub action: ActionId,
    /// Before the step; empty unless a trace was asked for.
    pub values: NamedValues,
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
    pub last: Snapshot,
}

struct Runner<'a> {
    walker: Walker<'a>,
    random: Option<ChaCha8Rng>,
    /// By abstract action: the schemas, with the last to fit in front.
    schemas: FxHashMap<ActionId, Vec<SchemaId>>,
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
) -> Result<Run, Stop> {
    let walker = Walker::new(sample, instance, u64::MAX, budget)?;
    let started_within = walker.is_initial();
    let mut runner = Runner {
        walker,
        random: settings.seed.map(ChaCha8Rng::seed_from_u64),
        schemas: FxHashMap::default(),
    };
    let (mut steps, mut visited) = (Vec::new(), FxHashMap::default());
    let impasse = loop {
        budget.check()?;
        budget.report(|| format!("running: {} steps", steps.len()));
        if runner.walker.is_goal()? {
            break None;
        }
        // A terminating policy never repeats a state, whichever represented actions are taken.
        if let Some(step) = visited.insert(runner.walker.fingerprint, steps.len()) {
            break Some(Impasse::Loop(step));
        }
        if steps.len() >= settings.max_steps {
            return Err(Stop::Limit {
                what: "steps",
                most: settings.max_steps,
                limit: Limit::Steps,
            });
        }
        match runner.step(policy, settings.trace)? {
            Ok(step) => steps.push(step),
            Err(impasse) => break Some(impasse),
        }
    };
    Ok(Run { steps, started_within, impasse, last: runner.walker.snapshot() })
}

impl Runner<'_> {
    fn step(&mut self, policy: &Policy, trace: bool) -> Result<Result<Step, Impasse>, Stop> {
        let (qnp, valuation) = (self.walker.qnp(), self.walker.valuation());
        if qnp.rules().is_none() && qnp.is_goal(&valuation) {
            return Ok(Err(Impasse::FalseGoal));
        }
        let Some(id) = policy.action_for(&valuation) else { return Ok(Err(Impasse::NoRule)) };
        let action = &qnp.actions[id.index()];
        if !satisfies(&valuation, &action.precondition) {
            return Ok(Err(Impasse::NotApplicable(action.name.clone())));
        }
        let mut found = None;
        let mut alternatives: Vec<_> = action.effect.alternatives().iter().collect();
        if let Some(random) = &mut self.random {
            alternatives.shuffle(random);
        }
        alternatives.retain(|it| it.applies(&self.walker.values));
        if alternatives.is_empty() {
            return Ok(Err(Impasse::NoRule));
        }
        for alternative in alternatives {
            found = self.represented(id, alternative)?;
            if found.is_some() {
                break;
            }
        }
        let Some((ground, change)) = found else {
            return Ok(Err(Impasse::NoGroundAction {
                action: action.name.clone(),
                nearest_miss: self.walker.nearest_miss(action)?,
            }));
        };
        let values = if trace { self.walker.named_values() } else { NamedValues::default() };
        self.walker.advance(&change)?;
        Ok(Ok(Step { ground: self.walker.show(&ground), action: id, values }))
    }

    fn represented(
        &mut self,
        id: ActionId,
        effect: &Alternative,
    ) -> Result<Option<(GroundAction, Change)>, Stop> {
        let walker = &mut self.walker;
        if let Some(random) = &mut self.random {
            let mut candidates = walker.interpreter.applicable()?;
            candidates.shuffle(random);
            return walker.first_of(effect, candidates);
        }
        let all =
            || (0..walker.sample.abstraction.domain.schemas.len()).map(SchemaId::new).collect();
        let schemas = self.schemas.entry(id).or_insert_with(all);
        for position in 0..schemas.len() {
            let mut candidates = Vec::new();
            walker.interpreter.applicable_of(schemas[position], &mut candidates)?;
            if let Some(found) = walker.first_of(effect, candidates)? {
                schemas[..=position].rotate_right(1);
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
