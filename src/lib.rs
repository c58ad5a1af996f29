//! Generalized planning with feature abstractions.

mod abstraction;
mod cli;
mod feature;
mod fond;
mod generate;
mod index;
mod learn;
mod limits;
mod pddl;
mod planner;
mod qnp;
mod report;
mod reproduce;
mod suite;
mod syntax;
mod task;

#[doc(hidden)]
pub use cli::main as run_command_line;
