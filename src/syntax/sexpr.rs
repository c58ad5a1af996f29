//! S-expressions, and a cursor that reads a list from left to right.

use super::balance;
use super::diagnostic::Diagnostic;
use super::source::{Source, Span};
use super::token::{Kind, tokens};
use crate::limits::{Limit, Limits, Text};

/// A word, a string or a list.
#[derive(Debug)]
pub(crate) struct Expr<'a> {
    pub source: &'a Source,
    pub span: Span,
    items: Option<Box<[Expr<'a>]>>,
}

/// The top-level expressions of a text.
pub(crate) fn parse<'a>(source: &'a Source, limits: &Limits) -> Result<Vec<Expr<'a>>, Diagnostic> {
    let mut done: Vec<Expr> = Vec::new();
    // For each open list: where it starts in the text, and where its items start in `done`.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let most_tokens = limits.count.saturating_mul(12).max(1 << 20);
    for (token, position) in tokens(source).zip(0..) {
        let token = token?;
        if position == most_tokens {
            let error =
                source.error(token.span, format!("this file has more than {most_tokens} tokens"));
            return Err(error.help(Limit::Count));
        }
        match token.kind {
            Kind::Open if open.len() >= limits.nesting => {
                let message = format!("lists are nested more than {} deep", limits.nesting);
                return Err(source.error(token.span, message).help(Limit::Nesting));
            }
            Kind::Open => open.push((token.span.start, done.len())),
            Kind::Close => {
                let (start, first) =
                    open.pop().ok_or_else(|| balance::surplus(source, token.span))?;
                let items = Some(done.drain(first..).collect());
                done.push(Expr { source, span: Span::new(start, token.span.end), items });
            }
            Kind::Word | Kind::Text => done.push(Expr { source, span: token.span, items: None }),
        }
        let (start, first) = open.last().copied().unwrap_or_default();
        if done.len() - first > limits.count {
            let message = format!("this list has more than {} items", limits.count);
            let error = source.error(Span::new(start, start + 1), message);
            return Err(error.help(Limit::Count));
        }
    }
    match open.last() {
        Some(&(start, _)) => Err(balance::missing(source, Span::new(start, start + 1), open.len())),
        None => Ok(done),
    }
}

impl<'a> Expr<'a> {
    pub fn word(&self) -> Option<&'a str> {
        let text = self.source.slice(self.span);
        (self.items.is_none() && !text.starts_with('"')).then_some(text)
    }

    /// The content of a string, without its quotes.
    pub fn text(&self) -> Option<&'a str> {
        self.source.slice(self.span).strip_prefix('"')?.strip_suffix('"')
    }

    pub fn items(&self) -> Option<&[Expr<'a>]> {
        self.items.as_deref()
    }

    /// The first item of a list, if it is a word.
    pub fn head(&self) -> Option<&'a str> {
        self.items()?.first()?.word()
    }

    pub fn is(&self, word: &str) -> bool {
        self.word().is_some_and(|own| own.eq_ignore_ascii_case(word))
    }

    pub fn has_head(&self, word: &str) -> bool {
        self.head().is_some_and(|own| own.eq_ignore_ascii_case(word))
    }

    /// `x` for `(x)`, and otherwise the expression itself.
    pub fn bare(&self) -> &Expr<'a> {
        match self.items() {
            Some([only]) if only.word().is_some() => only,
            _ => self,
        }
    }

    /// A part of a word, as a word of its own.
    pub fn part(&self, part: &'a str) -> Expr<'a> {
        Expr { source: self.source, span: self.source.span_of(part), items: None }
    }

    /// The word, if it can be the name of a `kind` of thing.
    pub fn name(&self, kind: &str) -> Result<&'a str, Diagnostic> {
        let name = self.word().filter(|word| !word.starts_with(['?', ':']) && *word != "-");
        let article = if kind.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
        name.ok_or_else(|| self.expected(&format!("the name of {article} {kind}")))
    }

    pub fn list(&self, what: &str) -> Result<Cursor<'_, 'a>, Diagnostic> {
        let rest = self.items().ok_or_else(|| self.expected(what))?;
        Ok(Cursor { list: self, rest })
    }

    pub fn error(&self, message: impl Into<Text>) -> Diagnostic {
        self.source.error(self.span, message)
    }

    pub fn warning(&self, message: impl Into<Text>) -> Diagnostic {
        self.source.warning(self.span, message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        self.error(format!("expected {what}, found {}", self.describe()))
    }

    fn describe(&self) -> String {
        match (self.word(), self.head(), self.items()) {
            (Some(word), ..) => format!("`{word}`"),
            (_, Some(head), _) => format!("`({head} ...)`"),
            (.., Some([])) => "`()`".to_owned(),
            (.., Some(_)) => "a list".to_owned(),
            _ => "a string".to_owned(),
        }
    }
}

/// The unread items of a list.
#[derive(Clone)]
pub(crate) struct Cursor<'e, 'a> {
    pub list: &'e Expr<'a>,
    rest: &'e [Expr<'a>],
}

impl<'e, 'a> Iterator for Cursor<'e, 'a> {
    type Item = &'e Expr<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let (first, rest) = self.rest.split_first()?;
        self.rest = rest;
        Some(first)
    }
}

impl<'e, 'a> Cursor<'e, 'a> {
    pub fn rest(&self) -> &'e [Expr<'a>] {
        self.rest
    }

    pub fn pop(&mut self, what: &str) -> Result<&'e Expr<'a>, Diagnostic> {
        self.next().ok_or_else(|| {
            let end = Span::new(self.list.span.end - 1, self.list.span.end);
            self.list
                .source
                .error(end, format!("{} ends too soon: expected {what}", self.list.describe()))
        })
    }

    pub fn pop_list(&mut self, what: &str) -> Result<Cursor<'e, 'a>, Diagnostic> {
        self.pop(what)?.list(what)
    }

    /// The one item that is left.
    pub fn pop_last(&mut self, what: &str) -> Result<&'e Expr<'a>, Diagnostic> {
        let item = self.pop(what)?;
        self.finish()?;
        Ok(item)
    }

    /// Reads the rest as `:key value` pairs in any order, and gives the values in the order of `keys`.
    pub fn pop_keyed<const N: usize>(
        &mut self,
        keys: [&str; N],
    ) -> Result<[Option<&'e Expr<'a>>; N], Diagnostic> {
        let (mut values, mut seen) = ([None; N], [false; N]);
        while let Some(key) = self.next() {
            let Some(index) = keys.iter().position(|known| key.is(known)) else {
                let error = key.expected(&format!("one of {}", keys.join(", ")));
                return Err(error.suggest(key.word().unwrap_or_default(), keys));
            };
            if std::mem::replace(&mut seen[index], true) {
                return Err(key.error(format!("`{}` is given twice", keys[index])));
            }
            let is_key = |next: &Expr| next.word().is_some_and(|word| word.starts_with(':'));
            if !self.rest.first().is_none_or(is_key) {
                values[index] = self.next();
            }
        }
        Ok(values)
    }

    pub fn finish(&self) -> Result<(), Diagnostic> {
        match self.rest.first() {
            Some(extra) => Err(extra.expected(&format!("the end of {}", self.list.describe()))),
            None => Ok(()),
        }
    }
}
