//! The bundled solver as one planner among the others. It runs in a process of its own, so that its
//! time and memory are limited and measured as theirs are.

use std::path::Path;
use std::process::{Command, ExitStatus};
use std::time::Instant;

use crate::limits::{Budget, Stop};
use crate::planner::{Outcome, Run, Settings};
use crate::process::{Output, Program};
use crate::qnp::{Qnp, policy_file};
use crate::syntax::{Diagnostics, Source};

/// `program` is qplus itself, and `file` is the task's model.
pub(super) fn run(
    program: &Path,
    file: &Path,
    qnp: &Qnp,
    settings: &Settings,
    budget: &Budget,
) -> Result<Run, Stop> {
    let mut command = Command::new(program);
    command.args(["suite", "solve", "--quiet", "--threads=1"]).env("NO_COLOR", "1");
    command.arg(format!("--time-limit={}", settings.time.as_secs_f64()));
    command.args(settings.memory.map(|bytes| format!("--memory-limit={bytes}B")));
    command.arg(format!("--max-count={}", budget.limits.count));
    command.arg(format!("--max-file-size={}B", budget.limits.file_size));
    command.arg("--").arg(file);
    let start = Instant::now();
    // The program keeps to its own limits, and is ended here only if the budget ends.
    let output = Program::new(command).run(budget);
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
