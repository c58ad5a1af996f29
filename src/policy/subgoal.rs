//! The subgoals of a sketch.

use super::Rule;
use crate::limits::Stop;
use crate::pddl::{Footprint, Value};
use crate::task::{Change, Setup, State};

/// Whether the change leads to a subgoal of an earlier state with these values: to one that a rule admits, or to a
/// goal. The state stays as it is.
pub(crate) fn is_subgoal_after(
    rules: &[Rule],
    before: &[Value],
    state: &mut impl State,
    change: &Change,
) -> Result<bool, Stop> {
    let after = state.values_after(change)?;
    Ok(rules.iter().any(|rule| rule.admits(before, &after)) || state.is_goal_after(change)?)
}

/// What the features rest on, and what the goal does.
pub(crate) struct Footprints {
    features: Footprint,
    goal: Footprint,
}

impl Footprints {
    pub fn of(setup: &Setup) -> Footprints {
        Footprints {
            features: Footprint::of_predicates(setup.features, setup.domain),
            goal: Footprint::of_formula(setup.instance.goal, setup.domain),
        }
    }
}

/// Those of one state that is no goal: the states that a rule admits, and the goals.
pub(crate) struct Subgoals<'s> {
    pub rules: &'s [Rule<'s>],
    /// The features' values in that state.
    pub values: &'s [Value],
    pub footprints: &'s Footprints,
}

impl Subgoals<'_> {
    /// As [`is_subgoal_after`], from the state itself or another that is no subgoal. It evaluates only what the
    /// change can bear on.
    pub fn are_reached_by(&self, state: &mut impl State, change: &Change) -> Result<bool, Stop> {
        let touches = |footprint: &Footprint| change.atoms().any(|it| footprint.has(it.predicate));
        let admits = |after: &[Value]| self.rules.iter().any(|it| it.admits(self.values, after));
        let may_admit = touches(&self.footprints.features) || admits(self.values);
        if may_admit && !self.rules.is_empty() && admits(&state.values_after(change)?) {
            return Ok(true);
        }
        Ok(touches(&self.footprints.goal) && state.is_goal_after(change)?)
    }
}
