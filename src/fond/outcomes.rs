//! An effect as literals and `oneof`s. Those are fair, which bookkeeping has to make up for.

use itertools::Itertools;

use super::task::{Literal, OneOf};
use crate::qnp::{self, Action, Alternative, FeatureId, Qnp};

/// What happens for sure, and the `oneof`s. Planners take no `oneof` inside another, so several
/// alternatives become one that lists all their outcomes.
pub(super) fn of_action(qnp: &Qnp, action: &Action) -> (Vec<Literal>, Vec<OneOf>) {
    let parts = action.effect.alternatives().iter().map(|it| of_alternative(qnp, action, it));
    parts.exactly_one().unwrap_or_else(|parts| {
        let listed = parts.flat_map(|(certain, one_ofs)| {
            let drawn = one_ofs.into_iter().multi_cartesian_product();
            drawn.map(move |drawn| [certain.clone(), drawn.concat()].concat())
        });
        match <[_; 1]>::try_from(listed.unique().collect_vec()) {
            Ok([only]) => (only, Vec::new()),
            Err(several) => (Vec::new(), vec![several]),
        }
    })
}

fn of_alternative(qnp: &Qnp, action: &Action, effect: &Alternative) -> (Vec<Literal>, Vec<OneOf>) {
    let (mut certain, mut one_ofs) = (Vec::new(), Vec::new());
    for &(feature, change) in &effect.changes {
        let literal = |value| Literal::of_feature(qnp, qnp::Literal::new(feature, value));
        let is_needed = |value| action.precondition.contains(&qnp::Literal::new(feature, value));
        match (change.certain(), change.drift()) {
            (Some(value), _) => certain.push(literal(value)),
            (_, Some(to)) if is_needed(to) => {}
            (_, Some(to)) if !is_needed(!to) => one_ofs.push(vec![vec![], vec![literal(to)]]),
            _ => one_ofs.push(either_value(qnp, feature)),
        }
    }
    (certain, one_ofs)
}

pub(super) fn either_value(qnp: &Qnp, feature: FeatureId) -> OneOf {
    [true, false].map(|it| vec![Literal::of_feature(qnp, qnp::Literal::new(feature, it))]).into()
}
