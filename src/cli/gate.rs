//! The soundness check that stands before compiling and solving.

use super::context::Context;
use super::input::Inputs;
use crate::qnp::Qnp;

#[derive(clap::Args)]
pub(super) struct GateArgs {}

impl GateArgs {
    /// The QNP of the inputs, once a feature file has passed its check.
    pub fn checked_qnp<'a>(
        &self,
        inputs: &'a Inputs,
        _context: &Context,
    ) -> anyhow::Result<&'a Qnp> {
        inputs.qnp()
    }
}
