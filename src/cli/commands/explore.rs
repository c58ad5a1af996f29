//! `qplus explore`.

use crate::api::Exploration;
use crate::cli::arguments::InputArgs;
use crate::cli::{Context, Exit};

/// Count the reachable states of one problem
///
/// A transition is a state with an applicable ground action. Goal states are expanded too.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus explore domains/blocks/domain.pddl domains/blocks/two-towers.pddl"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// With a feature file, also count the states in which each feature has each value, summed over the instances
    #[arg(long)]
    values: bool,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline()?;
    let inputs = args.inputs.load(&pipeline)?;
    let counts =
        if args.values { pipeline.explore_values(&inputs) } else { pipeline.explore(&inputs) };
    context.show(&counts?, Exploration::to_json)?;
    Ok(Exit::Yes)
}
