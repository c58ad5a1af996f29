//! A proof of unsolvability from the actions alone: numbers that can never all be brought to zero.
//!
//! Take a set of numbers that every goal needs at zero, and let every other number reach zero
//! whenever it is lowered. Suppose that the actions which raise none of the set can then lower it only
//! a bounded number of times. If its sum starts above that bound, falls by ones and rises by more than
//! the bound, it stays positive for ever.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Obstacle;
use crate::limits::{Budget, Stop};
use crate::qnp::{Action, ActionId, FeatureId, Literal, Qnp};

pub(super) fn find(qnp: &Qnp, budget: &Budget) -> Result<Option<Obstacle>, Stop> {
    let zeros = |term: &Vec<Literal>| -> BTreeSet<_> {
        let numbers = term.iter().filter(|it| !it.value && qnp.is_numeric(it.feature));
        numbers.map(|literal| literal.feature).collect()
    };
    let mut numbers = qnp.goal.iter().map(zeros).reduce(|a, b| &a & &b).unwrap_or_default();
    loop {
        let harmless = |&action: &ActionId| qnp.raised(action).all(|it| !numbers.contains(&it));
        let actions: Vec<_> = qnp.action_ids().filter(harmless).collect();
        let before = numbers.len();
        for action in repeatable(qnp, actions.clone(), &numbers, budget)? {
            qnp.lowered(action).for_each(|number| _ = numbers.remove(&number));
        }
        if numbers.len() == before {
            let positive = qnp.init.iter().any(|term| !numbers.is_subset(&zeros(term)));
            let lowers = |&action: &ActionId| qnp.lowered(action).any(|it| numbers.contains(&it));
            let lowering = actions.into_iter().filter(lowers).collect();
            let numbers = numbers.into_iter().collect();
            return Ok(positive.then_some(Obstacle::Stuck { numbers, lowering }));
        }
    }
}

/// The actions without those that use up a literal which no remaining one brings back. The numbers
/// in `large` are never used up.
fn repeatable(
    qnp: &Qnp,
    mut actions: Vec<ActionId>,
    large: &BTreeSet<FeatureId>,
    budget: &Budget,
) -> Result<Vec<ActionId>, Stop> {
    loop {
        budget.check()?;
        let made: FxHashSet<_> =
            actions.iter().flat_map(|&it| qnp.action(it).effect.literals()).collect();
        let uses_up = |Action { precondition, effect, .. }: &Action| {
            let lost =
                |it: &Literal| effect.literals().contains(&Literal::new(it.feature, !it.value));
            precondition
                .iter()
                .any(|it| !made.contains(it) && !large.contains(&it.feature) && lost(it))
        };
        let before = actions.len();
        actions.retain(|&action| !uses_up(qnp.action(action)));
        if actions.len() == before {
            return Ok(actions);
        }
    }
}
