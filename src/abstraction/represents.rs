//! When an abstract action represents a transition.

use crate::pddl::Value;
use crate::qnp::{Action, Qnp, satisfies};

pub(crate) fn valuation(values: &[Value]) -> Vec<bool> {
    values.iter().map(|&value| value > 0).collect()
}

/// Whether the values satisfy I_F.
pub(crate) fn is_initial(qnp: &Qnp, values: &[Value]) -> bool {
    let valuation = valuation(values);
    qnp.init.iter().any(|term| satisfies(&valuation, term))
}

/// For an action whose precondition holds before.
pub(crate) fn represents(action: &Action, before: &[Value], after: &[Value]) -> bool {
    action.effect.admitting(before, after).is_some()
}
