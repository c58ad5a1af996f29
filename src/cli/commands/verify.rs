//! `qplus verify`.

use std::path::PathBuf;

use crate::api::Verification;
use crate::cli::arguments::{GateArgs, InputArgs, input};
use crate::cli::{Context, Exit};

/// Decide whether a policy solves the QNP, and else show its dead end or loop
///
/// A feature file needs no problems. If some are given, it is first checked against them.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus verify domains/blocks/domain.pddl domains/blocks/tower.features --policy tower.policy"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The policy, as a table, JSON or a planner's own answer; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: PathBuf,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let verdict = pipeline.verify(&args.inputs.load(&pipeline)?, input(&args.policy))?;
    context.show(&verdict, Verification::to_json)?;
    Ok(Exit::answer(verdict.is_verified()))
}
