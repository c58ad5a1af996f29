//! How a planner's run can end.

use std::fmt;

use super::Planner;
use crate::qnp::{Policy, Verdict};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The answer is a strong cyclic solution, and this policy from it has passed `verify`.
    Solved(Policy),
    /// The planner says that there is no solution. Nothing has confirmed that.
    Unsolvable,
    /// The planner claims a solution that is none, for this reason.
    Wrong(String),
    OutOfTime,
    OutOfMemory,
    /// Its Java recursed too deep, which a higher limit on memory does not mend.
    OutOfStack,
    /// Something that it needs is missing or does not work, so that no other problem would help.
    CannotStart(String),
    /// It crashed, or gave up.
    Failed(String),
    /// The caller had no more use for its answer.
    Stopped,
}

impl Outcome {
    /// Says whose the verdict is, if it is not that of the planner whose last run ended so. A planner's
    /// "no solution" is never the verdict: it may be wrong, or be of an incomplete translation.
    pub fn remark(&self, planner: Planner, verdict: &Verdict) -> Option<String> {
        let proof = "the bundled solver proves the QNP unsolvable";
        match (verdict, self) {
            (Verdict::Solvable(_), _) => None,
            (_, Outcome::Unsolvable) => Some(format!("{planner} {self}, and {proof}.")),
            _ => Some(format!("{planner} {self}\nIt has no answer, but {proof}.")),
        }
    }

    pub fn label(&self) -> &'static str {
        match self {
            Outcome::Solved(_) => "solved",
            Outcome::Unsolvable => "no solution",
            Outcome::Wrong(_) => "wrong policy",
            Outcome::OutOfTime => "out of time",
            Outcome::OutOfMemory | Outcome::OutOfStack => "out of memory",
            Outcome::CannotStart(_) | Outcome::Failed(_) => "failed",
            Outcome::Stopped => "stopped",
        }
    }
}

/// The rest of a sentence that begins with the planner's name.
impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Solved(_) => write!(formatter, "found a solution"),
            Outcome::Unsolvable => write!(formatter, "reported that there is no solution"),
            Outcome::Wrong(reason) => write!(formatter, "gave a wrong policy: {reason}"),
            Outcome::OutOfTime => write!(formatter, "ran out of time"),
            Outcome::OutOfMemory => write!(formatter, "ran out of memory"),
            Outcome::OutOfStack => write!(
                formatter,
                "ran out of memory for Java's stack, which JAVA_TOOL_OPTIONS=-Xss64m enlarges"
            ),
            Outcome::CannotStart(reason) => write!(formatter, "cannot start: {reason}"),
            Outcome::Failed(reason) => write!(formatter, "failed: {reason}"),
            Outcome::Stopped => write!(formatter, "was still searching, and was stopped"),
        }
    }
}
