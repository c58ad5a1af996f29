//! When an abstract action represents a transition.

use crate::pddl::Value;
use crate::qnp::{Action, Kind, Qnp, satisfies};

pub(crate) fn valuation(values: &[Value]) -> Vec<bool> {
    values.iter().map(|&value| value > 0).collect()
}

/// Whether the values satisfy I_F.
pub(crate) fn is_initial(qnp: &Qnp, values: &[Value]) -> bool {
    let valuation = valuation(values);
    qnp.init.iter().any(|term| satisfies(&valuation, term))
}

/// What the action says of a feature: true or rises, false or falls, or nothing.
pub(super) fn effect_on(action: &Action, feature: usize) -> Option<bool> {
    action
        .effect
        .iter()
        .find(|literal| literal.feature.index() == feature)
        .map(|literal| literal.value)
}

/// Whether one feature moves as the effect says.
pub(super) fn agrees(kind: Kind, effect: Option<bool>, before: Value, after: Value) -> bool {
    match (kind, effect) {
        (_, None) => after == before,
        (Kind::Boolean, Some(value)) => after == Value::from(value),
        (Kind::Numeric, Some(true)) => after > before,
        (Kind::Numeric, Some(false)) => after < before,
    }
}

/// For an action whose precondition holds before.
pub(crate) fn represents(qnp: &Qnp, action: &Action, before: &[Value], after: &[Value]) -> bool {
    let mut features = qnp.features.iter().enumerate();
    features.all(|(index, feature)| {
        agrees(feature.kind, effect_on(action, index), before[index], after[index])
    })
}
