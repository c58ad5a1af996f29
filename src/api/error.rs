//! The library's one error type.

use crate::limits::Stop;
use crate::qnp::SolveError;
use crate::syntax::Diagnostics;

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input is faulty, does not belong with the others, or is outside the class.
    BadInput,
    /// The policy does not solve the QNP, or does not reach the problem's goal.
    PolicyFails,
    /// A limit on the work was reached before there was an answer.
    NoAnswer,
}

/// A failure. It displays as the program's message does, with the place in the input.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl ToString) -> Error {
        Error { kind, message: message.to_string() }
    }

    pub(super) fn input(errors: Diagnostics) -> Error {
        Error::new(ErrorKind::BadInput, errors)
    }

    pub(super) fn stopped(stop: Stop) -> Error {
        Error::new(ErrorKind::NoAnswer, stop.text())
    }

    pub(super) fn unsolved(error: SolveError) -> Error {
        Error::new(ErrorKind::NoAnswer, error)
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}
