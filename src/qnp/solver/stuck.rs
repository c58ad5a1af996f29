//! A proof of unsolvability from the actions alone: numbers that can never all be brought to zero.
//!
//! Take a set of numbers that every goal needs at zero, and let every other number reach zero
//! whenever it is lowered. Suppose that the actions which raise none of the set can then lower it only
//! a bounded number of times. If its sum starts above that bound, falls by ones and rises by more than
//! the bound, it stays positive for ever. We know of no paper for this test.
//!
//! With `board: ¬full → waiting↓ aboard↑ full` and `leave: full → aboard↓ ¬full`, only `leave` raises
//! neither number, and it uses up `full`. So `waiting` and `aboard` cannot both be brought to zero.
//!
//! An open effect raises one of the set if it may, and else takes its first alternative.

use std::collections::BTreeSet;

use super::Obstacle;
use crate::limits::{Budget, Stop};
use crate::qnp::repeat::repeatable;
use crate::qnp::{ActionId, AlternativeId, Literal, Qnp};

pub(super) fn find(qnp: &Qnp, budget: &Budget) -> Result<Option<Obstacle>, Stop> {
    let zeros = |term: &Vec<Literal>| -> BTreeSet<_> {
        let numbers = term.iter().filter(|it| !it.value && qnp.is_numeric(it.feature));
        numbers.map(|literal| literal.feature).collect()
    };
    let mut numbers = qnp.goal.iter().map(zeros).reduce(|a, b| &a & &b).unwrap_or_default();
    loop {
        budget.check()?;
        let harmless = |&action: &ActionId| qnp.raised(action).all(|it| !numbers.contains(&it));
        let ids: Vec<_> = qnp.action_ids().filter(harmless).map(AlternativeId::first).collect();
        let before = numbers.len();
        for id in repeatable(qnp, ids.iter().copied(), |it| !numbers.contains(&it.feature)) {
            qnp.alternative(id).lowered().for_each(|number| _ = numbers.remove(&number));
        }
        if numbers.len() == before {
            let positive = qnp.init.iter().any(|term| !numbers.is_subset(&zeros(term)));
            let lowers = |&id: &_| qnp.alternative(id).lowered().any(|it| numbers.contains(&it));
            let lowering = ids.into_iter().filter(lowers).map(|id| id.action).collect();
            let numbers = numbers.into_iter().collect();
            return Ok(positive.then_some(Obstacle::Stuck { numbers, lowering }));
        }
    }
}
