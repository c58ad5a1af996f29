//! `qplus verify`.

use std::path::PathBuf;

use crate::api::Verification;
use crate::cli::arguments::{GateArgs, InputArgs};
use crate::cli::{Context, Exit};

/// Decide whether a policy solves the QNP, and else show its dead end or loop
///
/// A feature file needs no problems. If some are given, it is first checked against them. Rules need
/// no policy: what is decided of them is termination.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus verify domains/blocks/domain.pddl domains/blocks/tower.features --policy tower.policy"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The policy, as a table, JSON, a planner's own answer or a learned file; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let (inputs, policy) = args.inputs.with_policy(&args.policy, &pipeline)?;
    let inputs = pipeline.load(inputs)?;
    let verdict = match policy {
        Some(policy) => pipeline.verify(&inputs, policy)?,
        None if args.policy.is_some() || inputs.qnp()?.is_rule_set() => {
            pipeline.verify_rules(&inputs)?
        }
        None => anyhow::bail!("--policy <POLICY> is required, unless the file has rules"),
    };
    context.show(&verdict, Verification::to_json)?;
    Ok(Exit::answer(verdict.is_verified()))
}
