//! Follows a policy from the initial state until the goal holds or it can go no further.

use rustc_hash::FxHashMap;

use super::{Miss, Policy, Runner, Step, Subgoal, is_initial};
use crate::limits::{Budget, Limit, Stop};
use crate::pddl::{GroundAtom, Value};
use crate::qnp::Decision;
use crate::task::Transition;

pub(crate) struct Settings {
    pub max_steps: usize,
    /// Whether to keep the features' values at each step.
    pub trace: bool,
}

impl Settings {
    pub const DEFAULT: Settings = Settings { max_steps: 2_000_000, trace: false };
}

/// Why a run ended short of the goal.
#[derive(Clone, Debug)]
pub(crate) enum Impasse {
    /// The features satisfy G_F.
    FalseGoal,
    /// No entry of the policy matches, or no rule of a rule set applies.
    NoRule,
    /// The precondition of what the policy decides on does not hold.
    NotApplicable(Decision),
    NoStep(Decision, Miss),
    /// A sketch has none within this width.
    NoSubgoal(usize),
    /// It was in the same state after so many steps.
    Loop(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Run {
    pub steps: Vec<Step>,
    /// The features' values before each step, if a trace was asked for.
    pub trace: Vec<Vec<Value>>,
    /// Whether the initial state satisfied I_F.
    pub started_within: bool,
    /// `None` if the instance's goal holds after the steps.
    pub impasse: Option<Impasse>,
    pub last_values: Vec<Value>,
    /// The true atoms that actions may change. They are listed only after an impasse.
    pub last_atoms: Vec<GroundAtom>,
}

/// A limit that ended a run, and the steps that were taken by then.
#[derive(Debug)]
pub(crate) struct Cut {
    pub stop: Stop,
    pub steps: usize,
}

pub(crate) fn run(
    mut runner: Runner,
    policy: Policy,
    settings: &Settings,
    budget: &Budget,
) -> Result<Run, Cut> {
    let mut run = Run { started_within: is_initial(runner.qnp, runner.values()), ..Run::default() };
    match follow(&mut runner, policy, settings, budget, &mut run) {
        Ok(impasse) => run.impasse = impasse,
        Err(stop) => return Err(Cut { stop, steps: run.steps.len() }),
    }
    run.last_values = runner.values().to_vec();
    if run.impasse.is_some() {
        run.last_atoms = runner.fluent_atoms();
    }
    Ok(run)
}

fn follow(
    runner: &mut Runner,
    policy: Policy,
    settings: &Settings,
    budget: &Budget,
    run: &mut Run,
) -> Result<Option<Impasse>, Stop> {
    let too_long = Stop::Limit { what: "steps", most: settings.max_steps, limit: Limit::Steps };
    let mut visited = FxHashMap::default();
    while !runner.is_goal()? {
        let taken = run.steps.len();
        budget.check()?;
        budget.report(|| format!("running: {taken} steps"));
        // A terminating policy never repeats a state, whichever admitted steps are taken.
        if let Some(earlier) = visited.insert(runner.fingerprint(), taken) {
            return Ok(Some(Impasse::Loop(earlier)));
        }
        if taken >= settings.max_steps {
            return Err(too_long);
        }
        if let Some(impasse) = go_on(runner, policy, settings, run)? {
            return Ok(Some(impasse));
        }
    }
    // The way to a subgoal may have passed the limit.
    if run.steps.len() > settings.max_steps { Err(too_long) } else { Ok(None) }
}

/// Takes one step, or the steps to the next subgoal of a sketch.
fn go_on(
    runner: &mut Runner,
    policy: Policy,
    settings: &Settings,
    run: &mut Run,
) -> Result<Option<Impasse>, Stop> {
    let traced = |runner: &Runner| settings.trace.then(|| runner.values().to_vec());
    let decision = match policy.decide(runner.values()) {
        Ok(decision) => Some(decision),
        Err(Impasse::NoRule) if policy.width > 0 => None,
        Err(impasse) => return Ok(Some(impasse)),
    };
    if let Some(decision) = decision {
        let before = traced(runner);
        if let Some(step) = runner.advance(decision)? {
            run.steps.push(step);
            run.trace.extend(before);
            return Ok(None);
        }
        if policy.width == 0 {
            return Ok(Some(Impasse::NoStep(decision, runner.nearest_miss(decision)?)));
        }
    }
    let Subgoal::Found { path, rule } =
        runner.find_subgoal(decision, policy.width, u64::MAX, |_| true)?
    else {
        return Ok(Some(Impasse::NoSubgoal(policy.width)));
    };
    for Transition { action, change } in path {
        run.trace.extend(traced(runner));
        runner.apply(&change)?;
        run.steps.push(Step { action, rule });
    }
    Ok(None)
}
