//! Transitions, and what they change.
//!
//! Only this module and the engines know what a state is made of. A change to numeric fluents belongs in
//! [`Change`], as each fluent's old and new value, so that it too can be undone and hashed.

use itertools::Itertools;

use crate::pddl::{GroundAction, GroundAtom, ObjectId, PredicateId};

/// An applicable action, with what it does to the state in which it was found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Transition {
    pub action: GroundAction,
    pub change: Change,
}

/// The difference between two states: the deleted atoms were true, and the added ones false. Both lists
/// are sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Change {
    pub(super) deletes: Vec<GroundAtom>,
    pub(super) adds: Vec<GroundAtom>,
}

impl Change {
    /// From one state to another, each given by its sorted atoms.
    pub fn between(old: &[GroundAtom], new: &[GroundAtom]) -> Change {
        let only = |a: &[GroundAtom], b: &[GroundAtom]| {
            a.iter().filter(|atom| b.binary_search(atom).is_err()).cloned().collect()
        };
        Change { deletes: only(old, new), adds: only(new, old) }
    }

    /// For atoms that are true and atoms that are false.
    pub fn new(deletes: Vec<GroundAtom>, adds: Vec<GroundAtom>) -> Change {
        let sorted = |atoms: Vec<GroundAtom>| atoms.into_iter().sorted_unstable().dedup().collect();
        Change { deletes: sorted(deletes), adds: sorted(adds) }
    }

    pub fn is_empty(&self) -> bool {
        self.deletes.is_empty() && self.adds.is_empty()
    }

    /// The atoms that get this truth value.
    pub fn made(&self, value: bool) -> &[GroundAtom] {
        if value { &self.adds } else { &self.deletes }
    }

    /// The atoms that get another truth value.
    pub fn atoms(&self) -> impl Iterator<Item = &GroundAtom> {
        self.adds.iter().chain(&self.deletes)
    }

    /// The sorted atoms after the change, from those before it.
    pub fn applied_to(&self, atoms: &[GroundAtom]) -> Vec<GroundAtom> {
        let kept = atoms.iter().filter(|atom| !self.deletes.contains(atom));
        kept.merge(&self.adds).cloned().collect()
    }

    /// The fingerprint of a state after the change, from that before it.
    pub fn fingerprint_from(&self, before: u128) -> u128 {
        before.wrapping_add(self.fingerprint())
    }

    /// What the change adds, with wrapping, to the fingerprint of a state.
    pub(super) fn fingerprint(&self) -> u128 {
        let total = |atoms: &[GroundAtom]| {
            let hashes = atoms.iter().map(|atom| hash_of_atom(atom.predicate, &atom.arguments));
            hashes.fold(0, u128::wrapping_add)
        };
        total(&self.adds).wrapping_sub(total(&self.deletes))
    }
}

/// What a true atom adds to the fingerprint of a state, in every engine.
pub(super) fn hash_of_atom(predicate: PredicateId, arguments: &[ObjectId]) -> u128 {
    let half = |salt| {
        arguments.iter().map(|object| object.0.into()).fold(mix(salt, predicate.0.into()), mix)
    };
    u128::from(half(1)) << 64 | u128::from(half(2))
}

/// One round of SplitMix64 on a running hash. Sums of its results are as good as random.
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let mut bits = hash.rotate_left(23).wrapping_add(0x9e37_79b9_7f4a_7c15) ^ word;
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
