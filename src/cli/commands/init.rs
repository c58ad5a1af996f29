//! `qplus init`.

use std::path::PathBuf;

use anyhow::bail;

use crate::abstraction::starter::starter;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, output};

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
    let inputs = args.inputs.load(context)?;
    if let Some(path) = args.output.as_ref().filter(|path| path.is_file()) {
        bail!("{} exists and may hold your work; remove it or choose another name", path.display());
    }
    output::deliver(context, args.output.as_deref(), &starter(&inputs.group()?.domain)?)?;
    Ok(Exit::Yes)
}
