//! `qplus graph`.

use std::path::PathBuf;

use crate::api::{GraphFormat, GraphOptions};
use crate::cli::arguments::{InputArgs, writable_file};
use crate::cli::flags::{Flags, one_of};
use crate::cli::{Context, Exit};

/// Draw the graph of a policy, or of the boolean projection Q'_F
///
/// The graph holds the valuations reached from the initial ones. Edges that a run can take for ever
/// are red. A feature file is not checked for soundness.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus graph domains/blocks/domain.pddl domains/blocks/on.features --solve -o on.svg"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Draw this policy, be it a solution or not
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<GraphOptions>,
    /// [default: by the extension of the output file, else dot]
    #[arg(long, value_parser = one_of(GraphFormat::CHOICES), conflicts_with = "json")]
    format: Option<GraphFormat>,
    /// Write to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let format = match args.format.or(context.json.then_some(GraphFormat::Json)) {
        Some(format) => format,
        None => args.output.as_deref().map_or(Ok(GraphFormat::Dot), GraphFormat::of_file)?,
    };
    let pipeline = context.pipeline()?;
    let (inputs, policy) = args.inputs.with_policy(&args.policy, &pipeline)?;
    let inputs = pipeline.load(inputs)?;
    let options = GraphOptions { policy, format, ..args.options.0 };
    let file = writable_file(&args.output, &pipeline)?;
    context.deliver(&pipeline, file, &pipeline.graph(&inputs, &options)?)?;
    Ok(Exit::Yes)
}
