//! Recognises objects that no feature can tell apart in the present state.
//!
//! An object's *signature* sums a hash of each atom of the state or the goal that has it, with the
//! object itself blanked out. Swapping two objects of equal signature leaves state and goal as they
//! are. So if making a sandwich from one of 300 plain slices of bread fails, the other 299 are not tried.

use fixedbitset::FixedBitSet;

use super::relation::{Amount, RelationId};
use super::{Network, Source};
use crate::pddl::ObjectId;
use crate::task::transition::mix;

#[derive(Default)]
pub(super) struct Symmetry {
    /// By object, once they are needed.
    signatures: Option<Vec<u64>>,
    /// The objects that a formula names or orders, which are interchangeable with no other.
    distinguished: FixedBitSet,
}

impl Symmetry {
    /// Takes in that an atom was added or deleted.
    pub fn note(
        &mut self,
        relation: RelationId,
        tuple: &[ObjectId],
        amount: Amount,
        is_added: bool,
    ) {
        let Some(signatures) = &mut self.signatures else { return };
        for &object in tuple {
            let words =
                tuple.iter().map(|&other| if other == object { u64::MAX } else { other.0.into() });
            let hash = words.fold(mix(amount as u64, relation.0.into()), mix);
            let signature = &mut signatures[object.index()];
            *signature = signature.wrapping_add(if is_added { hash } else { hash.wrapping_neg() });
        }
    }
}

impl Network<'_> {
    /// Makes the objects interchangeable with no other.
    pub fn distinguish(&mut self, objects: &FixedBitSet) {
        self.symmetry.distinguished.union_with(objects);
    }

    /// From here on the signatures are kept up to date.
    pub fn find_symmetries(&mut self) {
        if self.symmetry.signatures.is_some() {
            return;
        }
        let types = self.problem.objects.list.iter().map(|object| &object.ty.0);
        let signatures = types.map(|ids| ids.iter().map(|id| id.0.into()).fold(1, mix));
        self.symmetry.signatures = Some(signatures.collect());
        for (at, (node, relation)) in self.nodes.iter().zip(&self.relations).enumerate() {
            if matches!(node.source, Source::Atoms(_) | Source::Goal) {
                for tuple in relation.tuples() {
                    self.symmetry.note(RelationId::new(at), tuple, relation.amount(tuple), true);
                }
            }
        }
    }

    /// A hash that two tuples share if swaps of interchangeable objects turn one into the other.
    pub fn orbit(&self, kind: usize, tuple: &[ObjectId]) -> u64 {
        tuple.iter().fold(mix(0, kind as u64), |hash, object| match &self.symmetry.signatures {
            Some(signatures) if !self.symmetry.distinguished.contains(object.index()) => {
                let first = tuple.iter().take_while(|other| *other != object).count();
                mix(mix(hash, signatures[object.index()]), first as u64)
            }
            _ => mix(hash, object.0.into()),
        })
    }
}
