//! Tries the features that differ from a selected one by a single atom, where the pool has no ranking.
//!
//! A regressed query may ask for more than is needed, or lack something that no action of its plan mentions. Blind
//! queries of that length are far too many to list, but those next to a feature that nearly works are few.

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::ranking::{faults, features_of};
use super::{RESTARTS, Selection};
use crate::learn::rules::examples::Table;
use crate::learn::rules::trial::Context;
use crate::limits::Stop;

/// A neighbour must behave otherwise than its feature in one of so many faults, the heaviest.
const FAULTS: usize = 4;
/// The neighbours that are then evaluated in all examples, which takes about as long as a selection.
const MOST_TRIED: usize = 400;

impl Selection {
    /// Selects again, with neighbours of the ranking's features. Only those that are selected stay in the pool.
    pub(super) fn select_with_neighbours(&mut self, context: &Context) -> Result<(), Stop> {
        let wrong = faults(&self.ranking, &self.table).into_iter();
        let wrong = wrong.sorted_by_key(|&it| -self.table.examples[it].weight).take(FAULTS);
        let (wrong, mut promising, domain) =
            (wrong.collect_vec(), Vec::new(), context.pool.domain());
        for feature in features_of(&self.ranking) {
            let (own, mut trial) = (&self.table.columns[feature], Table::default());
            trial.examples.extend(wrong.iter().map(|&it| self.table.examples[it].clone()));
            trial.add_candidates(context.pool.grammar.neighbours(&own.candidate), domain);
            trial.fill(&context.teacher.training, domain)?;
            let movements = wrong.iter().map(|&it| own.movements[it]).collect_vec();
            let others = trial.columns.into_iter().filter(|it| it.movements != movements);
            promising.extend(others.map(|it| it.candidate));
        }
        let mut random = ChaCha8Rng::seed_from_u64(self.seed(context));
        let first = self.table.columns.len();
        self.offer(promising.choose_multiple(&mut random, MOST_TRIED).cloned().collect(), context);
        self.select(RESTARTS / 2, context)?;
        let used = features_of(&self.ranking).into_iter().filter(|&it| it >= first);
        let used = used.sorted().collect_vec();
        self.table.keep_columns(|it| it < first || used.contains(&it), domain);
        for level in &mut self.ranking {
            let conditions = level.conditions.iter_mut().map(|it| &mut it.0);
            for column in conditions.chain([&mut level.feature]) {
                *column = used.binary_search(column).map_or(*column, |at| first + at);
            }
        }
        Ok(())
    }
}
