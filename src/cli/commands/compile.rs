//! `qplus compile`.

use std::path::PathBuf;

use crate::api::{CompileOptions, Emit, Emitted, Fond};
use crate::cli::arguments::{GateArgs, InputArgs};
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
    #[arg(long, value_name = "TEXT")]
    emit: Option<Text>,
    #[command(flatten)]
    gate: GateArgs,
    /// Keep at most N numbers on the stack; 0 leaves only the shortcut (sound, but incomplete)
    #[arg(long, value_name = "N", help_heading = "Translation")]
    stack_depth: Option<usize>,
    /// Give counters at most N bits, for 2^N pushes between resets (sound, but incomplete)
    #[arg(long, value_name = "N", help_heading = "Translation")]
    counter_bits: Option<usize>,
    /// Offer only the stack, which is harder for planners (sound and complete)
    #[arg(long, help_heading = "Translation")]
    no_shortcut: bool,
    /// Leave out the action keep-atoms, on which FOND-ASP fails; the four supported planners need it
    #[arg(long, help_heading = "Translation")]
    no_keep_atoms: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Text {
    /// The FOND domain
    Domain,
    /// The FOND problem
    Problem,
    /// The QNP, in qnp2fond's format
    Qnp,
    /// The feature file, unchecked; this converts a DLPlan policy
    Features,
    /// A DLPlan policy: the rules unchecked, or the solution of the actions
    Dlplan,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let inputs = args.inputs.load(&pipeline)?;
    let Args { stack_depth, counter_bits, no_shortcut, no_keep_atoms, .. } = args;
    let options = CompileOptions { stack_depth, counter_bits, no_shortcut, no_keep_atoms };
    if let Some(folder) = &args.output {
        context.show(&pipeline.compile_into(&inputs, &options, folder)?, Fond::to_json)?;
    }
    if let Some(text) = args.emit {
        let emitted = pipeline.emit(&inputs, &options, text.into())?;
        emitted.description().filter(|_| !context.json).inspect(|it| context.note(it));
        context.show(&emitted, Emitted::to_json)?;
    }
    Ok(Exit::Yes)
}

impl From<Text> for Emit {
    fn from(text: Text) -> Emit {
        match text {
            Text::Domain => Emit::Domain,
            Text::Problem => Emit::Problem,
            Text::Qnp => Emit::Qnp,
            Text::Features => Emit::Features,
            Text::Dlplan => Emit::Dlplan,
        }
    }
}
