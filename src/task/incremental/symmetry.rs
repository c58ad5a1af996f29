//! Recognises objects that no feature can tell apart in the present state.
//!
//! An object's *signature* sums a hash of each atom of the state or the goal that has it, with the
//! object itself blanked out. Swapping two objects of equal signature leaves state and goal as they
//! are. So if making a sandwich from one of 300 plain slices of bread fails, the other 299 are not tried.

use super::Engine;
use super::relation::RelationId;
use crate::pddl::ObjectId;

/// One round of SplitMix64 on a running hash. Sums of its results are as good as random.
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    let mut bits = hash.rotate_left(23).wrapping_add(0x9e37_79b9_7f4a_7c15) ^ word;
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

pub(super) fn sign(signatures: &mut [u64], relation: RelationId, tuple: &[ObjectId], adds: bool) {
    for &object in tuple {
        let words =
            tuple.iter().map(|&other| if other == object { u64::MAX } else { other.0.into() });
        let hash = words.fold(mix(0, relation.0.into()), mix);
        let signature = &mut signatures[object.index()];
        *signature = signature.wrapping_add(if adds { hash } else { hash.wrapping_neg() });
    }
}

impl Engine<'_> {
    /// From here on the signatures are kept up to date.
    pub(super) fn find_symmetries(&mut self) {
        if self.signatures.is_some() {
            return;
        }
        let types = self.problem.objects.list.iter().map(|object| &object.ty.0);
        let mut signatures: Vec<u64> =
            types.map(|ids| ids.iter().map(|id| id.0.into()).fold(1, mix)).collect();
        for id in self.atoms().map(|(_, id)| id).chain(self.goal_atoms.iter().copied()) {
            self.relation(id).tuples().for_each(|tuple| sign(&mut signatures, id, tuple, true));
        }
        self.signatures = Some(signatures);
    }

    /// A hash that two tuples share if swaps of interchangeable objects turn one into the other.
    pub(super) fn orbit(&self, kind: usize, tuple: &[ObjectId]) -> u64 {
        tuple.iter().fold(mix(0, kind as u64), |hash, object| match &self.signatures {
            Some(signatures) if !self.distinguished.contains(object.index()) => {
                let first = tuple.iter().take_while(|other| *other != object).count();
                mix(mix(hash, signatures[object.index()]), first as u64)
            }
            _ => mix(hash, object.0.into()),
        })
    }
}
