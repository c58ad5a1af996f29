//! What an effect says of one feature, and what that means for its value.

use std::cmp::Ordering;

use super::model::Kind;

/// Values are integers here, and a boolean is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Change {
    /// What holds of every feature that an effect does not name.
    Keep,
    Set(bool),
    AnyBoolean,
    Increase,
    Decrease,
    NoHigher,
    NoLower,
    AnyNumber,
}

impl Change {
    /// `p` or `n↑` for true, and `¬p` or `n↓` for false.
    pub fn closed(kind: Kind, value: bool) -> Change {
        match (kind, value) {
            (Kind::Boolean, _) => Change::Set(value),
            (Kind::Numeric, true) => Change::Increase,
            (Kind::Numeric, false) => Change::Decrease,
        }
    }

    pub fn any(kind: Kind) -> Change {
        if kind == Kind::Numeric { Change::AnyNumber } else { Change::AnyBoolean }
    }

    /// The kind of feature that can change so. [`Change::Keep`] suits both, and has none.
    pub fn kind(self) -> Option<Kind> {
        match self {
            Change::Keep => None,
            Change::Set(_) | Change::AnyBoolean => Some(Kind::Boolean),
            Change::Increase
            | Change::Decrease
            | Change::NoHigher
            | Change::NoLower
            | Change::AnyNumber => Some(Kind::Numeric),
        }
    }

    #[inline]
    pub fn admits(self, before: u64, after: u64) -> bool {
        match self {
            Change::Keep => after == before,
            Change::Set(value) => after == u64::from(value),
            Change::Increase => after > before,
            Change::Decrease => after < before,
            Change::NoHigher => after <= before,
            Change::NoLower => after >= before,
            Change::AnyBoolean | Change::AnyNumber => true,
        }
    }

    /// The narrowest change that admits all that this one does, and that step as well.
    pub fn widened(self, kind: Kind, before: u64, after: u64) -> Change {
        let covers = |wider: &Change| {
            let keeps = |(from, to)| !self.admits(from, to) || wider.admits(from, to);
            wider.admits(before, after) && itertools::iproduct!(0..2, 0..2).all(keeps)
        };
        let half_open = [Change::NoHigher, Change::NoLower].into_iter();
        let mut narrower = [self].into_iter().chain(half_open.filter(|_| kind == Kind::Numeric));
        narrower.find(covers).unwrap_or(Change::any(kind))
    }

    /// How the new value must compare with `before`, if the feature has to change.
    pub fn required(self, before: u64) -> Option<Ordering> {
        let up = self.direction().filter(|_| !self.admits(before, before))?;
        Some(if up { Ordering::Greater } else { Ordering::Less })
    }

    /// The value from which [`Change::closed`] makes this change, if there is one.
    #[inline]
    pub fn direction(self) -> Option<bool> {
        match self {
            Change::Set(value) => Some(value),
            Change::Increase => Some(true),
            Change::Decrease => Some(false),
            _ => None,
        }
    }

    /// Every open change admits that the feature keeps its value.
    pub fn is_open(self) -> bool {
        self != Change::Keep && self.direction().is_none()
    }

    pub fn may_raise(self) -> bool {
        matches!(self, Change::Increase | Change::NoLower | Change::AnyNumber)
    }

    pub fn may_lower(self) -> bool {
        matches!(self, Change::Decrease | Change::NoHigher | Change::AnyNumber)
    }

    /// Whether a feature that is true or positive as `before` says can be as `after` says.
    pub fn may_lead(self, before: bool, after: bool) -> bool {
        // A positive 2 may become less, stay or become more.
        let from = if before { 2 } else { 0 };
        if after { (1..4).any(|to| self.admits(from, to)) } else { self.admits(from, 0) }
    }

    /// The value in the boolean valuation afterwards, if only one is possible whatever it was.
    pub fn certain(self) -> Option<bool> {
        self.direction().filter(|_| self != Change::Decrease)
    }

    /// The value that the boolean valuation takes unless it keeps its own, if those are all.
    pub fn drift(self) -> Option<bool> {
        matches!(self, Change::NoHigher | Change::NoLower).then_some(self == Change::NoLower)
    }

    /// As in a feature file.
    pub fn written(self, name: &str) -> String {
        match self {
            Change::Keep => "(and)".to_owned(),
            Change::Set(true) => name.to_owned(),
            Change::Set(false) => format!("(not {name})"),
            Change::Increase => format!("(increase {name})"),
            Change::Decrease => format!("(decrease {name})"),
            Change::NoHigher => format!("(not (increase {name}))"),
            Change::NoLower => format!("(not (decrease {name}))"),
            Change::AnyBoolean | Change::AnyNumber => format!("(any {name})"),
        }
    }
}
