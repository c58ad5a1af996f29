//! A conjunction of changes, each of which is of its feature's kind.
//!
//! `¬p` and `n↓` are both "false" as literals, yet the first is certain, and the second has two
//! outcomes. A list that took one for the other would be translated to another problem than it is
//! written as. So the list is private, and every way to make one looks the kind up in the features.

use std::ops::Deref;

use itertools::Itertools;

use super::change::Change;
use super::model::{Feature, FeatureId, Kind, Literal};

/// A feature is here at most once, and never with [`Change::Keep`].
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Changes(Vec<(FeatureId, Change)>);

impl Changes {
    /// `None` if a change is not of its feature's kind.
    pub fn checked(
        features: &[Feature],
        changes: impl IntoIterator<Item = (FeatureId, Change)>,
    ) -> Option<Changes> {
        let changes = Changes::without_kept(changes);
        let fits =
            |&(id, change): &(FeatureId, Change)| change.kind() == Some(features[id.index()].kind);
        changes.iter().all(fits).then_some(changes)
    }

    /// A literal that is true stands for `p` or `n↑`, and one that is false for `¬p` or `n↓`.
    pub fn closed(features: &[Feature], literals: &[Literal]) -> Changes {
        let change = |it: &Literal| Change::closed(features[it.feature.index()].kind, it.value);
        Changes(literals.iter().map(|it| (it.feature, change(it))).collect())
    }

    fn without_kept(changes: impl IntoIterator<Item = (FeatureId, Change)>) -> Changes {
        Changes(changes.into_iter().filter(|&(_, change)| change != Change::Keep).collect())
    }

    #[inline]
    pub fn of(&self, feature: FeatureId) -> Change {
        self.iter().find(|(id, _)| *id == feature).map_or(Change::Keep, |&(_, change)| change)
    }

    /// These, and then others, which are of other features.
    pub fn followed_by(&self, others: &Changes) -> Changes {
        Changes([&self[..], &others[..]].concat())
    }

    /// With another change for one feature, in the place of its old one or else last. `None` if it is
    /// not of the feature's kind.
    pub fn with(
        &self,
        features: &[Feature],
        feature: FeatureId,
        change: Change,
    ) -> Option<Changes> {
        let mut changes = self.0.clone();
        match changes.iter_mut().find(|(id, _)| *id == feature) {
            Some((_, old)) => *old = change,
            None => changes.push((feature, change)),
        }
        Changes::checked(features, changes)
    }

    /// At least one part. None has more than `at_once` open changes, and the first has the closed ones.
    pub fn split(&self, at_once: usize) -> Vec<Changes> {
        let (open, mut first): (Vec<_>, Vec<_>) =
            self.iter().partition(|(_, change)| change.is_open());
        let mut chunks = open.chunks(at_once);
        first.extend(chunks.next().into_iter().flatten());
        [first].into_iter().chain(chunks.map(<[_]>::to_vec)).map(Changes).collect()
    }

    /// The narrowest changes that admit all that these do, and that step as well, sorted.
    pub fn widened(&self, features: &[Feature], before: &[u64], after: &[u64]) -> Changes {
        Changes::without_kept(features.iter().enumerate().map(|(at, feature)| {
            let id = FeatureId::new(at);
            (id, self.of(id).widened(feature.kind, before[at], after[at]))
        }))
    }

    /// Sorted, and without what cannot happen at this valuation, so that changes which mean the same
    /// there are equal.
    pub fn narrowed(&self, valuation: &[bool]) -> Changes {
        let narrow = |&(id, change): &(FeatureId, Change)| match (change, valuation[id.index()]) {
            (Change::Set(value), now) if value == now => (id, Change::Keep),
            (Change::Decrease | Change::NoHigher, false) => (id, Change::Keep),
            (Change::AnyNumber, false) => (id, Change::NoLower),
            _ => (id, change),
        };
        Changes::without_kept(self.iter().map(narrow).sorted())
    }

    /// The narrowest changes that admit the steps of all these closed ones, sorted.
    pub fn joined(features: &[Feature], all: &[&Changes]) -> Changes {
        let moved = all.iter().flat_map(|changes| changes.iter().map(|&(id, _)| id));
        Changes::without_kept(moved.sorted().dedup().filter_map(|id| {
            let widen = |wide: Change, one: Change| match features[id.index()].kind {
                _ if wide == one => wide,
                Kind::Boolean => Change::AnyBoolean,
                Kind::Numeric => {
                    let after = one.direction().map_or(1, |up| 2 * u64::from(up));
                    wide.widened(Kind::Numeric, 1, after)
                }
            };
            Some((id, all.iter().map(|changes| changes.of(id)).reduce(widen)?))
        }))
    }
}

impl Deref for Changes {
    type Target = [(FeatureId, Change)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a> IntoIterator for &'a Changes {
    type Item = &'a (FeatureId, Change);
    type IntoIter = std::slice::Iter<'a, (FeatureId, Change)>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

#[cfg(test)]
mod tests {
    use super::Change::{AnyBoolean, AnyNumber, Decrease, Increase, NoHigher, NoLower, Set};
    use super::*;

    #[test]
    fn a_change_of_the_other_kind_is_refused() {
        let features = [("p", Kind::Boolean), ("n", Kind::Numeric)]
            .map(|(name, kind)| Feature { name: name.to_owned(), kind });
        let (p, n) = (FeatureId(0), FeatureId(1));
        let of_booleans = [Set(true), Set(false), AnyBoolean].map(|change| (change, p, n));
        let of_numbers =
            [Increase, Decrease, NoHigher, NoLower, AnyNumber].map(|change| (change, n, p));
        for (change, right, wrong) in of_booleans.into_iter().chain(of_numbers) {
            let changes = Changes::checked(&features, [(right, change)]).unwrap();
            assert_eq!(changes.of(right), change);
            assert_eq!(Changes::checked(&features, [(wrong, change)]), None);
            assert_eq!(changes.with(&features, wrong, change), None);
        }
        let closed = Changes::closed(&features, &[Literal::new(p, false), Literal::new(n, false)]);
        assert_eq!(*closed, [(p, Set(false)), (n, Decrease)]);
    }
}
