//! What a benchmark suite for FOND planners stores, and the report on its runs. `api` does the work.
//!
#![doc = include_str!("format.md")]

mod builtin;
mod export;
mod manifest;
mod model;
mod page;
mod record;
mod stored;
#[cfg(test)]
mod tests;
mod write;

use std::io;
use std::path::{Path, PathBuf};

pub(crate) use builtin::{BUILTIN, run_builtin};
pub use builtin::{Launch, Launcher};
pub use export::Row;
pub(crate) use export::to_csv;
pub use manifest::{Expected, KnownBy, Task};
pub(crate) use manifest::{MANIFEST, MODEL};
pub(crate) use model::read_model;
pub(crate) use page::Results;
pub use record::Status;
pub(crate) use record::{Record, RunLimits, Store};
pub(crate) use stored::{Suite, checksum};
pub(crate) use write::{Member, Writer};

use crate::limits::Stop;
use crate::syntax::Diagnostics;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot {verb} {}", path.display())]
    Io { verb: &'static str, path: PathBuf, source: io::Error },
    #[error("{}: {reason}", path.display())]
    Invalid { path: PathBuf, reason: String },
    #[error("{} has format version {found}, and this qplus reads version {}", path.display(), stored::VERSION)]
    Version { path: PathBuf, found: u64 },
    #[error("{0}")]
    Input(Diagnostics),
    /// Not the JSON that it should be.
    #[error("{excerpt}")]
    Damaged { cause: String, excerpt: Diagnostics },
    #[error("a stored policy cannot be read\n{0}")]
    Policy(Diagnostics),
    #[error("the work on the suite is unfinished")]
    Stop(#[from] Stop),
}

impl Error {
    fn io(verb: &'static str, path: &Path) -> impl Fn(io::Error) -> Error {
        move |source| Error::Io { verb, path: path.to_owned(), source }
    }

    fn invalid(path: &Path, reason: impl ToString) -> Error {
        Error::Invalid { path: path.to_owned(), reason: reason.to_string() }
    }
}
