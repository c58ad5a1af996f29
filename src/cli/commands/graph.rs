//! `qplus graph`.

use std::path::PathBuf;

use crate::api::{GraphFormat, GraphOptions};
use crate::cli::arguments::{InputArgs, input, writable_file};
use crate::cli::{Context, Exit};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For Graphviz
    Dot,
    /// Laid out by qplus itself
    Svg,
    /// Nodes and edges
    Json,
}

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
    /// Draw the policy that the bundled solver finds
    #[arg(long, conflicts_with = "policy")]
    solve: bool,
    /// [default: by the extension of the output file, else dot]
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Format>,
    /// Write to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Most valuations to draw
    #[arg(long, value_name = "N", default_value_t = GraphOptions::default().max_nodes)]
    max_nodes: usize,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let format = match args.format.or(context.json.then_some(Format::Json)) {
        Some(Format::Dot) => GraphFormat::Dot,
        Some(Format::Svg) => GraphFormat::Svg,
        Some(Format::Json) => GraphFormat::Json,
        None => args.output.as_deref().map_or(Ok(GraphFormat::Dot), GraphFormat::of_file)?,
    };
    let Args { solve, max_nodes, .. } = args;
    let options = GraphOptions { policy: args.policy.map(input), solve, format, max_nodes };
    let pipeline = context.pipeline()?;
    let inputs = args.inputs.load(&pipeline)?;
    let file = writable_file(&args.output, &pipeline)?;
    context.deliver(&pipeline, file, &pipeline.graph(&inputs, &options)?)?;
    Ok(Exit::Yes)
}
