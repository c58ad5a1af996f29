//! `qplus compile`.

use std::path::PathBuf;

use crate::api::{CompileOptions, Emit, Emitted, Fond};
use crate::cli::arguments::{GateArgs, InputArgs};
use crate::cli::flags::{Flags, one_of};
use crate::cli::{Context, Exit};

/// Check an abstraction, and translate it into PDDL for FOND planners
///
/// The output is solvable exactly when the QNP is. It is the boolean projection Q'_F where that
/// suffices, and Q+_F with bookkeeping otherwise.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("result").required(true).args(["output", "emit"]),
    after_help = "\
Example:
  qplus compile domains/blocks/domain.pddl domains/blocks/two-towers.pddl domains/blocks/tower.features -o out
  qplus compile gripper.qnp --emit domain"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Write domain.pddl and problem.pddl into this folder
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print this one text instead
    #[arg(long, value_name = "TEXT", value_parser = one_of(Emit::CHOICES))]
    emit: Option<Emit>,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten, next_help_heading = "Translation")]
    options: Flags<CompileOptions>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let inputs = args.inputs.load(&pipeline)?;
    if let Some(folder) = &args.output {
        context.show(&pipeline.compile_into(&inputs, &args.options, folder)?, Fond::to_json)?;
    }
    if let Some(text) = args.emit {
        let emitted = pipeline.emit(&inputs, &args.options, text)?;
        emitted.description().filter(|_| !context.json).inspect(|it| context.note(it));
        context.show(&emitted, Emitted::to_json)?;
    }
    Ok(Exit::Yes)
}
