//! The options that all workflows share.

use std::time::Duration;

use super::Limits;

/// How much work a call may do. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of every random choice. In a run it asks for a random choice among the represented actions.
    pub seed: Option<u64>,
    /// Makes a check enumerate every instance and state.
    pub exhaustive: bool,
    /// Scales the work that a check spends otherwise; 1 is a few seconds.
    pub effort: Option<f64>,
    /// What the check before compiling, solving and running does.
    pub gate: Gate,
    /// After this time a call fails with [`ErrorKind::NoAnswer`](super::ErrorKind::NoAnswer). All the
    /// calls on one [`Pipeline`](super::Pipeline) share it.
    pub time_limit: Option<Duration>,
    /// Likewise above so many resident bytes in this process, or in a planner that it starts.
    pub memory_limit: Option<u64>,
    /// By default there is one for each core, and never more than fit. Results do not depend on it.
    pub threads: Option<usize>,
    /// Bounds on sizes.
    pub limits: Limits,
}

/// The check of a feature file that stands before its use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gate {
    /// An unsound abstraction is an error.
    #[default]
    Check,
    /// It is a warning.
    AllowUnsound,
    /// Nothing is checked.
    Skip,
}
