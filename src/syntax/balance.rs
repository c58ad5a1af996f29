//! Guesses where an unbalanced parenthesis belongs.
//!
//! Keywords narrow the search, since each stands at a known depth. Between the last keyword at the
//! right depth and the first at a wrong one, the shape of atoms and the indentation decide.

use super::diagnostic::Diagnostic;
use super::names::lower;
use super::source::{Source, Span};
use super::token::{Kind, Token, tokens};

/// Heads whose arguments may be lists. Any other list with a name at its head is an atom.
const CONNECTIVES: &[&str] = &[
    "and", "or", "not", "imply", "exists", "forall", "when", "define", "increase", "decrease",
    "count", "sum", "distance", "in-goal", "=", "<", ">", "<=", ">=", "+",
];

#[derive(Clone, Copy)]
struct Placed {
    token: Token,
    column: usize,
    /// The column of the first token on this token's line.
    indent: usize,
}

struct Layout<'a> {
    source: &'a Source,
    tokens: Vec<Placed>,
    /// The positions between which the depth goes wrong.
    suspect: std::ops::Range<usize>,
}

impl<'a> Layout<'a> {
    fn new(source: &'a Source) -> Self {
        let (mut at, mut column, mut indent) = (0, 0, 0);
        let place = |token: Token| {
            let gap = &source.text()[at..token.span.start];
            let line = gap.rfind('\n').map(|end| &gap[end + 1..]);
            let advance =
                |column: usize, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 };
            column =
                line.unwrap_or(gap).chars().fold(if line.is_some() { 0 } else { column }, advance);
            if line.is_some() || at == 0 {
                indent = column;
            }
            at = token.span.start;
            Placed { token, column, indent }
        };
        let tokens = tokens(source).map_while(Result::ok).map(place).collect();
        let mut layout = Layout { source, tokens, suspect: 0..0 };
        layout.suspect = layout.find_suspect();
        layout
    }

    fn word(&self, index: usize) -> Option<String> {
        let token = self.tokens.get(index)?.token;
        (token.kind == Kind::Word).then(|| lower(self.source.slice(token.span)).into_owned())
    }

    fn find_suspect(&self) -> std::ops::Range<usize> {
        let (mut depth, mut start) = (0isize, 0);
        for (index, placed) in self.tokens.iter().enumerate() {
            let word = |index| self.word(index).unwrap_or_default();
            let expected = match placed.token.kind {
                Kind::Open if word(index + 1) == "define" => Some(0),
                Kind::Open if word(index + 1).starts_with(':') => Some(1),
                Kind::Word if matches!(&*word(index), ":precondition" | ":effect") => Some(2),
                _ => None,
            };
            match expected {
                Some(expected) if expected != depth => return start..index,
                Some(_) => start = index,
                None => {}
            }
            depth += isize::from(placed.token.kind == Kind::Open)
                - isize::from(placed.token.kind == Kind::Close);
        }
        start..self.tokens.len()
    }

    /// Whether the list that opens at `list` can hardly contain the token at `index`.
    fn is_out_of_place(&self, list: usize, index: usize) -> bool {
        let (opener, placed) = (self.tokens[list], self.tokens[index]);
        let starts_line = placed.column == placed.indent && placed.token.kind != Kind::Close;
        let is_atom =
            |head: String| !head.starts_with([':', '?']) && !CONNECTIVES.contains(&&*head);
        let head = self.word(list + 1);
        let is_full = head.as_deref() == Some("not") && index > list + 2;
        let opens =
            placed.token.kind == Kind::Open && self.word(index + 1).as_deref() != Some("either");
        (opens && (is_full || head.is_some_and(is_atom)))
            || (starts_line && placed.column < opener.indent)
            || (starts_line && placed.column == opener.column && opener.column > 0)
    }

    /// The list that lacks its `)`, and the token that the `)` should follow.
    fn find_unclosed(&self) -> Option<(usize, usize)> {
        let mut open = Vec::new();
        for (index, placed) in self.tokens.iter().enumerate().take(self.suspect.end) {
            match open.last() {
                Some(&list) if index > self.suspect.start && self.is_out_of_place(list, index) => {
                    return Some((list, index - 1));
                }
                _ if placed.token.kind == Kind::Open => open.push(index),
                _ if placed.token.kind == Kind::Close => drop(open.pop()),
                _ => {}
            }
        }
        Some((*open.last()?, self.suspect.end.checked_sub(1)?))
    }

    /// The `)` that ends a list although the next line is indented as part of it.
    fn find_surplus(&self) -> Option<usize> {
        let mut open = Vec::new();
        for (index, placed) in self.tokens.iter().enumerate().take(self.suspect.end) {
            match placed.token.kind {
                Kind::Open => open.push(index),
                Kind::Close => {
                    let Some(list) = open.pop() else { return Some(index) };
                    let goes_on = self.tokens.get(index + 1).is_some_and(|next| {
                        let starts_line =
                            next.column == next.indent && next.token.kind != Kind::Close;
                        starts_line && next.column > self.tokens[list].column
                    });
                    if index > self.suspect.start && goes_on {
                        return Some(index);
                    }
                }
                _ => {}
            }
        }
        self.tokens[..self.suspect.end].iter().rposition(|placed| placed.token.kind == Kind::Close)
    }
}

/// The error for a text that ends while `count` lists are open, the innermost at `open`.
pub(super) fn missing(source: &Source, open: Span, count: usize) -> Diagnostic {
    let layout = Layout::new(source);
    let error = match count {
        1 => Diagnostic::error("a closing parenthesis is missing"),
        _ => Diagnostic::error(format!("{count} closing parentheses are missing"))
            .help("is the file cut short?"),
    };
    let Some((list, last)) = layout.find_unclosed() else {
        return error.at(source, open, "this is never closed");
    };
    error.at(source, layout.tokens[last].token.span, "a `)` probably belongs after this").at(
        source,
        layout.tokens[list].token.span,
        "to close this",
    )
}

/// The error for the `)` at `close`, which closes nothing.
pub(super) fn surplus(source: &Source, close: Span) -> Diagnostic {
    let layout = Layout::new(source);
    let error = Diagnostic::error("there is a closing parenthesis too many");
    match layout.find_surplus().map(|index| layout.tokens[index].token.span) {
        Some(guess) if guess != close => error
            .at(source, guess, "probably this one, or a `(` is missing before it")
            .at(source, close, "nothing is left to close here"),
        _ => error.at(source, close, "nothing is left to close here"),
    }
}
