//! `qplus reproduce`.

use std::path::PathBuf;

use crate::cli::{Context, Exit, output, watchdog};
use crate::planner::{Installation, Planner};
use crate::reproduce::{PLANNERS, reproduce};

/// Repeat the experiments of Bonet and Geffner (IJCAI 2018), and compare the results
///
/// Checks, compiles and solves each example, and runs its policy on instances of growing size. It
/// needs no files, and uses MyND and FOND-SAT where they are installed. The exit code is 1 if any
/// result differs from what is expected.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus reproduce -o paper.html")]
pub(in crate::cli) struct Args {
    /// Write the HTML report to this file, or into this folder
    #[arg(long, short, value_name = "REPORT", default_value = REPORT)]
    output: PathBuf,
    /// Write no report
    #[arg(long, conflicts_with = "output")]
    no_report: bool,
    /// Use no installed planner
    #[arg(long)]
    no_planners: bool,
    /// Put the measured times on standard output, which then differs from run to run
    #[arg(long)]
    times: bool,
}

const REPORT: &str = "reproduce.html";

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let is_folder =
        args.output.is_dir() || !args.output.exists() && args.output.extension().is_none();
    let report = if is_folder { args.output.join(REPORT) } else { args.output };
    let planners = if args.no_planners { Vec::new() } else { installed(&PLANNERS, context) };
    let guard = (!planners.is_empty()).then(watchdog::defer_exit);
    let results = reproduce(&planners, context.seed.unwrap_or(0), &context.budget)?;
    drop(guard);
    let times = format!("\n{}", results.times().to_text());
    if context.json {
        context.print_json(&results.to_json(args.times))?;
    } else if args.times {
        context.print(&(results.to_text() + &times))?;
    } else {
        context.print(&results.to_text())?;
        context.note(&times);
    }
    if !args.no_report {
        output::write_files(context, &[(&report, results.to_page(&context.budget)?.to_html())])?;
        context.note(&format!("Wrote {}.", report.display()));
    }
    Ok(if results.differences().is_empty() { Exit::Yes } else { Exit::No })
}

/// Those that are ready to run, with a warning for each that is there but is not.
pub(super) fn installed(planners: &[Planner], context: &Context) -> Vec<Installation> {
    let find = |&planner| match Installation::find(planner, None) {
        Err(missing) if missing.expected => {
            context.warn(missing.to_string());
            None
        }
        found => found.ok(),
    };
    planners.iter().filter_map(find).collect()
}
