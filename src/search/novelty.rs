//! The novelty of packed states (Lipovetzky and Geffner, *Best-First Width Search*, AAAI 2017).
//!
//! States fall into classes, by some measure of progress. A state's novelty is 1 if it is the first of its
//! class to have some value of a variable; 2 if it is the first to have some pair of values; and else 3.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::task::{StateVariable, Task};

/// With more facts, a table of their pairs would take over 8 MB, and only single facts count.
const MOST_PAIRED: usize = 8_192;

/// The facts of one variable, which are its values.
struct Facts {
    variable: StateVariable,
    /// The number of its first, among those of all variables.
    first: usize,
}

impl Facts {
    fn true_in(&self, state: &[u64]) -> usize {
        self.first + self.variable.value_in(state)
    }
}

pub(super) struct Novelty {
    variables: Vec<Facts>,
    facts: usize,
    /// Whether pairs count.
    has_pairs: bool,
    /// By class: the facts seen, and then the pairs.
    seen: FxHashMap<usize, FixedBitSet>,
}

impl Novelty {
    /// Pairs count only if their table for one class takes at most so many bytes.
    pub fn new(task: &Task, most_bytes: usize) -> Novelty {
        let (mut variables, mut facts) = (Vec::new(), 0);
        for variable in task.variables() {
            variables.push(Facts { variable, first: facts });
            facts += variable.size();
        }
        let has_pairs = facts <= MOST_PAIRED && facts * facts / 8 <= most_bytes;
        Novelty { variables, facts, has_pairs, seen: FxHashMap::default() }
    }

    pub fn bytes(&self) -> usize {
        self.seen.len() * self.facts * (1 + if self.has_pairs { self.facts } else { 0 }) / 8
    }

    /// `parent` is a state that was shown before in the same class, so what it shares is not new.
    pub fn of(&mut self, state: &[u64], parent: Option<&[u64]>, class: usize) -> u8 {
        let (facts, paired) = (self.facts, if self.has_pairs { self.facts } else { 0 });
        let seen = self
            .seen
            .entry(class)
            .or_insert_with(|| FixedBitSet::with_capacity(facts * (1 + paired)));
        let mut novelty = 3;
        for variable in &self.variables {
            let own = variable.true_in(state);
            if parent.is_some_and(|parent| variable.true_in(parent) == own) {
                continue;
            }
            novelty = if seen.put(own) { novelty } else { 1 };
            for other in self.variables.iter().filter(|_| paired > 0) {
                let other = other.true_in(state);
                let is_old = seen.put(facts * (1 + own.min(other)) + own.max(other));
                novelty = if is_old { novelty } else { novelty.min(2) };
            }
        }
        novelty
    }
}
