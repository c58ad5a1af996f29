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
    origin: Option<Arc<Origin>>,
}

/// The file from which a text was rewritten.
#[derive(Debug)]
struct Origin {
    source: Source,
    /// Parts of the new text in order, each with the part of the file that it stands for.
    places: Vec<(Span, Span)>,
}

/// Builds a text from a user's file, so that messages about the text point into the file.
pub(crate) struct Rewriting {
    text: String,
    origin: Origin,
}

impl Rewriting {
    pub fn of(source: &Source) -> Rewriting {
        let origin = Origin { source: source.clone(), places: Vec::new() };
        Rewriting { text: String::new(), origin }
    }

    /// Appends text that stands for a place in the file. In a copy of that place, each byte does.
    pub fn push(&mut self, text: &str, place: Span) {
        let start = self.text.len();
        self.text.push_str(text);
        self.origin.places.push((Span::new(start, self.text.len()), place));
    }

    pub fn finish(self) -> Source {
        let name = self.origin.source.name.clone();
        Source { name, text: self.text.into(), origin: Some(Arc::new(self.origin)) }
    }
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        Source { name: name.into(), text: normalise(text).into(), origin: None }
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

    /// Whether it came from a [`Rewriting`].
    pub fn is_rewritten(&self) -> bool {
        self.origin.is_some()
    }

    /// The place in the file that the user gave.
    pub(super) fn locate(&self, span: Span) -> (&Source, Span) {
        let Some(Origin { source, places }) = self.origin.as_deref() else { return (self, span) };
        let before = places.partition_point(|(own, _)| own.start <= span.start);
        let (own, place) = places[..before].last().copied().unwrap_or_default();
        let shifted = |at: usize| place.start + at.min(own.end) - own.start;
        let is_copy = self.slice(own) == source.slice(place);
        (source, if is_copy { Span::new(shifted(span.start), shifted(span.end)) } else { place })
    }

    /// The line in the file that the user gave, from 1.
    pub fn line_of(&self, span: Span) -> usize {
        let (source, span) = self.locate(span);
        source.text[..span.start].matches('\n').count() + 1
    }

    pub fn error(&self, span: Span, message: impl Into<Text>) -> Diagnostic {
        Diagnostic::error(message).at(self, span, "")
    }

    pub fn warning(&self, span: Span, message: impl Into<Text>) -> Diagnostic {
        Diagnostic::warning(message).at(self, span, "")
    }
}
