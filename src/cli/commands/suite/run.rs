//! `qplus suite run`.

use std::time::Duration;

use super::report::SuiteArgs;
use crate::api::{Options, Solver, SuiteResults, SuiteRunOptions};
use crate::cli::arguments::one_of;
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
    /// The planners to run [default: builtin, and all that are installed]
    #[arg(long, visible_alias = "planners", value_name = "NAME", value_delimiter = ',', ignore_case = true,
          value_parser = one_of(Solver::ALL.iter().filter(|&&solver| solver != Solver::Auto)))]
    planner: Vec<Solver>,
    /// Wall time of one run; --time-limit is that of the whole command
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = Options::parse_time)]
    run_time_limit: Duration,
    /// Memory of one run
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = Options::parse_size)]
    run_memory_limit: u64,
    /// Run only these tasks or families
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    only: Vec<String>,
    /// Repeat the runs that failed or gave a wrong answer
    #[arg(long)]
    retry: bool,
    /// Repeat every run
    #[arg(long)]
    rerun: bool,
    /// Write no CSV and no report, as when several commands share the results
    #[arg(long)]
    no_report: bool,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let Args { suite, planner, run_time_limit, run_memory_limit, only, retry, rerun, no_report } =
        args;
    let options = SuiteRunOptions {
        results: suite.results,
        solvers: planner,
        run_time_limit,
        run_memory_limit,
        only,
        retry,
        rerun,
        no_report,
        launcher: Some(launch),
    };
    let results = context.pipeline()?.run_suite(&suite.suite, &options)?;
    context.show(&results, SuiteResults::to_json)?;
    Ok(if results.has_fault() { Exit::NoAnswer } else { Exit::Yes })
}
