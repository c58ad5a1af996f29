//! Takes out the actions and the open changes that wider actions have made needless.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Generaliser;
use crate::learn::derive::bits::{Effect, singles};
use crate::learn::derive::draft::{Draft, Rule};
use crate::qnp::SolveError;

impl Generaliser<'_> {
    /// Afterwards no derived action, alternative or open change can go.
    pub(super) fn prune(&self, draft: &mut Draft) -> Result<(), SolveError> {
        'pruning: loop {
            let derived = self.given.rules.len()..draft.rules.len();
            // Of two that stand in for each other, the more open or more special one goes.
            let rank = |&position: &usize| {
                let Rule { precondition, alternatives } = &draft.rules[position];
                let open: u32 = alternatives.iter().map(|it| 1 + it.open.count_ones()).sum();
                Reverse((open, precondition.features().count_ones()))
            };
            let derived = derived.sorted_by_key(rank).collect_vec();
            let removals = derived.iter().map(|&position| (position, None));
            let narrowings = derived.iter().flat_map(|&position| {
                self.narrowings(&draft.rules[position])
                    .into_iter()
                    .map(move |it| (position, Some(it)))
            });
            for (position, replacement) in removals.chain(narrowings).collect_vec() {
                let mut new = draft.clone();
                new.rules.splice(position..=position, replacement);
                if self.is_safe(&new)? && self.is_solvable(&new)? {
                    *draft = new;
                    continue 'pruning;
                }
            }
            return Ok(());
        }
    }

    /// The rule with one alternative less, or with one change narrower.
    fn narrowings(&self, rule: &Rule) -> Vec<Rule> {
        let mut narrowings = Vec::new();
        for (position, &effect) in rule.alternatives.iter().enumerate() {
            let narrower = singles(effect.open).flat_map(|bit| self.narrower(effect, bit, rule));
            let without = (rule.alternatives.len() > 1).then_some(None);
            for replacement in without.into_iter().chain(narrower.map(Some)) {
                let mut new = rule.clone();
                new.alternatives.splice(position..=position, replacement);
                narrowings.push(new);
            }
        }
        narrowings
    }

    fn narrower(&self, effect: Effect, feature: u64, rule: &Rule) -> Vec<Effect> {
        let Effect { up, down, open } = effect;
        let kept = Effect { up: up & !feature, down: down & !feature, open: open & !feature };
        let rises = Effect { up, ..kept };
        let falls = Effect { down, ..kept };
        let is_number = feature & self.view.numeric != 0;
        let mut all = vec![kept, rises];
        all.extend((!is_number || rule.precondition.on & feature != 0).then_some(falls));
        if is_number && up & down & feature != 0 {
            all.extend([rises, falls].map(|it| Effect { open, ..it }));
        }
        all
    }
}
