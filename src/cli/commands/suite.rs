//! `qplus suite`.

mod report;
mod run;
mod solve;
mod write;

use crate::cli::{Context, Exit};

/// Write a benchmark suite for FOND planners, run it, and report on the runs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  qplus suite write -o bench
  qplus suite run bench --planner builtin,prp --run-time-limit 20")]
pub(in crate::cli) struct Args {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    Write(write::Args),
    Run(run::Args),
    Report(report::Args),
    Solve(solve::Args),
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    match args.step {
        Step::Write(args) => write::run(args, context),
        Step::Run(args) => run::run(args, context),
        Step::Report(args) => report::run(args, context),
        Step::Solve(args) => solve::run(args, context),
    }
}
