//! `qplus suite write`.

use std::path::PathBuf;
use std::time::Duration;

use crate::api::{Generator, Options, Size, SuiteOptions, WrittenSuite};
use crate::cli::arguments::{GateArgs, input};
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
    /// Add all the abstractions that come with qplus
    #[arg(long)]
    bundled: bool,
    /// Add members of qnp1, qnp2, nested, nested-broken, shuttle or all; SIZES is like 3,5..8 [default: 2..6]
    #[arg(long, value_name = "NAME[:SIZES]", value_parser = SuiteOptions::parse_members)]
    family: Vec<Vec<(Generator, Size)>>,
    /// So many shuffled members of each size, with seeds that count up from --seed
    #[arg(long, short = 'n', value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// Offer only the stack in Q+_F, which is harder for planners
    #[arg(long)]
    no_shortcut: bool,
    /// Leave out the action keep-atoms, on which FOND-ASP fails; the four supported planners need it
    #[arg(long)]
    no_keep_atoms: bool,
    /// How long the bundled solver may look for a task's verdict, before it is listed as unknown
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = Options::parse_time)]
    verdict_time: Duration,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let Args { bundled, count, no_shortcut, no_keep_atoms, verdict_time, .. } = args;
    let (inputs, families) = (args.inputs.iter().map(input).collect(), args.family.concat());
    let options =
        SuiteOptions { inputs, bundled, families, count, no_shortcut, no_keep_atoms, verdict_time };
    context.show(&pipeline.write_suite(&args.output, &options)?, WrittenSuite::to_json)?;
    Ok(Exit::Yes)
}
