//! `qplus suite run`.

use super::report::SuiteArgs;
use crate::api::{SuiteResults, SuiteRunOptions};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit, launch};

/// Run planners on a suite, and write CSV and an HTML report
///
/// There is one run at a time on each of --threads. Every result is stored as it comes, so after an
/// interruption the same command does only the rest. A run that reached a limit is repeated once that
/// limit is higher. The exit code is 3 if a planner failed or gave a wrong answer.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus suite run bench --planner builtin,prp --run-time-limit 20 --threads 4"
)]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
    #[command(flatten)]
    options: Flags<SuiteRunOptions>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let Args { suite, options } = args;
    let options = SuiteRunOptions { results: suite.results, launcher: Some(launch), ..options.0 };
    let results = context.pipeline()?.run_suite(&suite.suite, &options)?;
    context.show(&results, SuiteResults::to_json)?;
    Ok(if results.has_fault() { Exit::NoAnswer } else { Exit::Yes })
}
