//! Word wrapping for text whose items must stay whole, such as names and atoms.

use textwrap::core::Fragment;
use textwrap::wrap_algorithms::wrap_first_fit;

#[derive(Debug)]
struct Width(usize);

impl Fragment for Width {
    fn width(&self) -> f64 {
        self.0 as f64
    }

    fn whitespace_width(&self) -> f64 {
        1.0
    }

    fn penalty_width(&self) -> f64 {
        0.0
    }
}

/// The items of each line. With a space between each two, a line of several fits in `columns`.
pub(crate) fn wrap_items<T>(items: &[T], width: impl Fn(&T) -> usize, columns: usize) -> Vec<&[T]> {
    let widths: Vec<_> = items.iter().map(|item| Width(width(item))).collect();
    let mut rest = items;
    let lines = wrap_first_fit(&widths, &[columns as f64]).into_iter().filter(|it| !it.is_empty());
    lines.filter_map(|line| rest.split_off(..line.len())).collect()
}

/// Lines that are broken only at spaces.
pub(crate) fn wrap(text: &str, columns: usize) -> Vec<String> {
    let words: Vec<_> = text.split_terminator(' ').collect();
    wrap_items(&words, |word| word.chars().count(), columns).iter().map(|it| it.join(" ")).collect()
}
