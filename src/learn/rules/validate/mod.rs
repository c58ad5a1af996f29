//! Tries a policy: on the training problems, and on others that it was not fitted to.

mod held_out;
mod resize;
mod runs;
mod shared;
#[cfg(test)]
mod tests;
mod variants;

pub(crate) use held_out::{Generator, HeldOut};
pub(super) use held_out::{Source, Sources};
pub(super) use resize::{Shapes, smaller};
pub(super) use runs::{Validation, run_from, validate, way_on};
pub(super) use shared::what_all_share;
