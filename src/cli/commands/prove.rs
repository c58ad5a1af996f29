//! `qplus prove`.

use std::path::PathBuf;

use crate::api::Proof;
use crate::cli::arguments::{InputArgs, SamplingArgs, SketchArgs};
use crate::cli::{Context, Exit};

/// Prove an abstraction sound for every instance, of any size
///
/// The problems show which instances are meant: the theorem's hypotheses hold in all of them. The exit
/// code is 0 with a proof, 1 with a problem on which the abstraction is unsound, and 3 with neither. It
/// needs the SMT solver cvc5 or Z3.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus prove domains/blocks domains/blocks/clear.features -o proof"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Write the obligations in SMT-LIB, or the counterexample, into this folder, with an index
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    sketch: SketchArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| {
        args.sampling.apply(options);
        args.sketch.apply(options);
    })?;
    args.output.iter().try_for_each(|folder| pipeline.check_writable_folder(folder))?;
    let proof = pipeline.prove(&args.inputs.load(&pipeline)?)?;
    if let Some(folder) = &args.output {
        pipeline.write_proof(&proof, folder)?;
    }
    context.show(&proof, Proof::to_json)?;
    let is_decided = proof.is_proved() || proof.counterexample().is_some();
    Ok(if is_decided { Exit::answer(proof.is_proved()) } else { Exit::NoAnswer })
}
