//! Reading the file that `--policy` names.

use std::path::Path;

use super::context::Context;
use super::exit::{Exit, Failure};
use super::external::planner_answer;
use super::input::read_source;
use crate::qnp::{Policy, Qnp, policy_file};
use crate::syntax::Diagnostics;

/// Reads a table, JSON or a planner's own answer, told apart by content. The policy is not verified.
pub(super) fn load(context: &Context, path: &Path, qnp: &Qnp) -> anyhow::Result<Policy> {
    read(context, path, qnp)?.map_err(|message| Failure { exit: Exit::No, message }.into())
}

/// The same, with the reason why a planner's answer holds no policy kept apart from bad input.
pub(super) fn read(
    context: &Context,
    path: &Path,
    qnp: &Qnp,
) -> anyhow::Result<Result<Policy, String>> {
    let source = read_source(context, path)?;
    if let Some(answer) = planner_answer(context, &source, path, qnp)? {
        return Ok(answer);
    }
    let mut warnings = Diagnostics::default();
    let policy = policy_file::parse(&source, qnp, &context.budget.limits, &mut warnings);
    context.warn_all(&warnings);
    Ok(Ok(policy?))
}
