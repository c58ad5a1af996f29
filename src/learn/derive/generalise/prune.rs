//! Takes out the actions and the open changes that wider actions have made needless.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Generaliser;
use crate::learn::derive::draft::{Draft, action};
use crate::qnp::{Action, Alternative, Change, Feature, Literal, SolveError};

impl Generaliser<'_> {
    /// Afterwards no derived action, alternative or open change can go.
    pub(super) fn prune(&self, draft: &mut Draft) -> Result<(), SolveError> {
        'pruning: loop {
            let derived = self.given.actions.len()..draft.actions.len();
            // Of two that stand in for each other, the more open or more special one goes.
            let rank = |&position: &usize| {
                let Action { precondition, effect, .. } = &draft.actions[position];
                let changes = effect.alternatives().iter().flat_map(|it| &it.changes);
                let open =
                    effect.alternatives().len() + changes.filter(|it| it.1.is_open()).count();
                Reverse((open, precondition.len()))
            };
            let derived = derived.sorted_by_key(rank).collect_vec();
            let removals = derived.iter().map(|&position| (position, None));
            let narrowings = derived.iter().flat_map(|&position| {
                narrowings(self.view.features, &draft.actions[position])
                    .into_iter()
                    .map(move |it| (position, Some(it)))
            });
            for (position, replacement) in removals.chain(narrowings).collect_vec() {
                let mut new = draft.clone();
                new.actions.splice(position..=position, replacement);
                if self.is_safe(&new)? && self.is_solvable(&new)? {
                    *draft = new;
                    continue 'pruning;
                }
            }
            return Ok(());
        }
    }
}

/// The action with one alternative less, or with one change narrower.
fn narrowings(features: &[Feature], old: &Action) -> Vec<Action> {
    let (all, mut narrowings) = (old.effect.alternatives(), Vec::new());
    for (position, effect) in all.iter().enumerate() {
        let narrower = (0..effect.changes.len())
            .flat_map(|at| narrower(features, effect, at, &old.precondition));
        let without = (all.len() > 1).then_some(None);
        for replacement in without.into_iter().chain(narrower.map(Some)) {
            let mut new = all.to_vec();
            new.splice(position..=position, replacement);
            narrowings.push(action(old.precondition.clone(), new));
        }
    }
    narrowings
}

/// With each narrower change in the place of one that is open.
fn narrower(
    features: &[Feature],
    effect: &Alternative,
    at: usize,
    precondition: &[Literal],
) -> Vec<Alternative> {
    use Change::{AnyBoolean, AnyNumber, Decrease, Increase, Keep, NoHigher, NoLower, Set};
    let (feature, open) = effect.changes[at];
    let changes: &[Change] = match open {
        AnyBoolean => &[Keep, Set(true), Set(false)],
        NoLower => &[Keep, Increase],
        NoHigher => &[Keep, Decrease],
        AnyNumber => &[Keep, Increase, Decrease, NoLower, NoHigher],
        _ => &[],
    };
    let is_possible =
        |it: &&Change| **it != Decrease || precondition.contains(&Literal::new(feature, true));
    let replaced = |&change: &Change| {
        Some(Alternative { changes: effect.changes.with(features, feature, change)? })
    };
    changes.iter().filter(is_possible).filter_map(replaced).collect()
}
