//! `qplus suite solve`: the process that `suite run` starts for the bundled solver.

use std::path::PathBuf;

use crate::cli::{Context, Exit};
use crate::qnp::{self, Verdict, policy_file};
use crate::suite;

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
    let qnp = suite::read_model(&args.model, &context.budget.limits)?;
    let Verdict::Solvable(policy) = qnp::solve(&qnp, &context.budget)? else { return Ok(Exit::No) };
    context.print(&policy_file::to_table(&qnp, &policy))?;
    Ok(Exit::Yes)
}
