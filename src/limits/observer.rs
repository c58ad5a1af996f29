//! The one interface through which work reports to its caller, and is cancelled.

use std::fmt;

use super::{Advice, Wording};

/// Watches work. Any thread may call it, and by default it ignores everything.
pub trait Observer: Send + Sync {
    /// What is being done now. This comes often, so it must return quickly.
    fn progress(&self, _progress: Progress<'_>) {}

    /// Something that the user may want to read.
    fn message(&self, _kind: MessageKind, _text: &str) {}

    /// Once this is true, the work ends its child processes, removes its temporary files and fails.
    fn is_cancelled(&self) -> bool {
        false
    }

    /// How messages and results are to be worded.
    #[doc(hidden)]
    fn style(&self) -> Style {
        Style::default()
    }
}

/// Nobody watches.
impl Observer for () {}

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageKind {
    /// What was done.
    Note,
    /// What may be a mistake.
    Warning,
    /// What should be shown even to a user who wants quiet, such as a counterexample.
    Finding,
}

/// How a front end wants its messages.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Style {
    /// Whether errors and warnings have a terminal's colours.
    pub colour: bool,
    /// The words for advice.
    pub wording: Wording,
}

impl Default for Style {
    fn default() -> Style {
        Style { colour: false, wording: Advice::PLAIN }
    }
}

/// A line on the work in hand. It is put into words only when it is displayed.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    pub(super) text: &'a dyn Fn() -> String,
    pub(super) share: Option<(usize, usize)>,
}

impl Progress<'_> {
    /// How many parts of the work are done and how many it has, if it has a known number.
    pub fn share(&self) -> Option<(usize, usize)> {
        self.share
    }
}

impl fmt::Display for Progress<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&(self.text)())
    }
}
