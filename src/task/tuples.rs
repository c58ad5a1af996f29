//! A set of tuples that numbers them in order of arrival.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Up to this many tuples, a linear search beats the hash table.
const FEW: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct TupleSet<T> {
    width: usize,
    len: usize,
    items: Vec<T>,
    table: HashTable<u32>,
}

impl<T: Copy + Eq + Hash> TupleSet<T> {
    pub fn new(width: usize) -> Self {
        TupleSet { width, len: 0, items: Vec::new(), table: HashTable::new() }
    }

    /// Empties the set and keeps its memory.
    pub fn reset(&mut self, width: usize) {
        if self.len > FEW {
            self.table.clear();
        }
        self.items.clear();
        (self.width, self.len) = (width, 0);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[T] {
        &self.items[index * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len).map(|index| self.get(index))
    }

    #[inline]
    pub fn find(&self, tuple: &[T]) -> Option<usize> {
        let is_at = |index: usize| self.get(index).iter().eq(tuple);
        if self.len <= FEW {
            return (0..self.len).find(|&index| is_at(index));
        }
        let found = self.table.find(FxBuildHasher.hash_one(tuple), |&index| is_at(index as usize));
        found.map(|&index| index as usize)
    }

    /// The tuple's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, tuple: &[T]) -> (usize, bool) {
        if let Some(index) = self.find(tuple) {
            return (index, false);
        }
        self.items.extend_from_slice(tuple);
        self.len += 1;
        if self.len > FEW {
            let hash = |&index: &u32| {
                FxBuildHasher.hash_one(&self.items[index as usize * self.width..][..self.width])
            };
            for index in self.table.len() as u32..self.len as u32 {
                self.table.insert_unique(hash(&index), index, hash);
            }
        }
        (self.len - 1, true)
    }
}
