//! The bundled solver, at work beside a planner that may never admit that a QNP has no solution.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use crate::limits::{Budget, Stop};
use crate::qnp::{self, Qnp, Verdict};

/// Most runs end within this, and then have the machine to themselves.
const HEAD_START: Duration = Duration::from_secs(1);
/// The thread that waits for a planner calls nothing deep.
const STACK: usize = 512 << 10;
/// Bytes for the solver's tables where memory has no limit.
const USUAL_MEMORY: u64 = 1 << 30;

pub(super) struct ProofSearch<'a> {
    qnp: &'a Qnp,
    verdict: OnceCell<Verdict>,
}

impl<'a> ProofSearch<'a> {
    pub fn new(qnp: &'a Qnp) -> ProofSearch<'a> {
        ProofSearch { qnp, verdict: OnceCell::new() }
    }

    /// The proof that there is no solution, if one has been found.
    pub fn proof(&self) -> Option<&Verdict> {
        self.verdict.get().filter(|verdict| matches!(verdict, Verdict::Unsolvable(_)))
    }

    /// Lets the solver try, unless it has decided already.
    pub fn consult(&self, budget: &Budget) {
        if self.verdict.get().is_none()
            && let Ok(verdict) = qnp::solve(self.qnp, budget)
        {
            self.verdict.get_or_init(|| verdict);
        }
    }

    /// The result of `planner`, which may take `time`, and must end once its flag is set. That
    /// happens when there is a [`ProofSearch::proof`].
    pub fn beside<T: Send>(
        &self,
        time: Duration,
        budget: &Budget,
        planner: impl Fn(&AtomicBool) -> T + Sync,
    ) -> T {
        let (own, needless) = (apart_from(budget), AtomicBool::new(false));
        let (running, ended) = mpsc::channel::<()>();
        // The solver stays on this thread, which has the stack for it.
        thread::scope(|scope| {
            let wait = || {
                let result = planner(&needless);
                own.stop(Stop::Interrupted);
                drop(running);
                result
            };
            let Ok(waiter) = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, wait)
            else {
                return planner(&needless);
            };
            if ended.recv_timeout(HEAD_START.min(time / 4)) == Err(RecvTimeoutError::Timeout) {
                // On a single core, the planner loses at most a sixth of its time.
                self.consult(&own.within(time / 3));
                needless.store(self.proof().is_some(), Ordering::Relaxed);
            }
            waiter.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }
}

/// A budget that can be stopped alone. Its tables are small, since the planner must not be ended
/// for the memory that they take.
fn apart_from(budget: &Budget) -> Budget {
    let mut own = Budget::default();
    own.limits = budget.limits.clone();
    own.memory = Some(budget.memory.map_or(USUAL_MEMORY, |bytes| bytes / 4));
    own
}
