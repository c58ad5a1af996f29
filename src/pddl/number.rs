//! The numbers of PDDL files. They are exact: 0.1 + 0.2 is 0.3, and a result that cannot be held is none.

use std::fmt;

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};

/// A signed fraction whose two parts are below 2^127.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Number(Ratio<i128>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Number {
    pub const ZERO: Number = Number(Ratio::new_raw(0, 1));

    /// Whether the word has the form of a number, such as `3`, `-1.50`, `.5` or `1e3`.
    pub fn is_numeral(word: &str) -> bool {
        word.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte))
            && word.parse::<f64>().is_ok()
    }

    /// `None` if the word is no numeral, or has too many digits.
    pub fn parse(word: &str) -> Option<Number> {
        // Nearly all numbers are small integers, and a problem may have a million.
        if let Ok(integer) = word.parse::<i64>() {
            return Some(Number(i128::from(integer).into()));
        }
        if !Number::is_numeral(word) {
            return None;
        }
        let (decimal, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let (whole, places) = decimal.split_once('.').unwrap_or((decimal, ""));
        let places = places.trim_end_matches('0');
        let sign = if word.starts_with('-') { -1 } else { 1 };
        let digits: i128 =
            format!("0{}{places}", whole.trim_start_matches(['+', '-'])).parse().ok()?;
        let exponent = exponent.parse::<i32>().ok()?.checked_sub(places.len().try_into().ok()?)?;
        let power = 10i128.checked_pow(exponent.unsigned_abs())?;
        Some(Number(if exponent < 0 {
            Ratio::new(sign * digits, power)
        } else {
            (sign * digits).checked_mul(power)?.into()
        }))
    }

    /// `None` for a division by zero, and for a result that cannot be held.
    pub fn apply(self, operation: Arithmetic, other: Number) -> Option<Number> {
        let result = match operation {
            Arithmetic::Add => self.0.checked_add(&other.0),
            Arithmetic::Subtract => self.0.checked_sub(&other.0),
            Arithmetic::Multiply => self.0.checked_mul(&other.0),
            Arithmetic::Divide => self.0.checked_div(&other.0),
        };
        // The least integer has no negation.
        result.filter(|result| *result.numer() != i128::MIN).map(Number)
    }

    /// The numerator and the positive denominator, in lowest terms.
    pub fn fraction(self) -> (i128, i128) {
        self.0.into_raw()
    }

    /// The exact decimal form, if there is one of at most 38 places.
    fn decimal(self) -> Option<String> {
        let (numerator, denominator) = self.fraction();
        let places = (0..=38).find(|&places| 10i128.pow(places) % denominator == 0)?;
        let (sign, size) = (if numerator < 0 { "-" } else { "" }, numerator.abs());
        let (whole, part) = (size / denominator, size % denominator);
        Some(match places as usize {
            0 => format!("{sign}{whole}"),
            width => format!("{sign}{whole}.{:0width$}", part * (10i128.pow(places) / denominator)),
        })
    }
}

impl From<usize> for Number {
    fn from(count: usize) -> Number {
        Number((count as i128).into())
    }
}

/// As a decimal where that is exact, and otherwise as `1/3`.
impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.decimal().unwrap_or_else(|| self.0.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::{Arithmetic, Number};

    fn number(word: &str) -> Number {
        Number::parse(word).unwrap()
    }

    #[test]
    fn every_form_of_a_number_is_read_exactly_or_not_at_all() {
        let forms = ["1.50", ".5", "-3", "1e3", "2.", "-.025E-1", "007", "0.0", "-0"];
        let values = ["1.5", "0.5", "-3", "1000", "2", "-0.0025", "7", "0", "0"];
        assert_eq!(forms.map(|form| number(form).to_string()), values);
        for word in ["", ".", "-", "e", "inf", "nan", "1,5", "1e39", "1e-39", "1e99999999999"] {
            assert_eq!(Number::parse(word), None, "{word}");
        }
    }

    #[test]
    fn arithmetic_neither_rounds_nor_wraps() {
        assert_eq!(number("0.1").apply(Arithmetic::Add, number("0.2")), Some(number("0.3")));
        assert_eq!(number("1").apply(Arithmetic::Divide, number("3")).unwrap().to_string(), "1/3");
        assert_eq!(number("1").apply(Arithmetic::Divide, Number::ZERO), None);
        assert_eq!(number("1e38").apply(Arithmetic::Add, number("1e38")), None);
    }
}
