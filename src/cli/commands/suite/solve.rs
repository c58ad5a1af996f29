//! `qplus suite solve`: the process that `suite run` starts for the bundled solver.

use std::io;
use std::path::PathBuf;
use std::process::Command;

use crate::api::Launch;
use crate::cli::{Context, Exit};

/// Solve one task with the bundled solver, and print the policy
#[derive(clap::Args)]
#[command(
    hide = true,
    after_help = "Example:\n  qplus suite solve bench/benchmarks/tower/model.json"
)]
pub(super) struct Args {
    /// The task's model.json
    model: PathBuf,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let Some(policy) = context.pipeline()?.solve_task(&args.model)?.policy() else {
        return Ok(Exit::No);
    };
    context.print(&policy.to_string())?;
    Ok(Exit::Yes)
}

/// The command line of this very command.
pub(super) fn launch(launch: &Launch) -> io::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["suite", "solve", "--quiet", "--threads=1"]).env("NO_COLOR", "1");
    command.arg(format!("--time-limit={}", launch.time.as_secs_f64()));
    command.arg(format!("--memory-limit={}B", launch.memory));
    command.arg(format!("--max-count={}", launch.limits.count));
    command.arg(format!("--max-file-size={}B", launch.limits.file_size));
    command.arg("--").arg(launch.model);
    Ok(command)
}
