//! The bundled solver as one planner among the others. It runs in a process of its own, so that its
//! time and memory are limited and measured as theirs are.

use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use crate::limits::{Budget, Limits, Stop};
use crate::planner::{Outcome, Run};
use crate::process::{Output, Program};
use crate::qnp::{Qnp, policy_file};
use crate::syntax::{Diagnostics, Source};

pub(crate) const BUILTIN: &str = "builtin";

/// One run of the bundled solver in a suite.
#[derive(Debug)]
#[non_exhaustive]
pub struct Launch<'a> {
    /// The task's `model.json`.
    pub model: &'a Path,
    /// The limit on its wall time.
    pub time: Duration,
    /// The limit on its resident bytes.
    pub memory: u64,
    /// The limits on reading the model.
    pub limits: &'a Limits,
}

/// Gives a command that does the run within its limits. With exit code 0 it has printed the policy, with
/// 1 there is none, and otherwise it has printed the error on standard error.
pub type Launcher = fn(&Launch) -> io::Result<Command>;

pub(crate) fn run_builtin(
    command: io::Result<Command>,
    qnp: &Qnp,
    budget: &Budget,
) -> Result<Run, Stop> {
    let start = Instant::now();
    // The program keeps to its own limits, and is ended here only if the budget ends.
    let output = command.and_then(|command| Program::new(command).run(budget));
    let time = start.elapsed();
    let outcome = match output {
        Ok(output) => judge(output.end.clone()?, &output, qnp, budget),
        Err(error) => Outcome::Failed(format!("cannot run {error}")),
    };
    Ok(Run { outcome, time, folder: None })
}

fn judge(status: ExitStatus, output: &Output, qnp: &Qnp, budget: &Budget) -> Outcome {
    let message = String::from_utf8_lossy(&output.stderr);
    let tells_of = |stop: Stop| message.contains(&stop.to_string());
    match status.code() {
        Some(0) => {
            let source = Source::from_bytes("its policy", &output.stdout);
            policy_file::parse(&source, qnp, &budget.limits, &mut Diagnostics::default())
                .map_or_else(|errors| Outcome::Failed(errors.to_string()), Outcome::Solved)
        }
        Some(1) => Outcome::Unsolvable,
        _ if tells_of(Stop::Time) => Outcome::OutOfTime,
        _ if tells_of(Stop::Memory) => Outcome::OutOfMemory,
        _ => Outcome::Failed(format!("it ended with no result ({status})\n{message}")),
    }
}
