//! One bit for each of many states.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor, Not};

pub(super) const LANES: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lanes(pub [u64; LANES / 64]);

impl Lanes {
    pub const NONE: Lanes = Lanes([0; LANES / 64]);

    #[inline]
    pub fn splat(value: bool) -> Lanes {
        Lanes([u64::from(value).wrapping_neg(); LANES / 64])
    }

    #[inline]
    pub fn get(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    /// For a lane that is not set.
    #[inline]
    pub fn put(&mut self, lane: usize, value: bool) {
        self.0[lane / 64] |= u64::from(value) << (lane % 64);
    }
}

macro_rules! bitwise {
    ($name:ident, $method:ident) => {
        impl $name for Lanes {
            type Output = Lanes;

            #[inline]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes(from_fn(|index| self.0[index].$method(other.0[index])))
            }
        }
    };
}

bitwise!(BitAnd, bitand);
bitwise!(BitOr, bitor);
bitwise!(BitXor, bitxor);

impl Not for Lanes {
    type Output = Lanes;

    #[inline]
    fn not(self) -> Lanes {
        self ^ Lanes::splat(true)
    }
}

/// In each column of words among 64 rows, bit j of row i and bit i of row j change places.
pub(super) fn transpose(rows: &mut [Lanes]) {
    let mut mask = u64::from(u32::MAX);
    for step in [32, 16, 8, 4, 2, 1] {
        for block in rows.chunks_exact_mut(2 * step) {
            let (upper, lower) = block.split_at_mut(step);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                for (a, b) in upper.0.iter_mut().zip(&mut lower.0) {
                    let swapped = (*a >> step ^ *b) & mask;
                    *a ^= swapped << step;
                    *b ^= swapped;
                }
            }
        }
        mask ^= mask << (step / 2);
    }
}
