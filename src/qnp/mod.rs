//! Qualitative numerical problems, their policies and their solver. Knows nothing of PDDL.

mod change;
mod changes;
mod effect;
pub(crate) mod families;
pub(crate) mod file;
pub(crate) mod graph;
mod model;
mod notation;
pub(crate) mod picture;
mod policy;
pub(crate) mod policy_file;
pub(crate) mod reduce;
pub(crate) mod repeat;
mod shorten;
pub(crate) mod sieve;
mod solver;
mod symbolic;
#[cfg(test)]
pub(crate) mod testing;
mod trace;
pub(crate) mod valuations;
mod verify;

pub(crate) use change::Change;
pub(crate) use changes::Changes;
pub(crate) use effect::{Alternative, Effect, joined};
pub(crate) use model::{
    Action, ActionId, AlternativeId, Chooser, Feature, FeatureId, Kind, Literal, Qnp, completions,
    literals, satisfies, show as show_literal,
};
pub(crate) use policy::{Decision, Entry, Policy};
pub(crate) use solver::{Obstacle, SolveError, Verdict, solve, solve_among};
pub use trace::ContestedNumber;
pub(crate) use trace::{Lasso, Path};
pub(crate) use verify::{Failure, terminates, verify};
