//! `qplus check`.

use crate::api::Report;
use crate::cli::arguments::{InputArgs, SamplingArgs, SketchArgs};
use crate::cli::{Context, Exit};

/// Check that an abstraction is sound on sample problems, with counterexamples
///
/// Small instances are enumerated and large ones sampled. The exit code is 1 if the abstraction is
/// unsound in the abstract scope, which is where policies run. Rules must leave no state without a
/// step, and allow no cycle.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus check domains/blocks domains/blocks/clear.features")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    sketch: SketchArgs,
    /// List what was covered of each problem, and not only a summary
    #[arg(long, short = 'v', visible_alias = "verbose")]
    details: bool,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| {
        args.sampling.apply(options);
        args.sketch.apply(options);
    })?;
    let report = pipeline.check(&args.inputs.load(&pipeline)?)?;
    let report = if args.details { report.with_details() } else { report };
    context.show(&report, Report::to_json)?;
    Ok(Exit::answer(report.is_sound()))
}
