//! Transitions, and what they change.
//!
//! Only this module and the engines know what a state is made of. An update of a numeric fluent deletes the fluent
//! with its old value and adds it with the new, so that it is undone and hashed as atoms are.

use itertools::Itertools;

use crate::limits::Stop;
use crate::pddl::{GroundAction, GroundAtom, Number, ObjectId, PredicateId, UpdateKind};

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
            let hashes = atoms
                .iter()
                .map(|atom| hash_of_atom(atom.predicate, &atom.arguments, atom.number()));
            hashes.fold(0, u128::wrapping_add)
        };
        total(&self.adds).wrapping_sub(total(&self.deletes))
    }
}

/// The updates of one action, as far as they have been met.
#[derive(Default)]
pub(super) struct NewValues(pub Vec<(GroundAtom, Number)>);

impl NewValues {
    /// `old` is the fluent's value before the action, which an applicable one needs only if it adds.
    pub fn note(
        &mut self,
        fluent: GroundAtom,
        kind: UpdateKind,
        amount: Number,
        old: Option<Number>,
    ) -> Result<(), Stop> {
        let earlier = self.0.iter().position(|(own, _)| *own == fluent);
        let so_far = earlier.map(|at| self.0.swap_remove(at).1).or(old);
        let new = match (kind, so_far) {
            (UpdateKind::Add, Some(so_far)) => so_far.plus(amount).ok_or(Stop::Inexact)?,
            _ => amount,
        };
        self.0.push((fluent, new));
        Ok(())
    }
}

/// What a true atom, or a fluent with its value, adds to the fingerprint of a state, in every engine.
#[inline]
pub(super) fn hash_of_atom(
    predicate: PredicateId,
    arguments: &[ObjectId],
    value: Option<Number>,
) -> u128 {
    let half = |salt| {
        let of_atom =
            arguments.iter().map(|object| object.0.into()).fold(mix(salt, predicate.0.into()), mix);
        let Some((numerator, denominator)) = value.map(Number::fraction) else { return of_atom };
        let words = [numerator, numerator >> 64, denominator, denominator >> 64];
        words.into_iter().map(|word| word as u64).fold(of_atom, mix)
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
