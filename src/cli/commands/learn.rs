//! `qplus learn`.

use clap::builder::RangedU64ValueParser;

use super::derive::ResultArgs;
use crate::api::LearnOptions;
use crate::cli::arguments::InputArgs;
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
    /// Select at most so many features
    #[arg(long, value_name = "N", default_value_t = LearnOptions::default().max_selected, value_parser = up_to(60))]
    max_selected: usize,
    /// Generate features of at most so many literals
    #[arg(long, value_name = "N", default_value_t = LearnOptions::default().max_complexity, value_parser = up_to(100))]
    max_complexity: usize,
    /// Keep at most so many features in the pool
    #[arg(long, value_name = "N", default_value_t = LearnOptions::default().max_pool, value_parser = up_to(50_000))]
    max_pool: usize,
    /// Leave out the problems that are found to have no plan, with a warning
    #[arg(long)]
    skip_unsolvable: bool,
    #[command(flatten)]
    result: ResultArgs,
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let Args { max_selected, max_complexity, max_pool, skip_unsolvable, .. } = args;
    let options = LearnOptions { max_selected, max_complexity, max_pool, skip_unsolvable };
    args.result.produce(&args.inputs, context, |pipeline, inputs| pipeline.learn(inputs, &options))
}
