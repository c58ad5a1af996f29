//! `qplus suite write`.

use std::path::PathBuf;

use crate::api::{SuiteOptions, WrittenSuite};
use crate::cli::arguments::{GateArgs, input};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

/// Compile abstractions, QNPs and families into a folder of FOND benchmarks, with a manifest
///
/// With no INPUT, --bundled or --family, the suite has all bundled abstractions and all families.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  qplus suite write -o bench
  qplus suite write domains/*/*.features mine.qnp --family qnp2:2..10 --count 3 -o bench")]
pub(super) struct Args {
    /// QNPs and feature files. A feature file is checked on the PDDL among the inputs, or with none on that in its own folder
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The suite's folder
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    options: Flags<SuiteOptions>,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let options =
        SuiteOptions { inputs: args.inputs.iter().map(input).collect(), ..args.options.0 };
    context.show(&pipeline.write_suite(&args.output, &options)?, WrittenSuite::to_json)?;
    Ok(Exit::Yes)
}
