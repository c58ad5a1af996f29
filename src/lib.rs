//! Generalized planning with feature abstractions.

mod cli;
mod fond;
mod generate;
mod index;
mod learn;
mod limits;
mod planner;
mod qnp;
mod report;
mod reproduce;
mod suite;
mod syntax;

#[doc(hidden)]
pub use cli::main as run_command_line;
