//! Limits on input and on work, and the reasons for stopping without an answer.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// Bounds on the size of inputs and of what is built from them.
#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// Bytes in one input file.
    pub file_size: u64,
    /// Depth of parentheses.
    pub nesting: usize,
    /// Items of one kind in a file: objects, features, actions, rules, terms of a normal form.
    pub count: usize,
    /// Bindings of an abstraction's parameters in one problem.
    pub bindings: usize,
    /// Ground actions of one problem.
    pub ground_actions: usize,
    /// States of one state space.
    pub states: usize,
}

impl Limits {
    pub const DEFAULT: Limits = Limits {
        file_size: 100 << 20,
        nesting: 500,
        count: 1_000_000,
        bindings: 1_000_000,
        ground_actions: 2_000_000,
        states: 20_000_000,
    };

    /// Threads whose stacks fit the deepest formula, which is walked recursively. 0 is one for each core.
    pub fn thread_pool(&self, threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
        let stack = (64 << 20) + self.nesting.min(1 << 14) * (128 << 10);
        let build =
            |threads| ThreadPoolBuilder::new().num_threads(threads).stack_size(stack).build();
        // A limit on address space may leave room for one stack only.
        build(threads).or_else(|_| build(1))
    }

    /// Ground atoms in one relation, or gates in one circuit.
    pub fn ground_size(&self) -> usize {
        self.ground_actions.saturating_mul(4).max(1 << 16)
    }
}

/// Why work ended with no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stop {
    #[error("the time limit was reached (raise it with --time-limit)")]
    Time,
    #[error("the memory limit was reached (raise it with --memory-limit)")]
    Memory,
    #[error("the work that sampling may spend was used up (raise it with --effort)")]
    Effort,
    #[error(
        "`(goal-distance)` needs a whole state space, and no problem is small enough (raise --effort and --max-states, or use --exhaustive)"
    )]
    GoalDistance,
    #[error("interrupted")]
    Interrupted,
    #[error("more than {limit} {what} (raise the limit with {option})")]
    Limit { what: &'static str, limit: usize, option: &'static str },
}

impl Stop {
    /// Whether work that may run out of effort got to its end. Any other stop is passed on.
    pub fn finished(outcome: Result<(), Stop>) -> Result<bool, Stop> {
        match outcome {
            Err(Stop::Effort) => Ok(false),
            other => other.map(|()| true),
        }
    }

    pub fn ground_actions(limit: usize) -> Stop {
        Stop::Limit { what: "ground actions", limit, option: "--max-ground-actions" }
    }

    pub fn ground_size(limit: usize) -> Stop {
        Stop::Limit { what: "ground atoms or formulas", limit, option: "--max-ground-actions" }
    }

    pub fn states(limit: usize) -> Stop {
        Stop::Limit { what: "states", limit, option: "--max-states" }
    }
}

type Progress = Arc<dyn Fn(String) + Send + Sync>;

/// What a long computation may spend, and where it reports progress. Clones share one stop flag.
#[derive(Clone)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// Bytes. The caller that sets it also watches it; work may size its tables by it.
    pub memory: Option<u64>,
    deadline: Option<Instant>,
    stop: Arc<OnceLock<Stop>>,
    progress: Option<Progress>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget {
            limits: Limits::DEFAULT,
            memory: None,
            deadline: None,
            stop: Arc::default(),
            progress: None,
        }
    }
}

impl Budget {
    /// The same budget, ending after `time` at the latest.
    pub fn within(&self, time: Duration) -> Budget {
        let deadlines = [self.deadline, Instant::now().checked_add(time)];
        Budget { deadline: deadlines.into_iter().flatten().min(), ..self.clone() }
    }

    pub fn reporting_to(self, progress: impl Fn(String) + Send + Sync + 'static) -> Budget {
        Budget { progress: Some(Arc::new(progress)), ..self }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Long loops call this at least every few hundredths of a second.
    pub fn check(&self) -> Result<(), Stop> {
        match self.stop.get() {
            Some(stop) => Err(stop.clone()),
            None if self.remaining() == Some(Duration::ZERO) => Err(Stop::Time),
            None => Ok(()),
        }
    }

    /// Makes every later `check` fail. The first reason given stands.
    pub fn stop(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
    }

    pub fn report(&self, message: impl FnOnce() -> String) {
        if let Some(progress) = &self.progress {
            progress(message());
        }
    }
}
