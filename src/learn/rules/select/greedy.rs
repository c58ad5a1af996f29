//! Builds a ranking from the top, for the local search to start from.
//!
//! A level has a step in some examples, and in all others it forbids the steps that move its feature. The local
//! search sees only the gain. In Logistics it takes "packages on the ground ↓" first, since loading is possible
//! nearly everywhere, and then no later level can unload. So here, as in the greedy synthesis of lexicographic
//! ranking functions, a level pays dearly for each example in which it forbids all that the planner advises.

use rand::Rng;

use super::ranking::{Ranking, features_of, steps_of, union};
use crate::learn::rules::draft::{Direction, Level};
use crate::learn::rules::examples::{Example, Movement, Table, Transitions};

/// How many examples a level must mend for each that it spoils. It is finite, since plans may disagree.
const MENDED_FOR_A_SPOILT: f64 = 12.0;

/// What a level should not allow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shun {
    DeadEnds,
    /// Fatal steps are then left to the conditions that the local search adds.
    Waste,
}

/// An example that later levels can still mend or spoil.
struct Open<'t> {
    index: usize,
    example: &'t Example,
    /// The transitions that keep all features so far.
    kept: Transitions,
    has_step: bool,
}

impl Open<'_> {
    /// What a further level does for it, in units of its weight.
    fn gain(&self, movement: &Movement, direction: Direction, shun: Shun) -> f64 {
        let (own, advised) = (self.kept & direction.of(movement), self.kept & self.example.advised);
        match own {
            _ if own & self.example.fatal != 0 && shun == Shun::DeadEnds => -MENDED_FOR_A_SPOILT,
            _ if self.has_step => 0.0,
            0 if advised != 0 && advised & movement.stays == 0 => -MENDED_FOR_A_SPOILT,
            0 => 0.0,
            _ if shun == Shun::Waste && own & self.example.wasteful & !self.example.fatal != 0 => {
                -2.0
            }
            _ if own & advised != 0 => 1.0,
            _ => 0.25,
        }
    }
}

/// The ranking with some of these levels at its end, for as long as one gains anything.
pub(super) fn extended(
    mut ranking: Ranking,
    levels: &[Level],
    table: &Table,
    (most_features, shun): (usize, Shun),
    random: &mut impl Rng,
) -> Ranking {
    while features_of(&ranking).len() < most_features {
        let open = table.examples.iter().enumerate().filter_map(|(index, example)| {
            let stays = ranking.iter().map(|it| table.columns[it.feature].movements[index].stays);
            let kept = stays.fold(example.all(), |kept, stays| kept & stays);
            let has_step = union(&steps_of(&ranking, table, index)) != 0;
            let is_open = !has_step || kept & example.fatal != 0;
            is_open.then_some(Open { index, example, kept, has_step })
        });
        let open: Vec<_> = open.collect();
        let mut best = (0.0, None);
        for level in levels.iter().filter(|it| ranking.iter().all(|own| own.feature != it.feature))
        {
            let column = &table.columns[level.feature];
            let gain = |it: &Open| {
                it.example.weight as f64
                    * it.gain(&column.movements[it.index], level.direction, shun)
            };
            // The noise makes each start another.
            let merit = open.iter().map(gain).sum::<f64>() / column.price().pow(2) as f64
                * random.random_range(0.5..1.0);
            if merit > best.0 {
                best = (merit, Some(level));
            }
        }
        let Some(level) = best.1 else { break };
        ranking.push(level.clone());
    }
    ranking
}
