//! Exit codes, and the one place that turns an error into a message and a code.

use super::terminal::Terminal;
use crate::api::{Error, ErrorKind, Observer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Yes = 0,
    No = 1,
    BadInput = 2,
    NoAnswer = 3,
    /// What shells report for a program that Ctrl-C ended.
    Interrupted = 130,
}

impl Exit {
    pub fn answer(is_yes: bool) -> Exit {
        if is_yes { Exit::Yes } else { Exit::No }
    }
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Exit {
        match kind {
            ErrorKind::BadInput => Exit::BadInput,
            ErrorKind::PolicyFails | ErrorKind::Unsound | ErrorKind::Unsolvable => Exit::No,
            ErrorKind::NoAnswer => Exit::NoAnswer,
            ErrorKind::Cancelled => Exit::Interrupted,
        }
    }
}

pub(super) fn conclude(result: anyhow::Result<Exit>, terminal: &Terminal) -> Exit {
    super::watchdog::stand_down();
    terminal.end_progress();
    result.unwrap_or_else(|error| {
        let own = |error: anyhow::Error| Error::bad_input(format!("{error:#}"));
        report(&error.downcast().unwrap_or_else(own), terminal)
    })
}

pub(super) fn report(error: &Error, terminal: &Terminal) -> Exit {
    terminal.tell(&error.render(terminal.style()));
    error.kind().into()
}
