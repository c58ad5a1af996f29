//! Input texts and places in them.

use std::sync::Arc;

use super::decode::{decode, normalise};
use super::diagnostic::Diagnostic;
use crate::limits::Text;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start, end }
    }
}

/// A named text with `\n` for line ends and plain spaces for exotic ones. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        Source { name: name.into(), text: normalise(text).into() }
    }

    /// Reads UTF-8, UTF-16 or Latin-1.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Source {
        Source::new(name, &decode(bytes))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    /// The place of `part`, which must be a slice of [`Source::text`].
    pub fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        Span::new(start, start + part.len())
    }

    pub fn error(&self, span: Span, message: impl Into<Text>) -> Diagnostic {
        Diagnostic::error(message).at(self, span, "")
    }

    pub fn warning(&self, span: Span, message: impl Into<Text>) -> Diagnostic {
        Diagnostic::warning(message).at(self, span, "")
    }
}
