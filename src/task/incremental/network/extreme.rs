//! The first or the last object of a set, which is all that `precedes` needs to know of it.
//!
//! `(exists (?y) (and (unmet ?y) (precedes ?y ?x)))` holds if the first unmet object precedes `?x`.

use super::relation::{RelationId, When};
use super::{Network, Source};
use crate::pddl::{ObjectId, Tuple};
use crate::task::incremental::Fallible;

/// Of the tuples of a relation that differ in their last object only, the one where that is extreme.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Extreme {
    pub of: RelationId,
    pub is_first: bool,
}

impl Extreme {
    fn better(self, a: ObjectId, b: ObjectId) -> ObjectId {
        if self.is_first { a.min(b) } else { a.max(b) }
    }
}

impl Network<'_> {
    pub fn add_extreme(&mut self, extreme: Extreme) -> Fallible<RelationId> {
        let id = self.add_node(Source::Extreme(extreme), self.node(extreme.of).columns.clone());
        self.connect(id, [extreme.of].into_iter());
        let tuples: Vec<Tuple> = self.relation(extreme.of).tuples().map(Tuple::from).collect();
        tuples.iter().try_for_each(|tuple| self.offer(id, extreme, tuple))?;
        self.settle_first();
        Ok(id)
    }

    pub(super) fn update_extreme(&mut self, id: RelationId, extreme: Extreme) -> Fallible<()> {
        let flips = self.flips(extreme.of);
        for (tuple, _) in flips.iter().filter(|(_, is_present)| *is_present) {
            self.offer(id, extreme, tuple)?;
        }
        for (tuple, _) in flips.iter().filter(|(_, is_present)| !is_present) {
            if self.write(id, tuple, |_| 0)? != 0
                && let Some(next) = self.successor(extreme, tuple)
            {
                self.write(id, &next, |_| 1)?;
            }
        }
        Ok(())
    }

    fn offer(&mut self, id: RelationId, extreme: Extreme, tuple: &[ObjectId]) -> Fallible<()> {
        let last = tuple.len() - 1;
        let index = self.relations[id.index()].prefix_index(last);
        let held = self.relation(id).tuples_with(index, &tuple[..last]).last().map(Tuple::from);
        match held {
            Some(held) if extreme.better(held[last], tuple[last]) == held[last] => return Ok(()),
            Some(held) => self.write(id, &held, |_| 0)?,
            None => 0,
        };
        self.write(id, tuple, |_| 1).map(drop)
    }

    /// The extreme tuple once this one is gone. The next objects are tried in order, for as long as
    /// that is cheaper than a look at the whole set.
    fn successor(&mut self, extreme: Extreme, gone: &[ObjectId]) -> Option<Tuple> {
        let (last, mut tuple) = (gone.len() - 1, Tuple::from(gone));
        let index = self.relations[extreme.of.index()].prefix_index(last);
        let set = self.relation(extreme.of);
        for _ in set.rows_with(index, &gone[..last]) {
            self.meter.count(1);
            tuple[last].0 =
                tuple[last].0.checked_add_signed(if extreme.is_first { 1 } else { -1 })?;
            if set.contains(&tuple, When::Now) {
                return Some(tuple);
            }
        }
        let objects = set.tuples_with(index, &gone[..last]).map(|tuple| tuple[last]);
        tuple[last] = objects.reduce(|a, b| extreme.better(a, b))?;
        Some(tuple)
    }
}
