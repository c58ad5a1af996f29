//! `qplus reproduce`.

use std::path::PathBuf;

use crate::api::Reproduction;
use crate::cli::{Context, Exit};

/// Repeat the experiments of Bonet and Geffner (IJCAI 2018), and compare the results
///
/// Checks, compiles and solves each example, and runs its policy on instances of growing size. It
/// needs no files, and uses MyND and FOND-SAT where they are installed. With cvc5 or Z3 it proves the
/// examples sound. The exit code is 1 if any result differs from what is expected.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus reproduce -o paper.html")]
pub(in crate::cli) struct Args {
    /// Write the HTML report to this file, or into this folder
    #[arg(long, short, value_name = "REPORT", default_value = Reproduction::FILE)]
    output: PathBuf,
    /// Write no report
    #[arg(long, conflicts_with = "output")]
    no_report: bool,
    /// Use no installed planner
    #[arg(long)]
    no_planners: bool,
    /// Use no installed SMT solver
    #[arg(long)]
    no_proofs: bool,
    /// Put the measured times on standard output, which then differs from run to run
    #[arg(long)]
    times: bool,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline()?;
    if !args.no_report {
        pipeline.check_writable(&Reproduction::file_at(&args.output))?;
    }
    let results = pipeline.reproduce(!args.no_planners, !args.no_proofs)?;
    context.show(&results, |results| results.to_json(args.times))?;
    let times = format!("\n{}", results.times());
    match (context.json, args.times) {
        (true, _) => {}
        (false, true) => context.print(&times)?,
        (false, false) => context.note(&times),
    }
    if !args.no_report {
        pipeline.write_reproduction(&results, &args.output)?;
    }
    Ok(Exit::answer(results.differences().is_empty()))
}
