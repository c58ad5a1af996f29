//! The options that all workflows share.

use std::time::Duration;

use super::Limits;
use crate::declare::{self, flag, integer, number, options, size, time};
use crate::policy::MOST_WIDTH;

options! {
    /// How much work a call may do. Start from `Options::default()` and set fields.
    pub struct Options {
        /// Seed of every random choice.
        ///
        /// In a run it asks for a random choice among the represented actions.
        pub seed: Option<u64> = None => integer(0..=u64::MAX).optional(),
        /// Threads to use; by default one for each core. Results do not depend on it.
        ///
        /// There are never more than fit. The default threads are shared among pipelines, and a forked
        /// process lacks them. With 0 a pipeline starts as many of its own.
        pub threads: Option<usize> = None => integer(1..=1024).optional(),
        /// Give up after this time.
        ///
        /// A call then fails with [`ErrorKind::NoAnswer`](super::ErrorKind::NoAnswer). All the calls on
        /// one [`Pipeline`](super::Pipeline) share it.
        pub time_limit: Option<Duration> = None => time().optional().under("Limits"),
        /// Give up above this much memory.
        ///
        /// It is in resident bytes, of this process or of a planner that it starts.
        pub memory_limit: Option<u64> = None => size().optional().under("Limits"),
        /// Makes a check enumerate every instance and state.
        pub exhaustive: bool = false,
        /// Scales the work that a check spends otherwise; 1 is a few seconds.
        pub effort: Option<f64> = None,
        /// What the check before compiling, solving and running does.
        pub gate: Gate = Gate::Check,
        /// Reads rules as a sketch of this width, whatever their file says.
        pub width: Option<usize> = None,
        /// Bounds on sizes.
        pub limits: Limits = Limits::DEFAULT,
    }
}

options! {
    /// The part of [`Options`] that a front end offers only where there is a check.
    pub struct SamplingOptions {
        /// Enumerate every instance and every state, and sample nothing.
        pub exhaustive: bool = false => flag(),
        /// Scale the work that the check may spend; 1 is a few seconds.
        pub effort: Option<f64> = None
            => number("FACTOR", Options::parse_effort).optional().excludes(&["exhaustive"]),
    }
}

options! {
    /// A [`Gate`], as a front end offers it.
    pub struct GateOptions {
        /// Go on although the check finds the abstraction unsound.
        pub allow_unsound: bool = false => flag().alias("force"),
        /// Skip the check, as when there are no problems.
        pub no_check: bool = false => flag().excludes(&["exhaustive", "effort"]),
    }
}

options! {
    /// The part of [`Options`] that a front end offers where rules are checked or followed.
    pub struct SketchOptions {
        /// Read the rules as a sketch of this width, whatever their file says.
        pub width: Option<usize> = None => integer(0..=MOST_WIDTH as u64).optional(),
    }
}

impl SketchOptions {
    /// Puts them in their place.
    pub fn apply(&self, options: &mut Options) {
        options.width = self.width;
    }
}

impl SamplingOptions {
    /// Puts them in their place.
    pub fn apply(&self, options: &mut Options) {
        (options.exhaustive, options.effort) = (self.exhaustive, self.effort);
    }
}

impl GateOptions {
    /// Puts them in their place.
    pub fn apply(&self, options: &mut Options) {
        options.gate = match self {
            GateOptions { no_check: true, .. } => Gate::Skip,
            GateOptions { allow_unsound: true, .. } => Gate::AllowUnsound,
            _ => Gate::Check,
        };
    }
}

#[doc(hidden)]
impl Options {
    /// Reads seconds, or a number with `ms`, `s`, `m` or `h`. The error says what was expected.
    pub fn parse_time(text: &str) -> Result<Duration, String> {
        declare::parse_time(text)
    }

    /// Reads megabytes, or a number with `B`, `K`, `M` or `G`, and gives bytes.
    pub fn parse_size(text: &str) -> Result<u64, String> {
        declare::parse_size(text)
    }

    /// Reads a value for [`Options::effort`].
    pub fn parse_effort(text: &str) -> Result<f64, String> {
        let effort = text.parse().ok().filter(|effort| (1e-4..=1e6).contains(effort));
        effort.ok_or_else(|| "expected a number from 0.0001 to 1000000".to_owned())
    }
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
