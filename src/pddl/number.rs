//! The numbers of PDDL files. They are exact: 0.1 + 0.2 is 0.3, and a result that cannot be held is none.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub};

/// A signed fraction whose two parts are below 2^127.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Number(Ratio<i128>);

impl Number {
    pub const ZERO: Number = Number(Ratio::new_raw(0, 1));
    pub const ONE: Number = Number(Ratio::new_raw(1, 1));
    /// The time between one action of a timed plan and the next.
    pub const EPSILON: Number = Number(Ratio::new_raw(1, 1000));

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

    /// For a numerator and a positive denominator in lowest terms.
    #[inline]
    pub fn of_fraction(numerator: i64, denominator: u32) -> Number {
        Number(Ratio::new_raw(numerator.into(), denominator.into()))
    }

    /// Like the other operations, it gives `None` for a result that cannot be held.
    #[inline]
    pub fn plus(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_add, Ratio::checked_add)
    }

    #[inline]
    pub fn minus(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_sub, Ratio::checked_sub)
    }

    #[inline]
    pub fn times(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_mul, Ratio::checked_mul)
    }

    /// `None` for a division by zero too.
    pub fn over(self, other: Number) -> Option<Number> {
        Number::held(self.0.checked_div(&other.0)?)
    }

    /// Integers are spared the search for common divisors.
    #[inline]
    fn combine(
        self,
        other: Number,
        of_integers: impl Fn(i128, i128) -> Option<i128>,
        of_fractions: impl Fn(&Ratio<i128>, &Ratio<i128>) -> Option<Ratio<i128>>,
    ) -> Option<Number> {
        Number::held(match (self.integer(), other.integer()) {
            (Some(a), Some(b)) => Ratio::new_raw(of_integers(a, b)?, 1),
            _ => of_fractions(&self.0, &other.0)?,
        })
    }

    /// The least integer has no negation.
    #[inline]
    fn held(result: Ratio<i128>) -> Option<Number> {
        (*result.numer() != i128::MIN).then_some(Number(result))
    }

    pub fn negated(self) -> Number {
        Number(-self.0)
    }

    pub fn ceiling(self) -> Number {
        let (numerator, denominator) = self.fraction();
        let is_whole = numerator % denominator == 0;
        Number((numerator.div_euclid(denominator) + i128::from(!is_whole)).into())
    }

    #[inline]
    pub fn integer(self) -> Option<i128> {
        (*self.0.denom() == 1).then_some(*self.0.numer())
    }

    /// For estimates, on which no verdict rests.
    #[inline]
    pub fn approximately(self) -> f64 {
        let (numerator, denominator) = self.fraction();
        numerator as f64 / denominator as f64
    }

    /// As a decimal where that is exact, and otherwise as `(/ 1 3)`.
    pub fn in_pddl(self) -> String {
        let (numerator, denominator) = self.fraction();
        let decimal = self.decimal().filter(|it| Number::parse(it).is_some());
        decimal.unwrap_or_else(|| format!("(/ {numerator} {denominator})"))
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

// Fractions are kept in lowest terms, so equal numbers have equal parts.
impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Number) -> bool {
        self.fraction() == other.fraction()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fraction().hash(state);
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (self.integer(), other.integer()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.0.cmp(&other.0),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Number {
        Number(i128::from(value).into())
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
    use super::Number;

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
        assert_eq!(number("0.1").plus(number("0.2")), Some(number("0.3")));
        assert_eq!(number("1").over(number("3")).unwrap().to_string(), "1/3");
        assert_eq!(number("1").over(Number::ZERO), None);
        assert_eq!(number("1e38").plus(number("1e38")), None);
        assert_eq!(
            ["-1.5", "1.5", "2"].map(|it| number(it).ceiling()),
            ["-1", "2", "2"].map(number)
        );
    }
}
