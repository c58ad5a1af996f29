//! What is known of a domain from its text alone, for the learner and the prover alike.

mod enumerate;
mod invariants;
mod linear;
mod partition;
mod query;
mod regression;
mod sorts;
#[cfg(test)]
mod tests;

pub(crate) use enumerate::{Join, NewVariables, Terms};
pub(crate) use invariants::{Invariant, OneProblem};
pub(crate) use linear::{Inequality, Linear, Source, Template};
pub(crate) use partition::Partition;
pub(crate) use query::{Literal, Query, Relation, variable};
pub(crate) use sorts::{Place, SortId, Sorts};
