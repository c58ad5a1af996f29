//! `qplus parse`.

use crate::api::Inputs;
use crate::cli::arguments::InputArgs;
use crate::cli::{Context, Exit};

/// Read and type-check the inputs, and do nothing else
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus parse domains/blocks domains/blocks/on.features")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    context.show(&args.inputs.load(&context.pipeline()?)?, Inputs::to_json)?;
    Ok(Exit::Yes)
}
