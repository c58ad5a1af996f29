//! Exact numbers in one word each, for packed states and for the amounts of relations.

use std::sync::{Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::pddl::{Exact, Number};

/// The two lowest bits of a code say what the others are. The code of no value is 0.
const TAG_BITS: u32 = 2;
const INTEGER: u64 = 1;
const FRACTION: u64 = 2;
const LISTED: u64 = 3;
/// The bits of a fraction's denominator, which suffice for six decimal places.
const DENOMINATOR_BITS: u32 = 22;

/// Equal values have equal codes. Nearly all are written into the word, and the rest are listed here.
#[derive(Default)]
pub(super) struct Codes(Mutex<IndexSet<Exact, FxBuildHasher>>);

/// The number in the upper bits of a word, if so many free bits below it leave room.
#[inline]
fn shifted(number: i128, free: u32) -> Option<u64> {
    let word = i64::try_from(number).ok()? << free;
    (i128::from(word >> free) == number).then_some(word as u64)
}

impl Codes {
    #[inline]
    pub fn encode(&self, value: Exact) -> u64 {
        let written = match value.number().map(Number::fraction) {
            _ if value == Exact::Undefined => Some(0),
            Some((integer, 1)) => shifted(integer, TAG_BITS).map(|word| word | INTEGER),
            Some((numerator, denominator)) if denominator < 1 << DENOMINATOR_BITS => {
                shifted(numerator, TAG_BITS + DENOMINATOR_BITS)
                    .map(|word| word | (denominator as u64) << TAG_BITS | FRACTION)
            }
            _ => None,
        };
        written.unwrap_or_else(|| {
            let mut list = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            (list.insert_full(value).0 as u64) << TAG_BITS | LISTED
        })
    }

    #[inline]
    pub fn decode(&self, code: u64) -> Exact {
        match code & LISTED {
            INTEGER => Exact::Number(Number::of_fraction(code as i64 >> TAG_BITS, 1)),
            FRACTION => {
                let denominator = (code >> TAG_BITS) as u32 & ((1 << DENOMINATOR_BITS) - 1);
                let numerator = code as i64 >> (TAG_BITS + DENOMINATOR_BITS);
                Exact::Number(Number::of_fraction(numerator, denominator))
            }
            LISTED => {
                self.0.lock().unwrap_or_else(PoisonError::into_inner)[(code >> TAG_BITS) as usize]
            }
            _ => Exact::Undefined,
        }
    }

    /// The value as nearly as a float has it, or NaN if it is no number. It is for estimates.
    #[inline]
    pub fn approximately(&self, code: u64) -> f64 {
        match code & LISTED {
            INTEGER => (code as i64 >> TAG_BITS) as f64,
            _ => self.decode(code).number().map_or(f64::NAN, Number::approximately),
        }
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::Codes;
    use crate::pddl::{Exact, Number};

    #[test]
    fn each_value_has_a_code_of_its_own() {
        let words = "0 1 -1 0.5 -0.000001 1e-7 2305843009213693951 2305843009213693952 -2305843009213693952 \
                     -2305843009213693953 274877906943.5 274877906944.5 -274877906944.5 1e30";
        let numbers = words.split_whitespace().map(|it| Exact::Number(Number::parse(it).unwrap()));
        let values = numbers.chain([Exact::Undefined, Exact::Infinite]).collect_vec();
        let codes = Codes::default();
        for &value in &values {
            assert_eq!(codes.decode(codes.encode(value)), value);
            assert_eq!(codes.encode(value), codes.encode(value));
        }
        assert!(values.iter().map(|&it| codes.encode(it)).all_unique());
    }
}
