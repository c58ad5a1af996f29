//! Qualitative numerical problems, their policies and their solver. Knows nothing of PDDL.

pub(crate) mod file;
mod model;
mod policy;
pub(crate) mod sieve;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use model::{
    Action, ActionId, Feature, FeatureId, Kind, Literal, Qnp, literals, satisfies,
};
pub(crate) use policy::{Policy, Rule};
