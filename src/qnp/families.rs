//! Families of QNPs of any size whose verdict is known by construction.

use std::ops::Range;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{Action, Chooser, Effect, Feature, FeatureId, Kind, Literal, Qnp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Family {
    /// Loops in a row, from Rodriguez, Bonet, Sardina and Geffner (ICAPS 2021).
    Qnp1,
    /// Loops inside each other, from the same paper.
    Qnp2,
    /// Each number is lowered when the next is zero, and that raises the next.
    Nested,
    /// The same, but the last number refills the first, so that no loop need end.
    NestedBroken,
    /// Amounts move both ways along a row, so that every number is contested.
    Shuttle,
}

impl Family {
    pub const ALL: [Family; 5] =
        [Family::Qnp1, Family::Qnp2, Family::Nested, Family::NestedBroken, Family::Shuttle];

    /// Fewer numbers do not make up a family's pattern.
    pub const SMALLEST: usize = 2;

    pub fn name(self) -> &'static str {
        match self {
            Family::Qnp1 => "qnp1",
            Family::Qnp2 => "qnp2",
            Family::Nested => "nested",
            Family::NestedBroken => "nested-broken",
            Family::Shuttle => "shuttle",
        }
    }

    pub fn is_solvable(self) -> bool {
        self != Family::NestedBroken
    }

    /// The member with so many numbers, at least [`Family::SMALLEST`]. With a seed, its features and
    /// actions get names and places that say nothing.
    pub fn member(self, numbers: usize, seed: Option<u64>) -> Qnp {
        assert!(numbers >= Family::SMALLEST, "the caller checks the size");
        let qnp = match self {
            Family::Qnp1 | Family::Qnp2 => loops(numbers, self == Family::Qnp2),
            Family::Nested | Family::NestedBroken => nested(numbers, self == Family::NestedBroken),
            Family::Shuttle => shuttle(numbers),
        };
        match seed {
            Some(seed) => shuffled(&qnp, seed),
            None => qnp,
        }
    }
}

fn literals(pairs: impl IntoIterator<Item = (usize, bool)>) -> Vec<Literal> {
    pairs.into_iter().map(|(index, value)| Literal::new(FeatureId::new(index), value)).collect()
}

/// The effect's pairs mean what literals do to [`Effect::closed`].
fn action(
    features: &[Feature],
    name: String,
    precondition: &[(usize, bool)],
    effect: &[(usize, bool)],
) -> Action {
    let effect = Effect::closed(features, &literals(effect.iter().copied()));
    Action { name, precondition: literals(precondition.iter().copied()), effect }
}

fn numbers(prefix: &str, indices: Range<usize>) -> Vec<Feature> {
    indices.map(|index| Feature { name: format!("{prefix}{index}"), kind: Kind::Numeric }).collect()
}

/// A QNP whose numbers start positive and whose booleans start false, with the numbers of `goal` to
/// be made zero.
fn counting_down(
    name: String,
    features: Vec<Feature>,
    goal: Range<usize>,
    actions: Vec<Action>,
) -> Qnp {
    let init = vec![literals(features.iter().map(|it| it.kind == Kind::Numeric).enumerate())];
    let goal = vec![literals(goal.map(|index| (index, false)))];
    Qnp { name, features, init, goal, actions, chooser: Chooser::Agent }
}

fn loops(count: usize, refill: bool) -> Qnp {
    let (mut features, p) = (numbers("x", 1..count + 1), count);
    features.push(Feature { name: "p".to_owned(), kind: Kind::Boolean });
    let mut actions = vec![action(&features, "b".to_owned(), &[(p, false)], &[(p, true)])];
    for x in 0..count {
        let (mut precondition, mut effect) =
            (vec![(p, true), (x, true)], vec![(p, false), (x, false)]);
        if let Some(previous) = x.checked_sub(1) {
            precondition.push((previous, false));
            if refill {
                effect.push((previous, true));
            }
        }
        actions.push(action(&features, format!("a{}", x + 1), &precondition, &effect));
    }
    let name = format!("qnp{}-{count}", if refill { 2 } else { 1 });
    counting_down(name, features, count - 1..count, actions)
}

fn nested(count: usize, broken: bool) -> Qnp {
    let features = numbers("n", 0..count);
    let lower = |n: usize| {
        let (mut precondition, mut effect) = (vec![(n, true)], vec![(n, false)]);
        if n + 1 < count {
            precondition.push((n + 1, false));
            effect.push((n + 1, true));
        } else if broken {
            effect.push((0, true));
        }
        action(&features, format!("lower{n}"), &precondition, &effect)
    };
    let (suffix, goal) = if broken { ("-broken", 0..1) } else { ("", 0..count) };
    let actions = (0..count).map(lower).collect();
    counting_down(format!("nested-{count}{suffix}"), features, goal, actions)
}

fn shuttle(count: usize) -> Qnp {
    let features = numbers("n", 0..count);
    let carry =
        |name, from, to| action(&features, name, &[(from, true)], &[(from, false), (to, true)]);
    let back = (0..count - 1).map(|n| carry(format!("back{n}"), n + 1, n));
    let forth = (0..count - 1).map(|n| carry(format!("forth{n}"), n, n + 1));
    let actions = back.chain(forth).collect();
    counting_down(format!("shuttle-{count}"), features, 0..count - 1, actions)
}

/// The same QNP up to names and order.
fn shuffled(qnp: &Qnp, seed: u64) -> Qnp {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut places: Vec<_> = qnp.feature_ids().collect();
    places.shuffle(&mut random);
    let mut features = qnp.features.clone();
    for (feature, place) in qnp.features.iter().zip(&places) {
        features[place.index()] =
            Feature { name: format!("f{}", place.index()), kind: feature.kind };
    }
    let term = |term: &Vec<Literal>| {
        let moved = term.iter().map(|it| Literal::new(places[it.feature.index()], it.value));
        itertools::sorted(moved).collect()
    };
    let mut actions: Vec<_> = qnp.actions.iter().collect();
    actions.shuffle(&mut random);
    let renamed = |(index, action): (usize, &Action)| Action {
        name: format!("a{index}"),
        precondition: term(&action.precondition),
        effect: Effect::closed(&features, &term(&action.effect.literals().collect())),
    };
    Qnp {
        name: qnp.name.clone(),
        features: features.clone(),
        init: qnp.init.iter().map(term).collect(),
        goal: qnp.goal.iter().map(term).collect(),
        actions: actions.into_iter().enumerate().map(renamed).collect(),
        chooser: qnp.chooser,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::qnp::{file, testing};

    #[test]
    fn small_members_have_the_stated_verdict_however_they_are_shuffled() {
        for family in Family::ALL {
            for (numbers, seed) in itertools::iproduct!(2..=3, [None, Some(0), Some(1)]) {
                let qnp = family.member(numbers, seed);
                assert_eq!(testing::is_solvable(&qnp), family.is_solvable(), "{qnp:?}");
            }
        }
    }

    #[test]
    fn members_are_the_stored_ones() {
        for (family, numbers) in itertools::iproduct!(Family::ALL, [3, 30]) {
            let qnp = family.member(numbers, None);
            let stored = testing::fixture(&format!("qnp/families/{}.qnp", qnp.name));
            assert_eq!(file::write(&qnp), stored);
        }
    }

    #[test]
    fn the_seed_decides_the_shuffle() {
        let member = |seed| Family::Shuttle.member(6, Some(seed));
        assert_eq!(member(1), member(1));
        assert_ne!(member(1), member(2));
    }
}
