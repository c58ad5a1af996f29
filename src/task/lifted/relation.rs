//! The true atoms of one predicate, indexed by each argument, with updates in constant time.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::pddl::{Number, ObjectId};

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
}

/// A doubly linked list of rows.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    first: u32,
    pub len: u32,
}

impl Chain {
    const EMPTY: Chain = Chain { first: END, len: 0 };

    pub fn first(self) -> Option<usize> {
        (self.first != END).then_some(self.first as usize)
    }
}

/// Each row is in one chain for each position, with the rows that have the same object there, and
/// in the chain of all rows, which counts as position `arity`.
#[derive(Clone)]
pub(super) struct Relation {
    pub arity: usize,
    rows: Vec<ObjectId>,
    links: Vec<Link>,
    all: Chain,
    /// By object, then by position.
    chains: Vec<Chain>,
    /// By position: how many objects occur there.
    distinct: Vec<u32>,
    /// Finds rows of two or more objects.
    table: HashTable<u32>,
    vacant: Vec<u32>,
    /// By row, for a function.
    values: Vec<Option<Number>>,
}

impl Relation {
    pub fn new(arity: usize) -> Relation {
        Relation {
            arity,
            rows: Vec::new(),
            links: Vec::new(),
            all: Chain::EMPTY,
            chains: Vec::new(),
            distinct: vec![0; arity],
            table: HashTable::new(),
            vacant: Vec::new(),
            values: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.all.len as usize
    }

    pub fn distinct(&self, position: usize) -> usize {
        self.distinct[position] as usize
    }

    pub fn all(&self) -> Chain {
        self.all
    }

    #[inline]
    pub fn chain(&self, position: usize, object: ObjectId) -> Chain {
        self.chains.get(object.index() * self.arity + position).copied().unwrap_or(Chain::EMPTY)
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[ObjectId] {
        &self.rows[row * self.arity..][..self.arity]
    }

    #[inline]
    pub fn next(&self, row: usize, position: usize) -> Option<usize> {
        let next = self.links[row * (self.arity + 1) + position].next;
        (next != END).then_some(next as usize)
    }

    pub fn tuples(&self) -> impl Iterator<Item = &[ObjectId]> {
        std::iter::successors(self.all.first(), |&row| self.next(row, self.arity))
            .map(|row| self.row(row))
    }

    #[inline]
    pub fn find(&self, tuple: &[ObjectId]) -> Option<usize> {
        match tuple {
            [] => self.all.first(),
            [object] => self.chain(0, *object).first(),
            _ => {
                let is_it = |&row: &u32| self.row(row as usize).iter().eq(tuple);
                self.table.find(FxBuildHasher.hash_one(tuple), is_it).map(|&row| row as usize)
            }
        }
    }

    #[inline]
    pub fn value(&self, tuple: &[ObjectId]) -> Option<Number> {
        if self.values.is_empty() { None } else { *self.values.get(self.find(tuple)?)? }
    }

    /// Inserts a tuple of a predicate, or one of a function with its value.
    #[inline]
    pub fn put(&mut self, tuple: &[ObjectId], value: Option<Number>) {
        self.insert(tuple);
        if value.is_some()
            && let Some(row) = self.find(tuple)
        {
            self.values.resize(self.values.len().max(row + 1), None);
            self.values[row] = value;
        }
    }

    /// Whether the tuple is new. It comes first in its chains.
    pub fn insert(&mut self, tuple: &[ObjectId]) -> bool {
        if self.find(tuple).is_some() {
            return false;
        }
        let (arity, stride) = (self.arity, self.arity + 1);
        let row = self.vacant.pop().unwrap_or_else(|| {
            self.rows.extend_from_slice(tuple);
            self.links.resize(self.links.len() + stride, Link { previous: END, next: END });
            (self.links.len() / stride - 1) as u32
        });
        self.rows[row as usize * arity..][..arity].copy_from_slice(tuple);
        for position in 0..stride {
            let chain = self.chain_mut(tuple, position);
            let next = std::mem::replace(&mut chain.first, row);
            chain.len += 1;
            self.links[row as usize * stride + position] = Link { previous: END, next };
            if next != END {
                self.links[next as usize * stride + position].previous = row;
            } else if position < arity {
                self.distinct[position] += 1;
            }
        }
        if arity > 1 {
            let hash =
                |&row: &u32| FxBuildHasher.hash_one(&self.rows[row as usize * arity..][..arity]);
            self.table.insert_unique(hash(&row), row, hash);
        }
        true
    }

    pub fn remove(&mut self, tuple: &[ObjectId]) {
        let Some(row) = self.find(tuple) else { return };
        let stride = self.arity + 1;
        for position in 0..stride {
            let Link { previous, next } = self.links[row * stride + position];
            let chain = self.chain_mut(tuple, position);
            chain.len -= 1;
            if previous == END {
                chain.first = next;
            } else {
                self.links[previous as usize * stride + position].next = next;
            }
            if next != END {
                self.links[next as usize * stride + position].previous = previous;
            } else if previous == END && position < self.arity {
                self.distinct[position] -= 1;
            }
        }
        if let Ok(entry) =
            self.table.find_entry(FxBuildHasher.hash_one(tuple), |&other| other as usize == row)
        {
            entry.remove();
        }
        self.vacant.push(row as u32);
    }

    pub fn clear(&mut self) {
        for row in self.rows.chunks(self.arity.max(1)) {
            for (position, object) in row.iter().enumerate() {
                self.chains[object.index() * self.arity + position] = Chain::EMPTY;
            }
        }
        self.all = Chain::EMPTY;
        self.rows.clear();
        self.links.clear();
        self.distinct.fill(0);
        self.table.clear();
        self.vacant.clear();
        self.values.clear();
    }

    fn chain_mut(&mut self, tuple: &[ObjectId], position: usize) -> &mut Chain {
        let Some(object) = tuple.get(position) else { return &mut self.all };
        let start = object.index() * self.arity;
        if self.chains.len() < start + self.arity {
            self.chains.resize(start + self.arity, Chain::EMPTY);
        }
        &mut self.chains[start + position]
    }
}
