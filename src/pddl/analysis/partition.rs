//! Union-find over the places of any language, which is the core of inferring sorts.

use std::hash::Hash;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

/// Each place is in a class of its own until it is joined with another.
pub(crate) struct Partition<P> {
    numbers: FxHashMap<P, usize>,
    sets: UnionFind<usize>,
}

impl<P: Copy + Eq + Hash> Partition<P> {
    pub fn new() -> Partition<P> {
        Partition { numbers: FxHashMap::default(), sets: UnionFind::new(0) }
    }

    pub fn join(&mut self, a: P, b: P) {
        let (a, b) = (self.class(a), self.class(b));
        self.sets.union(a, b);
    }

    /// A number that the places of one class share, until the next join.
    pub fn class(&mut self, place: P) -> usize {
        let number = *self.numbers.entry(place).or_insert_with(|| self.sets.new_set());
        self.sets.find_mut(number)
    }

    /// The places that have been named, each with its class.
    pub fn classes(&self) -> impl Iterator<Item = (P, usize)> {
        self.numbers.iter().map(|(&place, &number)| (place, self.sets.find(number)))
    }
}
