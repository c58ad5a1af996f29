//! The words and signs of a plan file.

use rustc_hash::FxHashSet;

use crate::pddl::{Domain, Number, Problem};
use crate::syntax::lower;

/// Each starts a comment that ends with its line. The last is the fence of a Markdown block.
const COMMENT_SIGNS: [&str; 5] = [";", "#", "//", "%", "```"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Open,
    Close,
    Colon,
    /// Such as `[1.000]` or `[D:1; C:2]`.
    Duration,
    LineEnd,
    End,
    /// A character that no plan has here.
    Stray,
}

/// The names of actions and objects that PDDL allows, and that would not be one word of a plan
/// otherwise: `load,go` or `#wait`.
pub(super) struct OddNames<'a>(FxHashSet<&'a str>);

impl<'a> OddNames<'a> {
    pub fn of(domain: &'a Domain, problem: &'a Problem) -> OddNames<'a> {
        let actions = domain.schemas.iter().map(|schema| schema.name.as_str());
        let objects = problem.objects.list.iter().map(|object| object.name.as_str());
        let is_odd = |name: &&str| starts_comment(name) || token(name).0 != Token::Word(name);
        OddNames(actions.chain(objects).filter(is_odd).collect())
    }

    /// The length of the one that the text starts with.
    fn at_start_of(&self, text: &str) -> Option<usize> {
        if self.0.is_empty() {
            return None;
        }
        let length = text.find([' ', '\t', '\n', '(', ')', ';']).unwrap_or(text.len());
        self.0.contains(&*lower(&text[..length])).then_some(length)
    }
}

fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | ',' | '"')
}

fn ends_word(character: char) -> bool {
    is_blank(character) || matches!(character, '(' | ')' | ':' | ';') || character.is_control()
}

fn starts_comment(text: &str) -> bool {
    COMMENT_SIGNS.iter().any(|sign| text.starts_with(sign))
}

/// The token that the text starts with, and its length.
fn token(text: &str) -> (Token<'_>, usize) {
    match text.chars().next() {
        None => (Token::End, 0),
        Some('\n') => (Token::LineEnd, 1),
        Some('(') => (Token::Open, 1),
        Some(')') => (Token::Close, 1),
        Some(':') => (Token::Colon, 1),
        Some('[') => {
            let inside = text[1..].trim_start_matches([' ', 'D', 'd', ':']);
            let is_number =
                inside.starts_with(|first: char| first.is_ascii_digit() || first == '.');
            match text.find([']', '(', '\n']) {
                Some(end) if is_number && text[end..].starts_with(']') => {
                    (Token::Duration, end + 1)
                }
                _ => (Token::Stray, 1),
            }
        }
        Some(first) if first.is_control() => (Token::Stray, first.len_utf8()),
        Some(_) => {
            let length = text.find(ends_word).unwrap_or(text.len());
            (Token::Word(&text[..length]), length)
        }
    }
}

/// A place in the text, from which to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub token: Token<'a>,
    /// The token's own text.
    pub text: &'a str,
    pub rest: &'a str,
    odd_names: &'a OddNames<'a>,
}

impl<'a> Cursor<'a> {
    /// At the first token of the text.
    pub fn at(mut text: &'a str, odd_names: &'a OddNames<'a>) -> Cursor<'a> {
        let (token, length) = loop {
            text = text.trim_start_matches(is_blank);
            if let Some(length) = odd_names.at_start_of(text) {
                break (Token::Word(&text[..length]), length);
            } else if let Some(comment) = text.strip_prefix("#|") {
                let Some((_, rest)) = comment.split_once("|#") else { break (Token::Stray, 2) };
                text = rest;
            } else if starts_comment(text) {
                text = &text[text.find('\n').unwrap_or(text.len())..];
            } else {
                break token(text);
            }
        };
        Cursor { token, text: &text[..length], rest: &text[length..], odd_names }
    }

    pub fn next(self) -> Cursor<'a> {
        Cursor::at(self.rest, self.odd_names)
    }

    pub fn is_number(self) -> bool {
        matches!(self.token, Token::Word(word) if Number::is_numeral(word))
    }

    pub fn starts_step(self) -> bool {
        matches!(self.token, Token::Word(_) | Token::Open)
    }

    /// After `(1)`, as Fast Downward's log gives a cost.
    pub fn after_cost(self) -> Option<Cursor<'a>> {
        let number = Some(self).filter(|open| open.token == Token::Open)?.next();
        (number.is_number() && number.next().token == Token::Close).then(|| number.next().next())
    }
}
