//! Why work ends with no answer.

use super::{Advice, Text};

/// A limit that a user can raise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time of the whole work.
    Time,
    /// The memory of the process, and of each planner that it starts.
    Memory,
    /// The work that sampling may spend.
    Effort,
    /// [`Limits::file_size`](super::Limits::file_size).
    FileSize,
    /// [`Limits::nesting`](super::Limits::nesting).
    Nesting,
    /// [`Limits::count`](super::Limits::count).
    Count,
    /// [`Limits::bindings`](super::Limits::bindings).
    Bindings,
    /// [`Limits::ground_actions`](super::Limits::ground_actions).
    GroundActions,
    /// [`Limits::states`](super::Limits::states).
    States,
    /// The steps of a run.
    Steps,
    /// The valuations in a picture.
    Nodes,
}

impl Limit {
    /// The name of the option that raises it.
    #[doc(hidden)]
    pub fn option(self) -> &'static str {
        match self {
            Limit::Time => "time_limit",
            Limit::Memory => "memory_limit",
            Limit::Effort => "effort",
            Limit::FileSize => "max_file_size",
            Limit::Nesting => "max_nesting",
            Limit::Count => "max_count",
            Limit::Bindings => "max_bindings",
            Limit::GroundActions => "max_ground_actions",
            Limit::States => "max_states",
            Limit::Steps => "max_steps",
            Limit::Nodes => "max_nodes",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stop {
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    /// A [`Meter`](super::Meter) has used up its allowance.
    #[error("the work that sampling may spend was used up")]
    Effort,
    #[error("`(goal-distance)` needs a whole state space, and no problem is small enough")]
    GoalDistance,
    /// A fault of the input, in the feature that is named.
    #[error("overflow in {0}: a number is greater than 2^63 - 1")]
    Overflow(String),
    /// A fault of the input, in the arithmetic of fluents.
    #[error("overflow: a number cannot be held exactly, as a fraction whose parts are below 2^127")]
    Inexact,
    /// A fault of the input, with all that there is to say of it.
    #[error("{0}")]
    NotNatural(String),
    /// Two parts of this program that test each other disagree.
    #[error("internal error: {0}; please report this, with the inputs")]
    Inconsistent(String),
    #[error("interrupted")]
    Interrupted,
    #[error("more than {most} {what}")]
    Limit { what: &'static str, most: usize, limit: Limit },
}

impl Stop {
    /// Whether work that may run out of effort got to its end. Any other stop is passed on.
    pub fn finished(outcome: Result<(), Stop>) -> Result<bool, Stop> {
        match outcome {
            Err(Stop::Effort) => Ok(false),
            other => other.map(|()| true),
        }
    }

    pub fn ground_actions(most: usize) -> Stop {
        Stop::Limit { what: "ground actions", most, limit: Limit::GroundActions }
    }

    pub fn ground_size(most: usize) -> Stop {
        Stop::Limit { what: "ground atoms or formulas", most, limit: Limit::GroundActions }
    }

    pub fn states(most: usize) -> Stop {
        Stop::Limit { what: "states", most, limit: Limit::States }
    }

    pub fn limit(&self) -> Option<Limit> {
        match self {
            Stop::Time => Some(Limit::Time),
            Stop::Memory => Some(Limit::Memory),
            Stop::Effort | Stop::GoalDistance => Some(Limit::Effort),
            Stop::Limit { limit, .. } => Some(*limit),
            _ => None,
        }
    }

    /// The message, with the advice on getting further.
    pub fn text(&self) -> Text {
        if let (Stop::Memory, Some(bytes)) = (self, super::system_limit()) {
            let system = format!("; the system allows {} MB in all)", bytes >> 20);
            return Text::around(format!("{self} ("), Limit::Memory, system);
        }
        match self.limit() {
            _ if *self == Stop::GoalDistance => Text::aside(self, Advice::Enumerate),
            Some(limit) => Text::aside(self, limit),
            None => self.to_string().into(),
        }
    }
}
