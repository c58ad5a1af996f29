//! What the search keeps once for each half of the induction.

use std::ops::{Index, IndexMut};

use super::obligation::Half;

/// The fields are named after the premises that each half needs.
#[derive(Default)]
pub(super) struct ByHalf<T> {
    pub invariant: T,
    pub hypotheses: T,
}

impl<T> Index<Half<'_>> for ByHalf<T> {
    type Output = T;

    fn index(&self, half: Half<'_>) -> &T {
        match half {
            Half::Steps => &self.invariant,
            Half::Start(_) => &self.hypotheses,
        }
    }
}

impl<T> IndexMut<Half<'_>> for ByHalf<T> {
    fn index_mut(&mut self, half: Half<'_>) -> &mut T {
        match half {
            Half::Steps => &mut self.invariant,
            Half::Start(_) => &mut self.hypotheses,
        }
    }
}
