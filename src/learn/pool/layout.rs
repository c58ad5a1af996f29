//! Fits formulas and comments to the width of a page.

use crate::syntax::wrap_items;

pub(super) const WIDTH: usize = 100;

/// Indented comment lines, filled to the width.
pub(super) fn comment(words: &str) -> String {
    let words: Vec<_> = words.split(' ').collect();
    let lines = wrap_items(&words, |word| word.len(), WIDTH - "  ; ".len());
    lines.iter().map(|line| format!("  ; {}", line.join(" "))).collect::<Vec<_>>().join("\n")
}

/// A formula that starts in this column. A list that is too long gets a line for each operand.
pub(super) fn indented(formula: &str, column: usize) -> String {
    let inner = formula.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    // The margin leaves room for the parentheses that close after it.
    let Some(inner) = inner.filter(|_| column + formula.len() > WIDTH - 8) else {
        return formula.to_owned();
    };
    let mut depth = 0;
    let items = inner.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ' ' && depth == 0
    });
    let (mut text, mut follows_keyword) = ("(".to_owned(), false);
    for (position, item) in items.enumerate() {
        let gap = match position {
            0 => String::new(),
            _ if follows_keyword || item.starts_with("(?") => " ".to_owned(),
            _ => format!("\n{}", " ".repeat(column + 2)),
        };
        text += &(gap + &indented(item, column + if follows_keyword { 8 } else { 2 }));
        follows_keyword = item.starts_with(':');
    }
    text + ")"
}
