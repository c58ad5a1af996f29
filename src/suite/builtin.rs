//! The bundled solver as one planner among the others. It runs in a process of its own, so that its
//! time and memory are limited and measured as theirs are.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use crate::limits::{Budget, Stop};
use crate::planner::{Outcome, Run, Settings, supervise};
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
    let start = Instant::now();
    let output = output_within(command.arg("--").arg(file), budget);
    let time = start.elapsed();
    let outcome = match output {
        Ok(output) => judge(&output?, qnp, budget),
        Err(error) => Outcome::Failed(format!("cannot run {}: {error}", program.display())),
    };
    Ok(Run { outcome, time, folder: None })
}

/// The program keeps to its own limits, and is ended here only if the budget ends.
fn output_within(command: &mut Command, budget: &Budget) -> io::Result<Result<Output, Stop>> {
    let (out, err) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(out.try_clone()?).stderr(err.try_clone()?);
    let status = match supervise(command, None, budget)? {
        Ok(status) => status,
        Err(stop) => return Ok(Err(stop)),
    };
    let [stdout, stderr] = [out, err].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
    });
    Ok(Ok(Output { status, stdout: stdout?, stderr: stderr? }))
}

fn judge(output: &Output, qnp: &Qnp, budget: &Budget) -> Outcome {
    let message = String::from_utf8_lossy(&output.stderr);
    let tells_of = |stop: Stop| message.contains(&stop.to_string());
    match output.status.code() {
        Some(0) => {
            let source = Source::from_bytes("its policy", &output.stdout);
            policy_file::parse(&source, qnp, &budget.limits, &mut Diagnostics::default())
                .map_or_else(|errors| Outcome::Failed(errors.to_string()), Outcome::Solved)
        }
        Some(1) => Outcome::Unsolvable,
        _ if tells_of(Stop::Time) => Outcome::OutOfTime,
        _ if tells_of(Stop::Memory) => Outcome::OutOfMemory,
        _ => Outcome::Failed(format!("it ended with no result ({})\n{message}", output.status)),
    }
}
