//! Errors and warnings about input, and their rendering with source excerpts.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::source::{Source, Span};
use super::words::counted;
use crate::limits::{Advice, Text, Wording};

/// More than this many messages bury the first, which is the one to mend.
const MOST_SHOWN: usize = 20;
/// An excerpt shows no more than this many bytes on either side of its place.
const CONTEXT: usize = 200;

#[derive(Clone, Debug)]
struct Label {
    source: Source,
    span: Span,
    text: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    is_error: bool,
    message: Text,
    /// The first is the place of the fault; the others explain it.
    labels: Vec<Label>,
    help: Option<Text>,
    /// How many places in other files have drawn the same warning.
    repeats: usize,
}

impl Diagnostic {
    pub fn error(message: impl Into<Text>) -> Diagnostic {
        Diagnostic {
            is_error: true,
            message: message.into(),
            labels: Vec::new(),
            help: None,
            repeats: 0,
        }
    }

    pub fn warning(message: impl Into<Text>) -> Diagnostic {
        Diagnostic { is_error: false, ..Diagnostic::error(message) }
    }

    pub fn into_warning(self) -> Diagnostic {
        Diagnostic { is_error: false, ..self }
    }

    pub fn at(mut self, source: &Source, span: Span, text: impl Into<String>) -> Diagnostic {
        let (source, span) = source.locate(span);
        self.labels.push(Label { source: source.clone(), span, text: text.into() });
        self
    }

    pub fn help(mut self, help: impl Into<Text>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of the candidates is close to the word.
    pub fn suggest<'a>(self, word: &str, among: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match did_you_mean(word, among) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Whether the other is this warning again, about another file.
    fn is_repeated_by(&self, other: &Diagnostic) -> bool {
        let [file, other_file] =
            [self, other].map(|it| it.labels.first().map(|it| it.source.name()));
        !self.is_error && !other.is_error && self.message == other.message && file != other_file
    }

    pub fn render(&self, colour: bool, wording: Wording) -> String {
        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let message = abridge(&self.message.in_words(wording));
        let mut group = Group::with_title(level.primary_title(&message));
        let excerpts: Vec<_> = self.labels.iter().map(Label::excerpt).collect();
        for (index, (label, excerpt)) in self.labels.iter().zip(excerpts).enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let text = Some(label.text.as_str()).filter(|text| !text.is_empty());
            group = group.element(
                Snippet::source(excerpt.text)
                    .path(label.source.name())
                    .line_start(excerpt.line)
                    .annotation(kind.span(excerpt.place).label(text)),
            );
        }
        if self.repeats > 0 {
            let note =
                format!("the same holds in {} in other files", counted(self.repeats, "more place"));
            group = group.element(Level::NOTE.message(note));
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help.in_words(wording)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

/// Messages quote the input, where one word may be a megabyte long.
fn abridge(message: &str) -> String {
    let words = message.split(' ').map(|word| match word.char_indices().nth(CONTEXT) {
        Some((cut, _)) => format!("{}...", &word[..cut]),
        None => word.to_owned(),
    });
    words.collect::<Vec<_>>().join(" ")
}

struct Excerpt<'a> {
    text: &'a str,
    line: usize,
    place: std::ops::Range<usize>,
}

impl Label {
    /// The first line of the place.
    fn excerpt(&self) -> Excerpt<'_> {
        let text = self.source.text();
        let start = text.floor_char_boundary(self.span.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end =
            text.floor_char_boundary(self.span.end.clamp(start, line_end.min(start + CONTEXT)));
        // Cutting the head of a line falsifies the column, so only a huge line is cut there.
        let from = match start - line_start {
            0..10_000 => line_start,
            _ => text.floor_char_boundary(start - CONTEXT),
        };
        let to = text.floor_char_boundary(line_end.min(end + CONTEXT));
        Excerpt {
            text: &text[from..to],
            line: text[..start].matches('\n').count() + 1,
            place: start - from..end - from,
        }
    }
}

/// The messages of one reading. As an `Err`, it holds at least one error.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    shown: Vec<Diagnostic>,
    hidden: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if let Some(first) = self.shown.iter_mut().find(|it| it.is_repeated_by(&diagnostic)) {
            first.repeats += 1 + diagnostic.repeats;
        } else if self.shown.len() < MOST_SHOWN {
            self.shown.push(diagnostic);
        } else {
            self.hidden += 1;
        }
    }

    pub fn append(&mut self, other: Diagnostics) {
        other.shown.into_iter().for_each(|item| self.push(item));
        self.hidden += other.hidden;
    }

    /// Those whose message `told` lacks, which gets them too. Once it is full, none are left.
    pub fn new_to(mut self, told: &mut Diagnostics) -> Diagnostics {
        self.shown.retain(|own| told.shown.iter().all(|earlier| earlier.message != own.message));
        self.shown.truncate(MOST_SHOWN - told.shown.len());
        told.shown.extend(self.shown.iter().cloned());
        self
    }

    pub fn is_empty(&self) -> bool {
        self.shown.is_empty()
    }

    /// Whether further messages are only counted, so that effort on their help is wasted.
    pub fn is_full(&self) -> bool {
        self.shown.len() == MOST_SHOWN
    }

    /// `value` if this list of errors is empty.
    pub fn or<T>(self, value: T) -> Result<T, Diagnostics> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// The first message, after its file and line.
    pub fn summary(&self) -> Text {
        let Some(Diagnostic { message, labels, .. }) = self.shown.first() else {
            return String::new().into();
        };
        let mut text = message.clone();
        if let Some(Label { source, span, .. }) = labels.first() {
            text.prepend(&format!("{}:{}: ", source.name(), source.line_of(*span)));
        }
        text
    }

    pub fn render(&self, colour: bool, wording: Wording) -> String {
        let mut parts: Vec<_> =
            self.shown.iter().map(|item| item.render(colour, wording)).collect();
        if self.hidden > 0 {
            parts.push(format!("... and {} more", self.hidden));
        }
        parts.join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Diagnostics { shown: vec![diagnostic], hidden: 0 }
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false, Advice::PLAIN))
    }
}

impl std::error::Error for Diagnostics {}

/// The candidate nearest to `word`, if a slip of the hand could explain the difference.
pub(crate) fn did_you_mean<'a>(
    word: &str,
    among: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    if word.len() > CONTEXT {
        return None;
    }
    let lower = word.to_lowercase();
    let reach = word.chars().count().div_ceil(3);
    among
        .into_iter()
        .filter(|name| name.len().abs_diff(word.len()) <= reach)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, name)| name)
}
