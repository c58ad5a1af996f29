//! Generalized planning with feature abstractions: one policy for all instances of a PDDL domain.
//!
//! A [`Pipeline`] has every workflow of the `qplus` program. It loads files, folders or texts, and then
//! checks, compiles, solves, runs, derives or learns. It prints nothing: an [`Observer`] gets its progress
//! and warnings, and can cancel it. Without the default feature `cli`, none of the command line is built.
//!
//! ```no_run
#![doc = include_str!("../examples/tower.rs")]
//! ```
//!
//! A [`Domain`], its [`Problem`]s and an [`Abstraction`] can also be read one by one, and kept as values:
//!
//! ```
#![doc = include_str!("../examples/clear.rs")]
//! ```
//!
//! A result displays as its command prints it, and has that command's JSON. Its parts are typed:
//!
//! ```
#![doc = include_str!("../examples/counterexample.rs")]
//! ```

#![warn(missing_docs)]

mod abstraction;
mod api;
#[cfg(feature = "cli")]
mod cli;
mod declare;
mod feature;
mod fond;
#[cfg(any(test, feature = "fuzzing"))]
mod fuzzing;
mod generate;
mod index;
mod latex;
mod learn;
mod limits;
mod pddl;
mod plan;
mod planner;
mod policy;
mod process;
mod prove;
mod qnp;
mod report;
mod reproduce;
mod sat;
mod search;
mod suite;
mod syntax;
mod task;
mod validate;

pub use api::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{Allocator as CommandLineAllocator, main as run_command_line};
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use fuzzing::Fuzzer;

/// The parts of the program, for the Python package, in which the interpreter is the executable.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command_line {
    pub use crate::cli::{guard_memory, launch, run, spare_address_space, started_by};
}
