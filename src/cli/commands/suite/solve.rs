//! `qplus suite solve`: the process that `suite run` starts for the bundled solver.

use std::path::PathBuf;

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
