//! `qplus suite run`.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::Context as _;
use clap::builder::PossibleValuesParser;
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::report::{self, SuiteArgs};
use crate::cli::commands::reproduce::installed;
use crate::cli::options::{parse_size, parse_time};
use crate::cli::{Context, Exit, watchdog};
use crate::planner::{Installation, Planner};
use crate::suite::{self, BUILTIN, Job, Record, Results, RunLimits, Solver, Store, Suite};
use crate::syntax::counted;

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
          value_parser = PossibleValuesParser::new([BUILTIN].into_iter().chain(Planner::ALL.map(Planner::name))))]
    planner: Vec<String>,
    /// Wall time of one run; --time-limit is that of the whole command
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = parse_time)]
    run_time_limit: Duration,
    /// Memory of one run
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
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
    let (suite, store) = args.suite.open(context)?;
    let (tasks, solvers) = (report::select(&suite, &args.only)?, solvers(&args.planner, context)?);
    for task in &tasks {
        // A damaged suite is better found now than after hours of runs.
        suite.qnp(task, &context.budget.limits)?;
    }
    store.prepare()?;
    let limits = RunLimits {
        time_limit: args.run_time_limit.as_secs_f64(),
        memory_limit: args.run_memory_limit,
    };
    let stands = |record: &Record| {
        let is_repeated = args.rerun || args.retry && record.status.is_fault();
        !is_repeated && record.stands_for(limits)
    };
    let stored = report::load(tasks.iter().copied(), &store, context)?;
    let jobs = iproduct!(&stored, &solvers).filter_map(|((task, records), solver)| {
        let is_done =
            records.iter().any(|record| record.planner == solver.name() && stands(record));
        (!is_done).then_some(Job { task, solver, limits })
    });
    run_jobs(&jobs.collect_vec(), tasks.len() * solvers.len(), &suite, &store, context)?;
    if !args.no_report {
        report::write(&suite, &store, context)?;
    }
    let mut asked = report::load(tasks, &store, context)?;
    for (_, records) in &mut asked {
        records.retain(|record| solvers.iter().any(|solver| solver.name() == record.planner));
    }
    let results = Results::new(asked);
    report::print(&results, context)?;
    let has_fault = results.runs().any(|(_, record)| record.status.is_fault());
    Ok(if has_fault { Exit::NoAnswer } else { Exit::Yes })
}

fn solvers(names: &[String], context: &Context) -> anyhow::Result<Vec<Solver>> {
    let is_named = |name: &str| names.iter().any(|own| own.eq_ignore_ascii_case(name));
    let mut solvers = Vec::new();
    if names.is_empty() || is_named(BUILTIN) {
        solvers.push(Solver::Builtin(std::env::current_exe().context("cannot find qplus itself")?));
    }
    if names.is_empty() {
        solvers.extend(installed(&Planner::ALL, context).into_iter().map(Solver::External));
    }
    for planner in Planner::ALL.into_iter().filter(|planner| is_named(planner.name())) {
        solvers.push(Solver::External(Installation::find(planner, None)?));
    }
    Ok(solvers)
}

/// The jobs are what is left of `total` runs.
fn run_jobs(
    jobs: &[Job],
    total: usize,
    suite: &Suite,
    store: &Store,
    context: &Context,
) -> anyhow::Result<()> {
    let earlier = total - jobs.len();
    if earlier > 0 {
        context.note(&format!("Results are stored for {earlier} of {}.", counted(total, "run")));
    }
    let (done, _guard) = (AtomicUsize::new(earlier), watchdog::defer_exit());
    let outcome = jobs.iter().par_bridge().try_for_each(|job| -> Result<(), suite::Error> {
        let Record { planner, status, seconds, .. } = job.run(suite, store, &context.budget)?;
        let (done, task, status) =
            (done.fetch_add(1, Ordering::Relaxed) + 1, &job.task.id, status.label());
        context.note(&format!("[{done}/{total}] {planner} on {task}: {status} ({seconds:.2} s)"));
        Ok(())
    });
    if outcome.is_err() {
        let (done, total) = (done.into_inner(), counted(total, "run"));
        context.note(&format!(
            "Results are stored for {done} of {total}; the same command does the rest."
        ));
    }
    Ok(outcome?)
}
