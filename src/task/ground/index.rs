//! Finds the operators whose required fields hold in a state.
//!
//! A decision tree on fields narrows the operators down to blocks of 64. In a block, each window of
//! state bits selects a mask of the operators that agree with it, and the masks are intersected, so
//! the last stage has no branches.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::layout::Field;
use super::operator::Fields;

/// Up to this many operators are cheaper to test in blocks than to split.
const MOST_UNSPLIT: usize = 256;
/// Fewer operators than this do not pay for a switch.
const LEAST_SWITCHED: usize = 32;
/// With more operators the tables of 8-bit windows would outgrow the cache.
const MOST_WIDE: usize = 8192;

struct Window {
    word: u32,
    shift: u32,
    /// Where its masks start.
    table: u32,
}

struct Block {
    first: u32,
    all: u64,
    windows: Vec<Window>,
}

struct Switch {
    word: u32,
    mask: u64,
    /// By the value of the field.
    children: Vec<Option<Box<Tree>>>,
}

#[derive(Default)]
struct Tree {
    blocks: Vec<Block>,
    switches: Vec<Switch>,
}

pub(super) struct Index {
    root: Tree,
    masks: Vec<u64>,
    window_bits: u32,
}

/// An operator, and the required fields that no switch has tested yet.
type Entry = (usize, Fields);

impl Index {
    /// Also gives the operators in the order in which the index numbers them.
    pub fn new(required: Vec<Fields>) -> (Index, Vec<usize>) {
        let window_bits = if required.len() <= MOST_WIDE { 8 } else { 4 };
        let mut index = Index { root: Tree::default(), masks: Vec::new(), window_bits };
        let mut order = Vec::with_capacity(required.len());
        index.root = index.tree(required.into_iter().enumerate().collect(), &mut order);
        (index, order)
    }

    fn tree(&mut self, mut entries: Vec<Entry>, order: &mut Vec<usize>) -> Tree {
        let mut tree = Tree::default();
        if entries.len() > MOST_UNSPLIT {
            for (field, mut filed) in file_by_field(std::mem::take(&mut entries)) {
                match field.filter(|_| filed.len() >= LEAST_SWITCHED) {
                    Some(field) => tree.switches.push(self.switch(field, filed, order)),
                    None => entries.append(&mut filed),
                }
            }
        }
        tree.blocks = entries.chunks(64).map(|entries| self.block(entries, order)).collect();
        tree
    }

    fn switch(&mut self, on: Field, entries: Vec<Entry>, order: &mut Vec<usize>) -> Switch {
        let mut by_value: Vec<Vec<Entry>> = Vec::new();
        for (operator, mut fields) in entries {
            let bits =
                fields.iter().find(|field| field.cleared() == on).map_or(0, |field| field.bits);
            fields.retain(|field| field.cleared() != on);
            let value = (bits >> on.mask.trailing_zeros()) as usize;
            by_value.resize_with(by_value.len().max(value + 1), Vec::new);
            by_value[value].push((operator, fields));
        }
        let child = |entries: Vec<Entry>| {
            (!entries.is_empty()).then(|| Box::new(self.tree(entries, order)))
        };
        Switch { word: on.word, mask: on.mask, children: by_value.into_iter().map(child).collect() }
    }

    fn block(&mut self, entries: &[Entry], order: &mut Vec<usize>) -> Block {
        let mut block = Block {
            first: order.len() as u32,
            all: u64::MAX >> (64 - entries.len()),
            windows: Vec::new(),
        };
        let size = 1 << self.window_bits;
        for (position, (operator, fields)) in entries.iter().enumerate() {
            order.push(*operator);
            for field in fields {
                let first = field.mask.trailing_zeros() / self.window_bits * self.window_bits;
                for shift in
                    (first..64 - field.mask.leading_zeros()).step_by(self.window_bits as usize)
                {
                    let table = self.table(&mut block, field.word, shift);
                    let (mask, bits) =
                        (field.mask >> shift & (size - 1), field.bits >> shift & (size - 1));
                    for (value, agreeing) in (0..size).zip(&mut self.masks[table..]) {
                        *agreeing &= !(u64::from(value & mask != bits) << position);
                    }
                }
            }
        }
        block
    }

    fn table(&mut self, block: &mut Block, word: u32, shift: u32) -> usize {
        if let Some(window) =
            block.windows.iter().find(|window| (window.word, window.shift) == (word, shift))
        {
            return window.table as usize;
        }
        let table = self.masks.len();
        self.masks.resize(table + (1 << self.window_bits), u64::MAX);
        block.windows.push(Window { word, shift, table: table as u32 });
        table
    }

    /// Appends each block's first operator with the mask of those that match.
    #[inline]
    pub fn matches(&self, state: &[u64], found: &mut Vec<(u32, u64)>) {
        self.visit(&self.root, state, found);
    }

    fn visit(&self, tree: &Tree, state: &[u64], found: &mut Vec<(u32, u64)>) {
        let low = (1 << self.window_bits) - 1;
        for block in &tree.blocks {
            let agreeing = block.windows.iter().fold(block.all, |agreeing, window| {
                agreeing
                    & self.masks[window.table as usize
                        + (state[window.word as usize] >> window.shift & low) as usize]
            });
            found.push((block.first, agreeing));
        }
        for switch in &tree.switches {
            let value = (state[switch.word as usize] & switch.mask) >> switch.mask.trailing_zeros();
            if let Some(Some(child)) = switch.children.get(value as usize) {
                self.visit(child, state, found);
            }
        }
    }
}

/// Files each operator under the most telling field that it requires: a common and wide one.
fn file_by_field(entries: Vec<Entry>) -> Vec<(Option<Field>, Vec<Entry>)> {
    let mut scores = FxHashMap::<Field, usize>::default();
    for field in entries.iter().flat_map(|(_, fields)| fields) {
        *scores.entry(field.cleared()).or_default() += field.mask.count_ones() as usize;
    }
    let best = |(_, fields): &Entry| {
        fields
            .iter()
            .map(|field| field.cleared())
            .max_by_key(|field| (scores[field], Reverse(*field)))
    };
    let mut filed = FxHashMap::<_, Vec<_>>::default();
    entries.into_iter().for_each(|entry| filed.entry(best(&entry)).or_default().push(entry));
    filed.into_iter().sorted_by_key(|(field, _)| *field).collect()
}
