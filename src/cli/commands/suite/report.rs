//! `qplus suite report`, and what `suite run` shares with it.

use std::path::PathBuf;

use crate::api::SuiteResults;
use crate::cli::{Context, Exit};

/// Write the CSV and the HTML report from the runs so far
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus suite report bench")]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
}

#[derive(clap::Args)]
pub(super) struct SuiteArgs {
    /// The folder that `suite write` made
    pub suite: PathBuf,
    /// The folder of the results, the CSV and the report [default: SUITE/results]
    #[arg(long, short = 'o', visible_alias = "output", value_name = "DIR")]
    pub results: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let SuiteArgs { suite, results } = args.suite;
    context.show(
        &context.pipeline()?.report_suite(&suite, results.as_deref())?,
        SuiteResults::to_json,
    )?;
    Ok(Exit::Yes)
}
