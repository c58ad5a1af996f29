//! Arguments, files, progress and reports: the only code that prints or exits.

mod advice;
mod commands;
mod context;
mod exit;
mod external;
mod gate;
mod input;
mod options;
mod output;
mod policy_file;
mod sampling;
mod signals;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

use context::Context;
use exit::Exit;

/// One plan for all instances of a PDDL domain
///
/// Checks that features and abstract actions describe a class of problems soundly, compiles them to
/// FOND PDDL, solves them, and runs the policy on problems of any size.
#[derive(Parser)]
#[command(
    name = "qplus",
    version,
    after_help = "\
Example:
  qplus compile domains/blocks domains/blocks/tower.features -o out

Exit codes: 0 yes, 1 no, 2 bad input or usage, 3 no answer."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    options: options::Options,
}

/// The whole `qplus` program. It is public only so that the binary can call it.
pub fn main() -> ExitCode {
    let Cli { command, options } = Cli::parse();
    let context = Context::new(&options);
    signals::install(context.budget.clone());
    watchdog::start(&context);
    let pool = context.budget.limits.thread_pool(options.threads.map_or(0, usize::from));
    let result = match pool {
        Ok(pool) => pool.install(|| command.run(&context)),
        Err(error) => Err(anyhow::Error::new(error).context("cannot start threads")),
    };
    let exit = exit::conclude(result, &context);
    ExitCode::from(exit as u8)
}
