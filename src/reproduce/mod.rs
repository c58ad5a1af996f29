//! The paper's experiments: what is expected, and the report that compares what was found with it.
//! `api` does the experiments.

mod compare;
mod page;
pub(crate) mod paper;

pub(crate) use paper::{EXAMPLES, Example, PLANNERS};

use crate::abstraction::check::Report;
use crate::fond::Compiled;
use crate::generate::Size;
use crate::planner::{self, Planner};
use crate::prove::Proof;
use crate::qnp::{Policy, Qnp};

pub(crate) struct Reproduction {
    pub findings: Vec<Finding>,
    pub planners: Vec<Planner>,
}

/// What was found of one example.
pub(crate) struct Finding {
    pub example: &'static Example,
    pub qnp: Qnp,
    pub check: Timed<Report>,
    pub compiled: Timed<Compiled>,
    /// `None` if the QNP is unsolvable.
    pub policy: Timed<Option<Policy>>,
    pub executions: Vec<Execution>,
    /// In the order of [`Reproduction::planners`].
    pub planner_runs: Vec<planner::Run>,
    /// `None` if none was tried.
    pub proof: Option<Timed<Proof>>,
}

/// The policy on one generated instance.
pub(crate) struct Execution {
    pub size: Size,
    pub objects: usize,
    /// The length of the plan, or why there is none.
    pub steps: Timed<Result<usize, String>>,
}

pub(crate) struct Timed<T> {
    pub value: T,
    pub seconds: f64,
}
