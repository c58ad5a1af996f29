//! Reading the file that `--policy` names.

use std::path::Path;

use super::context::Context;
use super::input::read_source;
use crate::qnp::{Policy, Qnp, policy_file};
use crate::syntax::Diagnostics;

/// Reads a table or JSON, told apart by content. The policy is not verified.
pub(super) fn load(context: &Context, path: &Path, qnp: &Qnp) -> anyhow::Result<Policy> {
    let source = read_source(context, path)?;
    let mut warnings = Diagnostics::default();
    let policy = policy_file::parse(&source, qnp, &context.budget.limits, &mut warnings);
    context.warn_all(&warnings);
    Ok(policy?)
}
