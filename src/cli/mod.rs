//! The command line: it parses arguments, calls `api`, prints and exits. It imports nothing else.

#![allow(clippy::disallowed_methods, reason = "this is the one place that prints and exits")]

mod advice;
mod arguments;
mod commands;
mod context;
mod exit;
mod flags;
mod launch;
mod memory;
mod options;
mod signals;
mod terminal;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use context::Context;
use exit::Exit;
pub use launch::{launch, started_by};
pub use memory::{Allocator, install as guard_memory, spare_address_space};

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
    options: options::CommonArgs,
}

/// The whole `qplus` program. It is public only so that the binary can call it.
pub fn main() -> ExitCode {
    guard_memory();
    ExitCode::from(run(std::env::args_os()))
}

/// The same on these arguments, of which the first is the program's name. It gives the exit code, and
/// takes over the process's signals.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Cli { command, options } = Cli::parse_from(arguments);
    let context = Context::new(&options);
    signals::install(context.terminal.clone());
    exit::conclude(command.run(&context), &context.terminal) as u8
}
