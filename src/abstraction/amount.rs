//! An exact number, as users see it.

use std::fmt;
use std::str::FromStr;

use crate::pddl::Number;

/// The exact value of a numeric fluent, or a time. It displays as a decimal, or as `1/3` if no decimal is exact, and
/// is parsed from the same forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amount(pub(crate) Number);

/// A text is no [`Amount`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no number of at most 38 digits")]
pub struct ParseAmountError(String);

impl Amount {
    /// The numerator and the positive denominator, in lowest terms.
    pub fn fraction(self) -> (i128, i128) {
        self.0.fraction()
    }

    /// The amount, rounded.
    pub fn to_f64(self) -> f64 {
        self.0.approximately()
    }

    /// An integer where it is one.
    pub(crate) fn to_json(self) -> serde_json::Value {
        match self.0.integer().and_then(|it| i64::try_from(it).ok()) {
            Some(integer) => integer.into(),
            None => self.to_f64().into(),
        }
    }
}

impl From<i64> for Amount {
    fn from(integer: i64) -> Amount {
        Amount(Number::of_fraction(integer, 1))
    }
}

impl FromStr for Amount {
    type Err = ParseAmountError;

    fn from_str(text: &str) -> Result<Amount, ParseAmountError> {
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        let parts = Number::parse(numerator.trim()).zip(Number::parse(denominator.trim()));
        let number = parts.and_then(|(numerator, denominator)| numerator.over(denominator));
        number.map(Amount).ok_or_else(|| ParseAmountError(text.to_owned()))
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
