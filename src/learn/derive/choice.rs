//! What a policy does with one valuation.

use itertools::Itertools;

use crate::pddl::Value;
use crate::qnp::{Alternative, Change, Feature, FeatureId, Kind};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Choice {
    /// The valuation satisfies G_F.
    Stop,
    /// Alternatives as [`narrowed`] gives them, sorted; or none, where no rule applies.
    Do(Vec<Alternative>),
}

impl Choice {
    pub fn of(alternatives: impl IntoIterator<Item = Alternative>) -> Choice {
        Choice::Do(alternatives.into_iter().sorted().dedup().collect())
    }

    pub fn alternatives(&self) -> &[Alternative] {
        match self {
            Choice::Stop => &[],
            Choice::Do(all) => all,
        }
    }

    pub fn is_closed(&self) -> bool {
        *self == Choice::Stop || matches!(self.alternatives(), [only] if !only.is_open())
    }
}

/// The closed effect of a step.
pub(super) fn effect_between(
    features: &[Feature],
    before: &[Value],
    after: &[Value],
) -> Alternative {
    let moved = (0..features.len()).filter(|&at| before[at] != after[at]);
    let change =
        |at: usize| (FeatureId::new(at), Change::closed(features[at].kind, after[at] > before[at]));
    Alternative::new(moved.map(change).collect())
}

/// Without what cannot happen at this valuation, so that effects which mean the same there are equal.
pub(super) fn narrowed(effect: &Alternative, valuation: &[bool]) -> Alternative {
    let changes = effect.changes.iter().filter_map(|&(feature, change)| {
        match (change, valuation[feature.index()]) {
            (Change::Set(value), now) if value == now => None,
            (Change::Decrease | Change::NoHigher, false) => None,
            (Change::AnyNumber, false) => Some((feature, Change::NoLower)),
            _ => Some((feature, change)),
        }
    });
    Alternative::new(changes.sorted().collect())
}

/// The narrowest effect that admits the steps of all these closed ones.
pub(super) fn join(features: &[Feature], effects: &[&Alternative]) -> Option<Alternative> {
    let moved = effects.iter().flat_map(|it| it.features()).sorted().dedup();
    let change = |feature: FeatureId| {
        let changes = effects.iter().map(|it| it.change_of(feature));
        let widen = |all: Change, one: Change| match features[feature.index()].kind {
            _ if all == one => all,
            Kind::Boolean => Change::AnyBoolean,
            Kind::Numeric => {
                all.widened(Kind::Numeric, 1, one.direction().map_or(1, |up| 2 * u64::from(up)))
            }
        };
        Some((feature, changes.reduce(widen)?))
    };
    (!effects.is_empty()).then(|| Alternative::new(moved.filter_map(change).collect()))
}

/// Whether an effect allows a feature to move up, or down.
pub(super) fn may_move(effect: &Alternative, feature: FeatureId, up: bool) -> bool {
    effect.change_of(feature).admits(u64::from(!up), u64::from(up))
}

/// Whether a [`narrowed`] effect admits the steps that have this closed one.
pub(super) fn covers(effect: &Alternative, step: &Alternative) -> bool {
    effect.literals().all(|it| step.literals().contains(&it))
        && step.literals().all(|it| may_move(effect, it.feature, it.value))
}
