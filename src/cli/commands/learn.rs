//! `qplus learn`.

use super::derive::ResultArgs;
use crate::api::LearnOptions;
use crate::cli::arguments::InputArgs;
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

/// Learn a general policy, features and rules, from a domain and training problems
///
/// The result has solved every problem, with random choices too, and has passed `check` and `solve`.
/// A feature file among the inputs gives features and rules to go on from. If no policy is found the
/// exit code is 3, and the best partial one is printed, or written to FILE.partial.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus generate gripper 2..5 -o problems\n  qplus learn problems -o learned.features"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    options: Flags<LearnOptions>,
    #[command(flatten)]
    result: ResultArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    args.result
        .produce(&args.inputs, context, |pipeline, inputs| pipeline.learn(inputs, &args.options))
}
