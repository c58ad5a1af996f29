//! Generalized planning with feature abstractions: one policy for all instances of a PDDL domain.
//!
//! Read a [`Domain`], some [`Problem`]s and an [`Abstraction`]; check the abstraction; then solve or
//! compile its [`Qnp`], and run the [`Policy`]. The library reads no files and prints nothing.
//!
//! ```
#![doc = include_str!("../examples/clear.rs")]
//! ```

#![warn(missing_docs)]

mod abstraction;
mod api;
mod cli;
mod feature;
mod fond;
mod generate;
mod index;
mod learn;
mod limits;
mod pddl;
mod planner;
mod process;
mod qnp;
mod report;
mod reproduce;
mod suite;
mod syntax;
mod task;

pub use api::{Abstraction, Domain, Error, ErrorKind, Fond, Options, Policy, Problem, Qnp, Report};
#[doc(hidden)]
pub use cli::main as run_command_line;
