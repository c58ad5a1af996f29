//! From s-expressions to the model, with type checking.
//!
//! A reader records an error and goes on with the next independent item, so that one run shows
//! several mistakes.

mod derived;
mod domain;
mod durative;
mod effect;
mod formula;
mod frame;
mod hierarchy;
mod numeric;
mod problem;
mod start;
#[cfg(test)]
mod tests;
mod typed;
mod undeclared;
mod unsupported;
mod update;
mod values;

pub(crate) use derived::{declare_derived, define_derived, stratify};
pub(crate) use domain::domain;
pub(crate) use formula::{Dialect, Scope};
pub(crate) use frame::{Frame, FrameKind, frames, with_frame};
pub(crate) use numeric::number;
pub(crate) use problem::problem;

use rustc_hash::FxHashSet;

use super::Domain;
use crate::limits::Limits;
use crate::syntax::{Diagnostic, Diagnostics, Source};

/// Reads a text that holds one domain.
pub(crate) fn parse_domain(
    source: &Source,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Domain, Diagnostics> {
    with_frame(source, FrameKind::Domain, limits, |frame| domain(frame, limits, warnings))
}

/// Reads a text that holds one problem.
pub(crate) fn parse_problem(
    source: &Source,
    domain: &Domain,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<super::Problem, Diagnostics> {
    with_frame(source, FrameKind::Problem, limits, |frame| problem(frame, domain, warnings))
}

/// The messages of one reading.
#[derive(Default)]
pub(crate) struct Log {
    pub errors: Diagnostics,
    pub warnings: Diagnostics,
    /// The subjects of [`Log::warn_once`].
    warned_of: FxHashSet<String>,
}

impl Log {
    /// For a habit that may recur on every line of a file.
    fn warn_once(&mut self, subject: String, warning: Diagnostic) {
        if self.warned_of.insert(subject) {
            self.warnings.push(warning);
        }
    }

    /// The value, or `None` with the error recorded.
    pub fn ok<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    /// Runs a step of reading whose failure should not end the rest.
    pub fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut Log) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        if self.errors.is_full() {
            return None;
        }
        let result = step(self);
        self.ok(result)
    }

    /// Runs a whole reading, and passes its warnings on.
    pub fn collect<T>(
        warnings: &mut Diagnostics,
        read: impl FnOnce(&mut Log) -> Option<T>,
    ) -> Result<T, Diagnostics> {
        let mut log = Log::default();
        let value = read(&mut log);
        warnings.append(log.warnings);
        match value {
            Some(value) => log.errors.or(value),
            None => Err(log.errors),
        }
    }
}
