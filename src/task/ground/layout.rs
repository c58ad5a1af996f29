//! How a state is packed into words: one field of bits for each group of exclusive atoms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::actions::Action;
use super::atoms::{AtomId, Atoms};
use super::calculation::Fluents;
use crate::pddl::GroundAtom;

/// Some bits of one word, and values for them. It serves as a test and as an assignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Field {
    pub word: u32,
    pub mask: u64,
    pub bits: u64,
}

impl Field {
    #[inline]
    pub fn holds(&self, state: &[u64]) -> bool {
        state[self.word as usize] & self.mask == self.bits
    }

    #[inline]
    pub fn assign(&self, state: &mut [u64]) {
        let word = &mut state[self.word as usize];
        *word = *word & !self.mask | self.bits;
    }

    /// The value that says "no atom of this group".
    pub fn cleared(self) -> Field {
        Field { bits: 0, ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Constant(bool),
    Field(Field),
}

pub(super) struct Layout {
    pub words: usize,
    /// By atom.
    pub places: Vec<Place>,
    pub fluents: Arc<Fluents>,
}

/// Set in the first word of every state, so that zero can mark an empty slot.
const PRESENT: u64 = 1 << 63;

impl Layout {
    pub fn new(
        atoms: &Atoms,
        actions: &[Action],
        init: &[AtomId],
        groups: Vec<Vec<AtomId>>,
    ) -> Layout {
        let mut initially = vec![false; atoms.list.len()];
        init.iter().for_each(|atom| initially[atom.index()] = true);
        let mut varies = vec![false; atoms.list.len()];
        for effect in actions.iter().flat_map(|action| &action.effects) {
            effect.adds.iter().for_each(|atom| varies[atom.index()] |= !initially[atom.index()]);
            effect.deletes.iter().for_each(|atom| varies[atom.index()] |= initially[atom.index()]);
        }
        let mut places: Vec<Place> = initially.into_iter().map(Place::Constant).collect();
        // By word: the bits in use, and the bits available.
        let mut room = vec![(0, 63)];
        for group in cover(groups, varies) {
            let width = usize::BITS - group.len().leading_zeros();
            let recent = room.len().saturating_sub(8)..room.len();
            let word = recent
                .into_iter()
                .find(|&word| room[word].0 + width <= room[word].1)
                .unwrap_or_else(|| {
                    room.push((0, 64));
                    room.len() - 1
                });
            let shift = room[word].0;
            room[word].0 += width;
            for (atom, value) in group.iter().zip(1u64..) {
                let field = Field {
                    word: word as u32,
                    mask: ((1 << width) - 1) << shift,
                    bits: value << shift,
                };
                places[atom.index()] = Place::Field(field);
            }
        }
        Layout {
            words: room.len() + atoms.fluents.len(),
            places,
            fluents: Arc::new(Fluents::after(room.len())),
        }
    }

    /// Atoms of predicates that no action changes are passed over.
    pub fn pack(&self, true_atoms: &[GroundAtom], atoms: &Atoms) -> Vec<u64> {
        let mut state = vec![0; self.words];
        state[0] = PRESENT;
        for atom in true_atoms {
            let Some(id) = atoms.find(atom.predicate, &atom.arguments) else { continue };
            if let Some(field) = self.field(id) {
                field.assign(&mut state);
            }
            if let Some(fluent) = atoms.fluent(id) {
                self.fluents.set(&mut state, fluent, atom.number().into());
            }
        }
        state
    }

    pub fn field(&self, atom: AtomId) -> Option<Field> {
        match self.places[atom.index()] {
            Place::Field(field) => Some(field),
            Place::Constant(_) => None,
        }
    }
}

/// Splits the open atoms into groups, largest first.
fn cover(mut groups: Vec<Vec<AtomId>>, mut open: Vec<bool>) -> Vec<Vec<AtomId>> {
    let mut heap: BinaryHeap<_> =
        groups.iter().enumerate().map(|(index, group)| (group.len(), Reverse(index))).collect();
    let mut chosen = Vec::new();
    while let Some((size, Reverse(index))) = heap.pop().filter(|&(size, _)| size > 1) {
        let group = &mut groups[index];
        group.retain(|atom| open[atom.index()]);
        if group.len() < size {
            heap.push((group.len(), Reverse(index)));
        } else {
            group.iter().for_each(|atom| open[atom.index()] = false);
            chosen.push(std::mem::take(group));
        }
    }
    chosen.extend((0..open.len()).filter(|&atom| open[atom]).map(|atom| vec![AtomId::new(atom)]));
    chosen
}
