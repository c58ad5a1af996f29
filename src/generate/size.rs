//! Sizes, as the user writes them.

use std::fmt;

use super::Error;

/// A longer range is a slip of the keyboard.
const LONGEST_RANGE: usize = 1_000_000;

/// A positive number, or columns by rows. Where there are columns and rows, one number is a square.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Size {
    /// Blocks, balls or numbers; or the side of a square.
    Flat(usize),
    /// Columns and rows.
    Rectangle(usize, usize),
}

impl Size {
    /// Reads a list such as `3..5,10,4x3`. A range has both its ends.
    #[doc(hidden)]
    pub fn parse_list(text: &str) -> Result<Vec<Size>, String> {
        let number = |text: &str| text.trim().parse().ok().filter(|&number: &usize| number > 0);
        let item = |item: &str| -> Option<Vec<Size>> {
            if let Some((first, last)) = item.split_once("..") {
                let (first, last) = (number(first)?, number(last)?);
                let is_sane = last.checked_sub(first)? < LONGEST_RANGE;
                return is_sane.then(|| (first..=last).map(Size::Flat).collect());
            }
            Some(vec![match item.split_once(['x', 'X', '×']) {
                Some((columns, rows)) => Size::Rectangle(number(columns)?, number(rows)?),
                None => Size::Flat(number(item)?),
            }])
        };
        match text.split(',').map(item).collect::<Option<Vec<_>>>() {
            Some(lists) => Ok(lists.concat()),
            None => Err("expected positive sizes such as 10, 4x3, 3..8 or 5,10,20".to_owned()),
        }
    }

    pub(crate) fn sides(self) -> (usize, usize) {
        match self {
            Size::Flat(side) => (side, side),
            Size::Rectangle(columns, rows) => (columns, rows),
        }
    }

    /// The number, for something called `name` that has no columns and rows.
    pub(crate) fn flat(self, name: &'static str) -> Result<usize, Error> {
        match self {
            Size::Flat(number) => Ok(number),
            Size::Rectangle(..) => Err(Error::NotFlat(name, self)),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Size::Flat(number) => write!(formatter, "{number}"),
            Size::Rectangle(columns, rows) => write!(formatter, "{columns}x{rows}"),
        }
    }
}
