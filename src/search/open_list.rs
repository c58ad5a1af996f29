//! The open lists of a lazy search, which take turns (Röger and Helmert, *The More, the Merrier*, ICAPS 2010).

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// Successors of one node that are still to be tried, as positions in the search's list of operators.
#[derive(Clone)]
pub(super) struct Successors {
    pub parent: u32,
    pub operators: Range<u32>,
}

/// The least key goes first, and of equal ones the oldest. A node may have thousands of successors, which all
/// have its key, so they are one entry.
#[derive(Default)]
pub(super) struct OpenList {
    entries: BTreeMap<(u32, u32), VecDeque<Successors>>,
    /// The turns that it has had, less those that it was granted. The list with the fewest is next.
    pub turns: i64,
}

impl OpenList {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn push(&mut self, key: (u32, u32), successors: Successors) {
        if !successors.operators.is_empty() {
            self.entries.entry(key).or_default().push_back(successors);
        }
    }

    /// A node, and the position of one of its operators.
    pub fn pop(&mut self) -> Option<(u32, u32)> {
        let mut least = self.entries.first_entry()?;
        let oldest = least.get_mut().front_mut()?;
        let next = (oldest.parent, oldest.operators.next()?);
        if oldest.operators.is_empty() {
            least.get_mut().pop_front();
            if least.get().is_empty() {
                least.remove();
            }
        }
        Some(next)
    }
}
