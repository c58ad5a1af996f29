//! The upkeep of the least or the greatest of a set of terms.
//!
//! Each term is stored as its *merit*: a positive amount that is higher the better the value is. So the
//! extremum is the highest merit in either case, and that of an empty set is the amount of no tuple.
//! The terms are looked through again only when the best one has got worse, or has gone.

use itertools::Itertools;

use super::Network;
use super::relation::{Amount, RelationId, When};
use super::sum::Summation;
use crate::pddl::{Extremum, OVERFLOW, Tuple, Value};
use crate::task::incremental::Fallible;

/// Above all other merits, since an extremum passes an overflow on.
const OVERFLOWED: Amount = 1 << 65;

fn merit_of(extremum: Extremum, value: Value) -> Amount {
    match extremum {
        _ if value == OVERFLOW => OVERFLOWED,
        Extremum::Min => Amount::from(!value) + 1,
        Extremum::Max => Amount::from(value) + 1,
    }
}

pub(super) fn value_of_merit(extremum: Extremum, merit: Amount) -> Value {
    match (merit, extremum) {
        (0, _) => extremum.of_none(),
        (OVERFLOWED, _) => OVERFLOW,
        (_, Extremum::Min) => !((merit - 1) as Value),
        (_, Extremum::Max) => (merit - 1) as Value,
    }
}

impl Network<'_> {
    /// `merits` has those of the terms, and `id` the highest for each prefix.
    pub(super) fn recompute_extrema(
        &mut self,
        id: RelationId,
        merits: RelationId,
        Summation { over, prefix, term, .. }: &Summation,
        extremum: Extremum,
        rows: impl Iterator<Item = u32>,
    ) -> Fallible<()> {
        let mut in_doubt: Vec<Tuple> = Vec::new();
        for row in rows {
            let tuple = Tuple::from(self.relation(*over).tuple(row));
            let new = match self.relation(*over).has(row, When::Now) {
                true => merit_of(extremum, self.evaluate(term, &tuple)?),
                false => 0,
            };
            let (old, key) = (self.write(merits, &tuple, |_| new)?, &tuple[..*prefix]);
            let best = self.write(id, key, |best| best.max(new))?;
            if old == best && new < old {
                in_doubt.push(key.into());
            }
        }
        for key in in_doubt.into_iter().sorted_unstable().dedup() {
            let index = self.relation_mut(merits).prefix_index(*prefix);
            let all = self.relation(merits);
            self.spend(all.rows_with(index, &key).len())?;
            let best = all.tuples_with(index, &key).map(|tuple| all.amount(tuple)).max();
            self.write(id, &key, |_| best.unwrap_or(0))?;
        }
        Ok(())
    }
}
