//! Valuations, conjunctions and effects as bit masks, with one bit for each feature. The search
//! handles millions of them; a test holds their meaning to that of `qnp`'s effects.

use crate::pddl::Value;
use crate::qnp::{Alternative, Change, Feature, FeatureId, Literal};

pub(super) const MOST_FEATURES: usize = 64;

/// The features that are true or positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Valuation(pub u64);

/// A conjunction: the features that must be true or positive, and those that must not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cube {
    pub on: u64,
    pub off: u64,
}

/// One alternative of an effect: the features that rise or become true, and those that fall or become
/// false. That of a step is closed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Effect {
    pub up: u64,
    pub down: u64,
    /// Those of them that only may: they can stay as well, and can be in both masks.
    pub open: u64,
}

/// Each set bit, as a mask of its own.
pub(super) fn singles(mask: u64) -> impl DoubleEndedIterator<Item = u64> + Clone {
    (0..MOST_FEATURES).map(|index| 1 << index).filter(move |bit| mask & bit != 0)
}

pub(super) fn subsets(mask: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(0), move |&last: &u64| {
        (last != mask).then(|| last.wrapping_sub(mask) & mask)
    })
}

pub(super) fn mask_of(flags: impl Iterator<Item = bool>) -> u64 {
    flags.enumerate().map(|(index, flag)| u64::from(flag) << index).sum()
}

impl Valuation {
    pub fn of(values: &[Value]) -> Valuation {
        Valuation(mask_of(values.iter().map(|&value| value > 0)))
    }
}

impl Cube {
    pub fn of(literals: &[Literal]) -> Cube {
        let mask = |value| {
            let chosen = literals.iter().filter(|literal| literal.value == value);
            chosen.fold(0, |mask, literal| mask | 1 << literal.feature.index())
        };
        Cube { on: mask(true), off: mask(false) }
    }

    /// The conjunction that only this valuation of `all` the features satisfies.
    pub fn exactly(valuation: Valuation, all: u64) -> Cube {
        Cube { on: valuation.0, off: all & !valuation.0 }
    }

    pub fn literals(self) -> Vec<Literal> {
        let literal = |bit: u64| Literal::new(FeatureId(bit.trailing_zeros()), self.on & bit != 0);
        singles(self.features()).map(literal).collect()
    }

    pub fn features(self) -> u64 {
        self.on | self.off
    }

    /// The features whose literals are false.
    pub fn violations(self, valuation: Valuation) -> u64 {
        self.on & !valuation.0 | self.off & valuation.0
    }

    pub fn holds(self, valuation: Valuation) -> bool {
        self.violations(valuation) == 0
    }

    /// The literals that both have.
    pub fn hull(self, other: Cube) -> Cube {
        Cube { on: self.on & other.on, off: self.off & other.off }
    }

    pub fn without(self, features: u64) -> Cube {
        Cube { on: self.on & !features, off: self.off & !features }
    }

    pub fn valuations(self, all: u64) -> impl Iterator<Item = Valuation> {
        subsets(all & !self.features()).map(move |open| Valuation(self.on | open))
    }
}

pub(super) fn any_holds(cubes: &[Cube], valuation: Valuation) -> bool {
    cubes.iter().any(|cube| cube.holds(valuation))
}

impl Effect {
    pub const NONE: Effect = Effect { up: 0, down: 0, open: 0 };

    pub fn of(alternative: &Alternative) -> Effect {
        let mask = |test: &dyn Fn(Change) -> bool| {
            let chosen = alternative.changes.iter().filter(|(_, change)| test(*change));
            chosen.fold(0, |mask, (feature, _)| mask | 1 << feature.index())
        };
        Effect {
            up: mask(&|change| change.admits(0, 1)),
            down: mask(&|change| change.admits(1, 0)),
            open: mask(&Change::is_open),
        }
    }

    pub fn between(before: &[Value], after: &[Value]) -> Effect {
        let pairs = before.iter().zip(after);
        let up = mask_of(pairs.clone().map(|(before, after)| after > before));
        Effect { up, down: mask_of(pairs.map(|(before, after)| after < before)), open: 0 }
    }

    pub fn to_alternative(self, features: &[Feature]) -> Alternative {
        let change = |bit: u64| {
            let feature = FeatureId(bit.trailing_zeros());
            let (kind, up) = (features[feature.index()].kind, self.up & bit != 0);
            let change = match self.open & bit {
                0 => Change::closed(kind, up),
                _ if up && self.down & bit != 0 => Change::any(kind),
                _ => Change::Keep.widened(kind, u64::from(!up), u64::from(up)),
            };
            (feature, change)
        };
        Alternative::new(singles(self.up | self.down).map(change).collect())
    }

    /// The changes that must happen.
    #[inline]
    pub(super) fn required(self) -> Cube {
        Cube { on: self.up, off: self.down }.without(self.open)
    }

    /// Whether a step fits an effect that [`Effect::at`] has given.
    #[inline]
    pub fn admits(self, step: Effect) -> bool {
        let required = self.required();
        step.up & !self.up
            | step.down & !self.down
            | required.on & !step.up
            | required.off & !step.down
            == 0
    }

    /// The narrowest effect that admits all that either does.
    pub fn join(self, other: Effect) -> Effect {
        let (up, down) = (self.up | other.up, self.down | other.down);
        Effect { up, down, open: (up | down) & !self.required().hull(other.required()).features() }
    }

    /// What really can change: a boolean may have its new value already.
    pub fn at(self, valuation: Valuation, numeric: u64) -> Effect {
        let (up, down) = (self.up & (numeric | !valuation.0), self.down & valuation.0);
        Effect { up, down, open: self.open & (up | down) }
    }

    /// As a file can say it: an open boolean may go both ways.
    pub fn general(self, numeric: u64) -> Effect {
        let either = self.open & !numeric;
        Effect { up: self.up | either, down: self.down | either, ..self }
    }

    /// A number that falls may reach zero or not.
    pub fn outcomes(self, from: Valuation, numeric: u64) -> impl Iterator<Item = Valuation> {
        let required = self.required();
        let unknown = self.open & (self.up & !from.0 | self.down & from.0) | required.off & numeric;
        let least = (from.0 | required.on) & !required.off & !unknown;
        subsets(unknown).map(move |positive| Valuation(least | positive))
    }
}
