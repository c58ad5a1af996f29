//! What a policy does with one valuation.

use itertools::Itertools;

use crate::pddl::Value;
use crate::qnp::{Alternative, Changes, Feature, FeatureId, Literal};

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
    let literals = moved.map(|at| Literal::new(FeatureId::new(at), after[at] > before[at]));
    Alternative::closed(features, &literals.collect_vec())
}

/// See [`Changes::narrowed`].
pub(super) fn narrowed(effect: &Alternative, valuation: &[bool]) -> Alternative {
    Alternative::new(effect.changes.narrowed(valuation))
}

/// The narrowest effect that admits the steps of all these closed ones.
pub(super) fn join(features: &[Feature], effects: &[&Alternative]) -> Option<Alternative> {
    let all = effects.iter().map(|effect| &effect.changes).collect_vec();
    (!all.is_empty()).then(|| Alternative::new(Changes::joined(features, &all)))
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
