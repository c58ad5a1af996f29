//! `qplus prove`.

use std::path::PathBuf;

use crate::api::ProveOptions;
use crate::cli::arguments::{InputArgs, SamplingArgs, SketchArgs};
use crate::cli::flags::Flags;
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
    /// With a proof, print this instead of the theorem
    #[arg(long, value_name = "WHAT")]
    emit: Option<Emit>,
    #[command(flatten)]
    options: Flags<ProveOptions>,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    sketch: SketchArgs,
}

#[derive(Clone, clap::ValueEnum)]
enum Emit {
    /// The feature file, with the hypotheses in :assume and the invariant as hints
    Features,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| {
        args.sampling.apply(options);
        args.sketch.apply(options);
    })?;
    args.output.iter().try_for_each(|folder| pipeline.check_writable_folder(folder))?;
    let inputs = args.inputs.load(&pipeline)?;
    let outcome = pipeline.prove_with(&inputs, &args.options);
    let proof = match &outcome {
        Ok(proof) => proof,
        Err(error) => error.unfinished_proof().ok_or_else(|| error.clone())?,
    };
    if let Some(folder) = args.output.as_ref().filter(|_| outcome.is_ok()) {
        pipeline.write_proof(proof, folder)?;
    }
    let file = match args.emit {
        Some(Emit::Features) => pipeline.proved_file(&inputs, proof)?,
        None => None,
    };
    if context.json || args.emit.is_none() {
        context.show(proof, |proof| proof.to_json_with(file.as_deref()))?;
    } else {
        context.note(proof.to_string().trim_end());
        file.iter().try_for_each(|file| context.print(file))?;
    }
    let proof = outcome?;
    let is_decided = proof.is_proved() || proof.counterexample().is_some();
    Ok(if is_decided { Exit::answer(proof.is_proved()) } else { Exit::NoAnswer })
}
