//! Tables of names that compare without case, as PDDL's do.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::diagnostic::Diagnostic;
use super::sexpr::Expr;
use super::source::{Source, Span};

pub(crate) fn lower(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(name.to_lowercase())
    }
}

#[derive(Clone, Debug)]
struct Entry<T> {
    value: T,
    spelling: Box<str>,
    place: Option<(Source, Span)>,
}

/// Names of one kind, each with its meaning and the place of its declaration.
#[derive(Clone, Debug)]
pub(crate) struct Names<T> {
    kind: &'static str,
    entries: FxHashMap<Box<str>, Entry<T>>,
}

impl<T: Copy> Names<T> {
    /// `kind` is what messages call one of the names: "predicate".
    pub fn new(kind: &'static str) -> Self {
        Names { kind, entries: FxHashMap::default() }
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.entries.get(&*lower(name)).map(|entry| entry.value)
    }

    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.entries.values().map(|entry| &*entry.spelling)
    }

    /// Adds a name that no file declares.
    pub fn predefine(&mut self, name: &str, value: T) {
        self.entries
            .insert(lower(name).into(), Entry { value, spelling: name.into(), place: None });
    }

    pub fn declare(&mut self, name: &Expr, value: T) -> Result<(), Diagnostic> {
        let word = name.name(self.kind)?;
        if self.get(word).is_some() {
            let error = name.error(format!("{} `{word}` is declared twice", self.kind));
            return Err(self.with_declaration(error, word, "first declared here"));
        }
        let place = Some((name.source.clone(), name.span));
        self.entries.insert(lower(word).into(), Entry { value, spelling: word.into(), place });
        Ok(())
    }

    pub fn resolve(&self, name: &Expr) -> Result<T, Diagnostic> {
        let word = name.name(self.kind)?;
        self.get(word).ok_or_else(|| {
            name.error(format!("unknown {} `{word}`", self.kind)).suggest(word, self.spellings())
        })
    }

    /// Adds the declaration of `name` to a message about its use.
    pub fn with_declaration(&self, message: Diagnostic, name: &str, label: &str) -> Diagnostic {
        match self.entries.get(&*lower(name)).and_then(|entry| entry.place.as_ref()) {
            Some((source, span)) => message.at(source, *span, label),
            None => message,
        }
    }
}
