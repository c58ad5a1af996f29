//! `qplus init`.

use std::path::PathBuf;

use crate::cli::arguments::{InputArgs, output_file};
use crate::cli::{Context, Exit};

/// Start a commented feature file for a domain
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus init domains/gripper/domain.pddl -o mine.features")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Write to this file, which must be new
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline()?;
    let inputs = args.inputs.load(&pipeline)?;
    let file = output_file(&args.output);
    file.iter().try_for_each(|path| pipeline.check_new(path))?;
    context.deliver_text(&pipeline, file, &pipeline.init(&inputs)?)?;
    Ok(Exit::Yes)
}
