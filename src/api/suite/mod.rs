//! Benchmark suites for FOND planners: writing one, running it, and reporting on the runs.

mod report;
mod run;
mod write;

pub use report::SuiteResults;
pub use run::SuiteRunOptions;
pub use write::{SuiteOptions, WrittenSuite};

use super::Error;
use crate::suite;

impl From<suite::Error> for Error {
    fn from(error: suite::Error) -> Error {
        match error {
            suite::Error::Input(errors) | suite::Error::Damaged { excerpt: errors, .. } => {
                errors.into()
            }
            suite::Error::Stop(ref stop) => Error::from(stop.clone()).context(error),
            suite::Error::Io { ref source, .. } => Error::bad_input(source).context(error),
            error => Error::bad_input(error),
        }
    }
}
