//! Deriving abstract actions for given features, and learning the features as well.

mod class;
mod derive;
mod features;
mod inputs;
mod pool;
mod sat;
mod select;
#[cfg(test)]
mod testing;
mod variants;
mod world;

pub(crate) use derive::derive;
pub(crate) use features::{Options, learn};
pub(crate) use inputs::Inputs;

use crate::abstraction::check::Report;
use crate::limits::{Stop, Text};
use crate::qnp::{Qnp, SolveError};
use crate::syntax::{Diagnostic, Diagnostics};

/// A feature file that has passed the check, and whose QNP the solver has solved.
pub(crate) struct Completed {
    pub text: String,
    pub qnp: Qnp,
    pub report: Report,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// A proof that there is no result.
    #[error("{0}")]
    Impossible(String),
    /// The search ended with neither a result nor a proof.
    #[error("{0}")]
    NotFound(Text),
    #[error("{0}")]
    Unfit(String),
    #[error("the completed file cannot be read back")]
    Unreadable(Diagnostics),
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error(transparent)]
    Solver(#[from] SolveError),
}

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Error {
        Error::Unreadable(error.into())
    }
}
