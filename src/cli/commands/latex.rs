//! `qplus latex`.

use std::path::PathBuf;

use crate::api::LatexOptions;
use crate::cli::arguments::{InputArgs, writable_file};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

/// Write the features, the actions or rules, and a policy as LaTeX
///
/// The notation is that of the papers. pdflatex compiles the result as it is, and another document
/// can \input it. A feature file is not checked for soundness.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus latex domains/blocks/domain.pddl domains/blocks/on.features --solve -o on.tex"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Add this policy, be it a solution or not
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<LatexOptions>,
    /// Write to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline()?;
    let (inputs, policy) = args.inputs.with_policy(&args.policy, &pipeline)?;
    let inputs = pipeline.load(inputs)?;
    let file = writable_file(&args.output, &pipeline)?;
    let text = pipeline.latex(&inputs, &LatexOptions { policy, ..args.options.0 })?;
    context.deliver_text(&pipeline, file, &text)?;
    Ok(Exit::Yes)
}
