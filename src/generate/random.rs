//! Random choices with no bias at all. The shortcuts of `rand` (`random_range`, `shuffle`) accept a
//! tiny one, and `Uniform` does not.

use rand::SeedableRng;
use rand::distr::{Distribution, Uniform};
use rand_chacha::ChaCha8Rng;

use super::Size;

pub(super) struct Random(ChaCha8Rng);

impl Random {
    /// Each size has a stream of its own, so that problems with one seed are unrelated.
    pub fn new(seed: u64, size: Size) -> Random {
        let mut source = ChaCha8Rng::seed_from_u64(seed);
        let (columns, rows) = size.sides();
        source.set_stream((columns as u64).rotate_left(32) ^ rows as u64);
        Random(source)
    }

    /// One of `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.wide_below(bound as u64) as usize
    }

    /// True with probability `numerator / denominator`.
    pub fn chance(&mut self, numerator: u64, denominator: u64) -> bool {
        self.wide_below(denominator) < numerator
    }

    fn wide_below(&mut self, bound: u64) -> u64 {
        Uniform::new(0, bound).expect("there is something to choose from").sample(&mut self.0)
    }

    pub fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
        items
    }
}
