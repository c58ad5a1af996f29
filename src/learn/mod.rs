//! Deriving abstract actions for given features, and learning the features as well.

mod derive;
mod inputs;
mod rules;
#[cfg(test)]
mod testing;

pub(crate) use derive::derive;
pub(crate) use inputs::Inputs;
pub use rules::Family;
pub(crate) use rules::{Attempt, Extras, Learned, Options, Request, learn};

use crate::abstraction::check::Report;
use crate::limits::{Stop, Text};
use crate::qnp::{Qnp, SolveError};
use crate::syntax::{Diagnostic, Diagnostics};

/// A feature file that has passed the check, and whose QNP the solver has solved.
#[derive(Clone)]
pub(crate) struct Completed {
    pub text: String,
    pub qnp: Qnp,
    pub report: Report,
    pub warnings: Vec<String>,
}

/// The best policy of a search that found none for all problems.
#[derive(Debug)]
pub(crate) struct Partial {
    pub reason: Text,
    /// The limit that ended the search, if one did.
    pub stop: Option<Stop>,
    /// A feature file that says that it is partial.
    pub text: String,
    /// The files of the training problems that it solves.
    pub solved: Vec<String>,
    /// How far it gets, and states that it gets wrong.
    pub summary: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// A proof that there is no result.
    #[error("{0}")]
    Impossible(String),
    /// The search ended with neither a result nor a proof.
    #[error("{0}")]
    NotFound(Text),
    #[error("{}", .0.reason)]
    Partial(Box<Partial>),
    #[error("{0}")]
    Unfit(String),
    #[error("the completed file cannot be read back")]
    Unreadable(Diagnostics),
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error(transparent)]
    Solver(#[from] SolveError),
}

impl Error {
    fn no_plans() -> Error {
        Error::Impossible("no problem has a plan".to_owned())
    }
}

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Error {
        Error::Unreadable(error.into())
    }
}
