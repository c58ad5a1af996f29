//! Running planners on tasks.

use std::path::PathBuf;
use std::time::Duration;

use super::record::Status;
use super::{Error, Record, RunLimits, Store, Suite, Task, builtin, stored};
use crate::fond;
use crate::limits::{Budget, Stop};
use crate::planner::{Installation, Outcome, Run, Settings};
use crate::qnp::{Qnp, policy_file};

pub(crate) const BUILTIN: &str = "builtin";

pub(crate) enum Solver {
    /// With the path of the qplus program.
    Builtin(PathBuf),
    External(Installation),
}

impl Solver {
    pub fn name(&self) -> &'static str {
        match self {
            Solver::Builtin(_) => BUILTIN,
            Solver::External(installation) => installation.planner.name(),
        }
    }
}

pub(crate) struct Job<'a> {
    pub task: &'a Task,
    pub solver: &'a Solver,
    pub limits: RunLimits,
}

impl Job<'_> {
    /// Runs, and stores the result before it is returned. A run that the budget cuts short leaves
    /// no result. Several threads may call this at once.
    pub fn run(&self, suite: &Suite, store: &Store, budget: &Budget) -> Result<Record, Error> {
        budget.check()?;
        let qnp = suite.qnp(self.task, &budget.limits)?;
        let (run, recompiled) = self.execute(suite, &qnp, budget)?;
        let (status, detail, policy) = match run.outcome {
            Outcome::Solved(policy) => (Status::Solved, None, Some(policy)),
            Outcome::Unsolvable => (Status::Unsolvable, None, None),
            Outcome::Wrong(reason) => (Status::Wrong, Some(reason), None),
            Outcome::OutOfTime => (Status::OutOfTime, None, None),
            Outcome::OutOfMemory => (Status::OutOfMemory, None, None),
            outcome @ Outcome::OutOfStack => {
                (Status::OutOfMemory, Some(format!("it {outcome}")), None)
            }
            Outcome::Stopped => return Err(Stop::Interrupted.into()),
            Outcome::CannotStart(reason) | Outcome::Failed(reason) => {
                // A signal that ends the whole job, as Slurm's does, is no failure of the planner.
                budget.check()?;
                (Status::Failed, Some(reason), None)
            }
        };
        let record = Record {
            planner: self.solver.name().to_owned(),
            checksum: self.task.checksum.clone(),
            status,
            seconds: run.time.as_micros() as f64 / 1e6,
            limits: self.limits,
            detail,
            rules: policy.as_ref().map(|policy| policy.rules.len()),
            policy: policy.map(|policy| policy_file::to_table(&qnp, &policy)),
            recompiled,
        };
        store.save(self.task, &record)?;
        Ok(record.judged(self.task.expected))
    }

    /// Also tells whether the planner got other PDDL than the suite's. An answer can be checked only
    /// against today's translation, so a suite with an older one is compiled again.
    fn execute(&self, suite: &Suite, qnp: &Qnp, budget: &Budget) -> Result<(Run, bool), Error> {
        let time = Duration::try_from_secs_f64(self.limits.time_limit).unwrap_or(Duration::MAX);
        let settings = Settings { time, memory: Some(self.limits.memory_limit), keep_files: false };
        match self.solver {
            Solver::Builtin(program) => {
                let file = suite.folder.join(&self.task.model);
                Ok((builtin::run(program, &file, qnp, &settings, budget)?, false))
            }
            Solver::External(installation) => {
                let compiled =
                    fond::compile(qnp, &stored::translation(suite.manifest.shortcut), budget)?;
                let today = stored::checksum(qnp, &compiled);
                Ok((
                    installation.run(qnp, &compiled, &settings, budget)?,
                    today != self.task.checksum,
                ))
            }
        }
    }
}
