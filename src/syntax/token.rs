//! The tokens of s-expressions.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, multispace1, satisfy};
use nom::combinator::{consumed, recognize, value};
use nom::multi::many0_count;
use nom::{IResult, Parser};

use super::diagnostic::Diagnostic;
use super::source::{Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Open,
    Close,
    Word,
    Text,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

fn blanks(input: &str) -> &str {
    let line_comment = recognize((char(';'), take_till(|c| c == '\n')));
    let block_comment = recognize((tag("#|"), take_until("|#"), tag("|#")));
    let skipped: IResult<&str, usize> =
        many0_count(alt((multispace1, line_comment, block_comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

/// `?` and `:` start a word even with no blank before them, and an operator ends one.
fn token(input: &str) -> IResult<&str, (&str, Kind)> {
    let inner = |c: char| !matches!(c, '(' | ')' | ';' | '"' | '?' | ':' | ' ') && !c.is_control();
    consumed(alt((
        value(Kind::Open, char('(')),
        value(Kind::Close, char(')')),
        value(Kind::Word, take_while1(|c| matches!(c, '<' | '>' | '=' | '+'))),
        value(Kind::Word, (satisfy(move |c| inner(c) || c == '?' || c == ':'), take_while(inner))),
        value(Kind::Text, (char('"'), take_till(|c| c == '"'), char('"'))),
    )))
    .parse(input)
}

pub(super) fn tokens(source: &Source) -> impl Iterator<Item = Result<Token, Diagnostic>> {
    let mut rest = source.text();
    std::iter::from_fn(move || {
        rest = blanks(rest);
        let first = rest.chars().next()?;
        if let Ok((after, (text, kind))) = token(rest) {
            rest = after;
            return Some(Ok(Token { kind, span: source.span_of(text) }));
        }
        let place = source.span_of(&rest[..first.len_utf8()]);
        rest = "";
        Some(Err(match first {
            '"' => source.error(place, "this string is never closed"),
            _ => source
                .error(place, format!("unexpected control character U+{:04X}", first as u32))
                .help("is this a text file?"),
        }))
    })
}

/// Whether the text starts with a list.
pub(crate) fn is_sexpr(source: &Source) -> bool {
    tokens(source).next().is_some_and(|first| first.is_ok_and(|first| first.kind == Kind::Open))
}

/// The word after the parenthesis that starts the text.
pub(crate) fn first_head(source: &Source) -> Option<&str> {
    let second = tokens(source).nth(1)?.ok()?;
    is_sexpr(source).then(|| source.slice(second.span))
}

/// `domain` for a text that starts with `(define (domain`, perhaps after other lists.
pub(crate) fn first_definition(source: &Source) -> Option<String> {
    let head = tokens(source).map_while(Result::ok).take(200).map(|token| source.slice(token.span));
    let mut windows = itertools::Itertools::tuple_windows(head).filter(|_| is_sexpr(source));
    let (.., kind) = windows.find(|&(open, define, inner, _): &(&str, &str, &str, &str)| {
        open == "(" && define.eq_ignore_ascii_case("define") && inner == "("
    })?;
    Some(kind.to_lowercase())
}
