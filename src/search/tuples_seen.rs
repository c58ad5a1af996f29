//! The sets of atoms that the states of a search have made true, without listing the atoms of any state.
//!
//! A state is held as its difference from the search's first, the *root*. A set of atoms that is true in it has
//! some atoms that the root lacks, `S`, and perhaps some of the root's. It is new if each earlier state with all of
//! `S` had lost one of those. So it is enough to keep, for each `S`, what those states had lost. With `S = {a}`
//! and an earlier state that had lost `r`, the pair `{a, r}` is new in a state that has `a` and still has `r`.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::pddl::GroundAtom;
use crate::task::Change;

/// Sorted numbers of atoms.
type Atoms = SmallVec<[u32; 6]>;

/// A state as it differs from the root.
#[derive(Clone, Default)]
pub(super) struct Difference {
    gained: Atoms,
    lost: Atoms,
}

pub(super) struct TuplesSeen {
    /// The most atoms in a set.
    width: usize,
    numbers: FxHashMap<GroundAtom, u32>,
    /// For atoms that the root lacks: what each state had lost in which a set with just those was new.
    losses: FxHashMap<Atoms, Vec<Atoms>>,
}

impl TuplesSeen {
    /// The root has been seen.
    pub fn new(width: usize) -> TuplesSeen {
        TuplesSeen { width, numbers: FxHashMap::default(), losses: FxHashMap::default() }
    }

    /// The state that a change leads to.
    pub fn after(&mut self, before: &Difference, change: &Change) -> Difference {
        let mut after = before.clone();
        for value in [false, true] {
            for atom in change.made(value) {
                let next = self.numbers.len() as u32;
                let number = match self.numbers.get(atom) {
                    Some(&number) => number,
                    None => *self.numbers.entry(atom.clone()).or_insert(next),
                };
                let Difference { gained, lost } = &mut after;
                let (undone, done) = if value { (lost, gained) } else { (gained, lost) };
                match undone.binary_search(&number) {
                    Ok(position) => drop(undone.remove(position)),
                    Err(_) => done.insert(done.partition_point(|&it| it < number), number),
                }
            }
        }
        after
    }

    /// Takes in a state, and gives whether some set of its atoms is new. Its parent has been taken in.
    pub fn insert(&mut self, state: &Difference, parent: &Difference) -> bool {
        // A set that is new has an atom that the parent lacks: a gained one, or one of the root's that has come back.
        let (fresh, older): (Atoms, Atoms) = state
            .gained
            .iter()
            .copied()
            .partition(|atom| parent.gained.binary_search(atom).is_err());
        let has_regained = parent.lost.iter().any(|atom| state.lost.binary_search(atom).is_err());
        let atoms = [&fresh[..], &older].concat();
        let mut is_novel = false;
        for first in 0..if has_regained { atoms.len() } else { fresh.len() } {
            let most = if first < fresh.len() { self.width } else { self.width.saturating_sub(1) };
            if most > 0 {
                let mut set = smallvec![atoms[first]];
                is_novel |= self.insert_from(&mut set, &atoms[first + 1..], most, &state.lost);
            }
        }
        is_novel
    }

    /// Takes in the set, and all that it makes with some of the others, up to a size.
    fn insert_from(&mut self, set: &mut Atoms, others: &[u32], most: usize, lost: &Atoms) -> bool {
        let (mut key, room) = (set.clone(), self.width - set.len());
        key.sort_unstable();
        let losses = self.losses.entry(key).or_default();
        let mut is_novel = tells_apart(losses, lost, room, &mut Atoms::new());
        if is_novel {
            // With no room for atoms of the root, it does not matter which were lost.
            losses.push(if room == 0 { Atoms::new() } else { lost.clone() });
        }
        if set.len() < most {
            for (at, &other) in others.iter().enumerate() {
                set.push(other);
                is_novel |= self.insert_from(set, &others[at + 1..], most, lost);
                set.pop();
            }
        }
        is_novel
    }
}

/// Whether so many more atoms that are not `lost` can be chosen, such that each of `losses` has a chosen one.
fn tells_apart(losses: &[Atoms], lost: &Atoms, more: usize, chosen: &mut Atoms) -> bool {
    let Some(open) = losses.iter().find(|loss| !loss.iter().any(|atom| chosen.contains(atom)))
    else {
        return true;
    };
    more > 0
        && open.iter().filter(|atom| lost.binary_search(atom).is_err()).any(|&atom| {
            chosen.push(atom);
            let suffices = tells_apart(losses, lost, more - 1, chosen);
            chosen.pop();
            suffices
        })
}
