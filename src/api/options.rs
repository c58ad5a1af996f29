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
    /// Those threads are shared among pipelines, and a forked process lacks them. With 0 a pipeline
    /// starts as many of its own.
    pub threads: Option<usize>,
    /// Bounds on sizes.
    pub limits: Limits,
}

impl Options {
    /// Reads seconds, or a number with `ms`, `s`, `m` or `h`. The error says what was expected.
    pub fn parse_time(text: &str) -> Result<Duration, String> {
        let seconds = quantity(text, |unit| match unit {
            "ms" => Some(0.001),
            "" | "s" => Some(1.0),
            "m" | "min" => Some(60.0),
            "h" => Some(3600.0),
            _ => None,
        });
        seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .ok_or_else(|| "expected a time such as 30, 0.5s or 5m".to_owned())
    }

    /// Reads megabytes, or a number with `B`, `K`, `M` or `G`, and gives bytes.
    pub fn parse_size(text: &str) -> Result<u64, String> {
        let bytes = quantity(text, |unit| match unit {
            "b" => Some(1.0),
            "k" | "kb" | "kib" => Some(1024.0),
            "" | "m" | "mb" | "mib" => Some(1024.0 * 1024.0),
            "g" | "gb" | "gib" => Some(1024.0 * 1024.0 * 1024.0),
            _ => None,
        });
        bytes
            .map(|bytes| bytes as u64)
            .ok_or_else(|| "expected a size such as 500, 500M or 2G".to_owned())
    }

    /// Reads a value for [`Options::effort`].
    pub fn parse_effort(text: &str) -> Result<f64, String> {
        let effort = text.parse().ok().filter(|effort| (1e-4..=1e6).contains(effort));
        effort.ok_or_else(|| "expected a number from 0.0001 to 1000000".to_owned())
    }
}

/// A non-negative number times the factor of its unit.
fn quantity(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_lowercase();
    let value = number.trim().parse::<f64>().ok()? * factor(&unit)?;
    (value >= 0.0 && value.is_finite()).then_some(value)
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
