//! Exit codes, and the one place that turns an error into a message and a code.

use super::context::Context;
use crate::limits::Stop;
use crate::qnp::SolveError;
use crate::syntax::{Diagnostic, Diagnostics};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Yes = 0,
    No = 1,
    BadInput = 2,
    NoAnswer = 3,
    /// What shells report for a program that Ctrl-C ended.
    Interrupted = 130,
}

/// An error that ends the program with a code other than the usual [`Exit::BadInput`].
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl From<&Stop> for Exit {
    fn from(stop: &Stop) -> Exit {
        match stop {
            Stop::Interrupted => Exit::Interrupted,
            _ => Exit::NoAnswer,
        }
    }
}

pub(super) fn conclude(result: anyhow::Result<Exit>, context: &Context) -> Exit {
    super::watchdog::stand_down();
    context.progress.finish_and_clear();
    let error = match result {
        Ok(exit) => return exit,
        Err(error) => error,
    };
    if let Some(errors) = error.downcast_ref::<Diagnostics>() {
        context.report_errors(errors);
        return Exit::BadInput;
    }
    let stop = error.chain().find_map(|cause| cause.downcast_ref::<Stop>());
    let mut message = format!("{error:#}");
    if let Some(stop) = stop {
        let advised = stop.text().in_words(super::advice::in_flags);
        message = message.replace(&stop.to_string(), &advised);
    }
    context.report_errors(&Diagnostic::error(message).into());
    let failure = error.downcast_ref::<Failure>().map(|failure| failure.exit);
    let unsolved = error.chain().any(|cause| cause.is::<SolveError>()).then_some(Exit::NoAnswer);
    failure.or(stop.map(Exit::from)).or(unsolved).unwrap_or(Exit::BadInput)
}
