//! Bisimulation by partition refinement (Kanellakis and Smolka, 1990).
//!
//! Two states are alike if their features have the same values, and their successors are alike. No abstraction
//! over those features tells them apart. In Gripper, it makes no difference which of the balls have been moved.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::limits::{Budget, Stop};

/// Classes are numbered as they first appear.
pub(super) struct Classes {
    /// By state.
    pub of: Vec<usize>,
    /// By class.
    pub firsts: Vec<usize>,
}

impl Classes {
    fn by<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Classes {
        let (mut numbers, mut firsts) = (FxHashMap::default(), Vec::new());
        let number = |(state, key)| {
            *numbers.entry(key).or_insert_with(|| {
                firsts.push(state);
                firsts.len() - 1
            })
        };
        Classes { of: keys.enumerate().map(number).collect(), firsts }
    }

    /// The coarsest classes whose states have one label, and successors in the same classes.
    pub fn of_bisimilar<K: Hash + Eq, I: Iterator<Item = usize>>(
        labels: impl Iterator<Item = K>,
        successors: impl Fn(usize) -> I,
        budget: &Budget,
    ) -> Result<Classes, Stop> {
        let mut classes = Classes::by(labels);
        loop {
            budget.check()?;
            let signature = |(state, own): (usize, &usize)| {
                let next = successors(state).map(|it| classes.of[it]);
                (*own, next.sorted_unstable().dedup().collect_vec())
            };
            let finer = Classes::by(classes.of.iter().enumerate().map(signature));
            if finer.firsts.len() == classes.firsts.len() {
                return Ok(classes);
            }
            classes = finer;
        }
    }
}
