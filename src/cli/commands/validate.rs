//! `qplus validate`.

use std::path::PathBuf;

use crate::api::Validation;
use crate::cli::arguments::{InputArgs, input};
use crate::cli::{Context, Exit};

/// Decide whether a plan solves a problem, and give its cost or the first step that fails
///
/// Steps may be numbered or timed, in any letter case, with or without parentheses. The exit code is 0
/// for a valid plan, and 1 for any other that can be read.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus validate domains/blocks/domain.pddl domains/blocks/two-towers.pddl --plan sas_plan"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The plan, as a planner's plan file or the JSON of `run`; - for standard input
    #[arg(long, value_name = "PLAN")]
    plan: PathBuf,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline()?;
    let validation = pipeline.validate(&args.inputs.load(&pipeline)?, input(&args.plan))?;
    context.show(&validation, Validation::to_json)?;
    Ok(Exit::answer(validation.is_valid()))
}
