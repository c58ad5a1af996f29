//! Rules, and when one admits a step.
//!
//! A rule `C → E` (Francès, Bonet and Geffner, AAAI 2021) admits a step if the features satisfy `C` before
//! it and move as `E` says. `n>0 → n↓ p?` admits `n = 3, ¬p` to `n = 1, p`, if no other feature moves.
//! An abstract action *represents* a step in the same way, so each of its alternatives is a rule too.

use crate::pddl::Value;
use crate::qnp::{Alternative, AlternativeId, Decision, Literal, Qnp, satisfies};

/// A rule of a rule set, or an alternative of an abstract action with that action's precondition.
#[derive(Clone, Copy)]
pub(crate) struct Rule<'q> {
    pub id: AlternativeId,
    pub name: &'q str,
    pub condition: &'q [Literal],
    pub effect: &'q Alternative,
}

impl<'q> Rule<'q> {
    pub fn of(qnp: &'q Qnp, id: AlternativeId) -> Rule<'q> {
        let action = qnp.action(id.action);
        Rule {
            id,
            name: &action.name,
            condition: &action.precondition,
            effect: qnp.alternative(id),
        }
    }

    /// In the order of the file.
    pub fn all(qnp: &'q Qnp) -> impl Iterator<Item = Rule<'q>> {
        let ids = qnp.action_ids().flat_map(|action| qnp.alternatives(action));
        ids.map(|id| Rule::of(qnp, id))
    }

    /// Those by which a decision may be carried out.
    pub fn among(qnp: &'q Qnp, decision: Decision) -> impl Iterator<Item = Rule<'q>> {
        decision.alternatives(qnp).map(|id| Rule::of(qnp, id))
    }

    /// Whether its condition holds of the features' values.
    pub fn applies(self, values: &[Value]) -> bool {
        self.condition.iter().all(|it| (values[it.feature.index()] > 0) == it.value)
    }

    pub fn admits(self, before: &[Value], after: &[Value]) -> bool {
        self.applies(before) && self.effect.admits(before, after)
    }
}

/// Which features are true or positive.
pub(crate) fn valuation(values: &[Value]) -> Vec<bool> {
    values.iter().map(|&value| value > 0).collect()
}

/// Whether the values satisfy I_F.
pub(crate) fn is_initial(qnp: &Qnp, values: &[Value]) -> bool {
    let valuation = valuation(values);
    qnp.init.iter().any(|term| satisfies(&valuation, term))
}
