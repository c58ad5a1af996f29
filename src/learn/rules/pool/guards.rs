//! Measures that no step should raise, chosen among blind queries by the fatal steps of some examples.
//!
//! In Hiking, a couple that walks to where no car waits is stranded. "Nobody is beside a car" becomes true with that
//! step, and is false in all other states.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Pool, Role, measures};
use crate::learn::rules::Family;
use crate::learn::rules::examples::{Column, Example, Table, Training};
use crate::limits::Stop;

/// The examples with fatal steps by which queries are judged, and as many others.
const EXAMPLES: usize = 30;
const MOST_QUERIES: usize = 2500;
const MOST_GUARDS: usize = 2;

impl Pool {
    /// Does nothing if it has guards already.
    pub fn add_guards(&mut self, examples: &[Example], training: &Training) -> Result<(), Stop> {
        let (risky, safe): (Vec<_>, Vec<_>) = examples.iter().rev().partition(|it| it.fatal != 0);
        if risky.is_empty()
            || !self.has(Family::Guards)
            || self.measures.iter().any(|it| it.role == Role::Guard)
        {
            return Ok(());
        }
        let mut table = Table::default();
        table.examples.extend(
            risky.into_iter().take(EXAMPLES).chain(safe.into_iter().take(EXAMPLES)).cloned(),
        );
        table.add_candidates(
            self.grammar.counts_of_two().into_iter().take(MOST_QUERIES),
            self.domain(),
        );
        table.fill(training, self.domain())?;
        let useful =
            table.columns.iter().filter(|it| !it.is_too_slow && merit(it, &table.examples) > 0);
        let sorted = useful.sorted_by_key(|it| (Reverse(merit(it, &table.examples)), it.price()));
        for column in sorted.unique_by(|it| &it.movements).take(MOST_GUARDS) {
            self.measures.push(measures::guard(
                &column.candidate,
                &mut self.vocabulary,
                &mut self.normal,
            ));
        }
        Ok(())
    }
}

/// It gains for each example in which it rises with a fatal step. It loses for each in which it is not zero, and for each
/// in which it rises with all good steps, although some are not fatal.
fn merit(column: &Column, examples: &[Example]) -> i64 {
    let own = examples.iter().zip(&column.movements).map(|(example, movement)| {
        let rises = example.all() & !(movement.falls | movement.stays);
        let is_in_the_way = example.advised & !rises == 0;
        let fatal = i64::from((rises & example.fatal).count_ones());
        let share = 4 * fatal / i64::from(example.fatal.count_ones().max(1));
        share - i64::from(movement.is_positive) - i64::from(is_in_the_way)
    });
    own.sum()
}
