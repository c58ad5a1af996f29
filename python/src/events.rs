//! What a job tells Python. An event is a kind and plain data in JSON, so it can cross to another process.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use qplus::{Error, ErrorKind, Limit, MessageKind, Observer, Progress, Style};
use serde_json::{Value, json};

use crate::advice;

pub type Event = (&'static str, String);

/// The result of a command.
pub struct Reply(Value);

impl Reply {
    /// What the program prints, without and with `--json`.
    pub fn new(text: impl Display, json: impl Display) -> Reply {
        Reply(json!({"text": text.to_string(), "json": json.to_string(), "more": {}}))
    }

    /// With an attribute that the JSON lacks.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Reply {
        self.0["more"][name] = value.into();
        self
    }

    pub fn into_event(self) -> Event {
        ("result", self.0.to_string())
    }
}

/// An error with its excerpt, and then any counterexample.
pub fn failure(error: &Error) -> Event {
    let kind = match error.kind() {
        ErrorKind::BadInput => "input",
        ErrorKind::PolicyFails => "policy",
        ErrorKind::Unsound => "unsound",
        ErrorKind::Unsolvable => "unsolvable",
        _ => "no answer",
    };
    let (whole, message) = (error.to_string(), error.message(Style::default()));
    let evidence = whole.strip_prefix(&message).unwrap_or_default();
    let proof = error.unfinished_proof().map_or(String::new(), |it| format!("\n{it}"));
    let data = json!({
        "kind": kind,
        "message": error.message(advice::style()) + evidence + proof.trim_end(),
        "limit": error.limit().map(Limit::option),
        "partial": error.partial(),
    });
    ("error", data.to_string())
}

/// A failure that the library does not know of.
pub fn own_failure(kind: &str, message: &str, limit: Option<&str>) -> Event {
    ("error", json!({"kind": kind, "message": message, "limit": limit}).to_string())
}

/// Keeps a job's events until Python asks for them. So no thread of the job ever needs the interpreter.
#[derive(Default)]
pub struct Mailbox {
    content: Mutex<Content>,
    ending: Condvar,
    /// Progress comes often, and is put into words only once for each time that it is fetched.
    wants_progress: AtomicBool,
    is_cancelled: AtomicBool,
}

#[derive(Default)]
struct Content {
    events: Vec<Event>,
    has_ended: bool,
}

impl Mailbox {
    fn content(&self) -> MutexGuard<'_, Content> {
        self.content.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, event: Event) {
        let mut content = self.content();
        if !content.has_ended {
            content.events.push(event);
        }
    }

    /// Posts the last event, unless there has been one.
    pub fn end(&self, event: Event) {
        let mut content = self.content();
        if !std::mem::replace(&mut content.has_ended, true) {
            content.events.push(event);
        }
        self.ending.notify_all();
    }

    /// Whether the last event comes within this time.
    pub fn ends_within(&self, time: Duration) -> bool {
        let waited = self.ending.wait_timeout_while(self.content(), time, |it| !it.has_ended);
        waited.unwrap_or_else(PoisonError::into_inner).0.has_ended
    }

    pub fn take(&self) -> Vec<Event> {
        self.wants_progress.store(true, Ordering::Relaxed);
        std::mem::take(&mut self.content().events)
    }

    /// Makes it ready for another piece of work.
    pub fn reopen(&self) {
        *self.content() = Content::default();
        self.is_cancelled.store(false, Ordering::Relaxed);
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

impl Observer for Mailbox {
    fn progress(&self, progress: Progress<'_>) {
        let wants = &self.wants_progress;
        if wants.load(Ordering::Relaxed) && wants.swap(false, Ordering::Relaxed) {
            let (done, total) = progress.share().unzip();
            self.post(("progress", json!([progress.to_string(), done, total]).to_string()));
        }
    }

    fn message(&self, kind: MessageKind, text: &str) {
        let kind = match kind {
            MessageKind::Warning => "warning",
            MessageKind::Finding => "finding",
            _ => "note",
        };
        self.post((kind, json!(text).to_string()));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    fn style(&self) -> Style {
        advice::style()
    }
}
