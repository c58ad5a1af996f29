//! Wording that messages share.

use itertools::Itertools;

/// "1 state", "2 states".
pub(crate) fn counted<N: std::fmt::Display>(count: N, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// "a, b and 3 more", if there are over `most` items.
pub(crate) fn abridged(
    items: impl IntoIterator<Item = impl std::fmt::Display>,
    most: usize,
    separator: &str,
) -> String {
    let mut items = items.into_iter().fuse();
    let shown = items.by_ref().take(most).join(separator);
    let last = if separator.trim().is_empty() { separator } else { " " };
    match items.count() {
        0 => shown,
        more => format!("{shown}{last}and {more} more"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_says_how_much_it_leaves_out() {
        assert_eq!(super::abridged(1..=2, 2, ", "), "1, 2");
        assert_eq!(super::abridged(1..=5, 2, ", "), "1, 2 and 3 more");
        assert_eq!(super::abridged(1..=3, 2, "\n"), "1\n2\nand 1 more");
    }
}
