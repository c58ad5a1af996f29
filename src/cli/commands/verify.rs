//! `qplus verify`.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::cli::advice::in_flags;
use crate::cli::gate::GateArgs;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, policy_file};
use crate::qnp::{self, Policy, Qnp};
use crate::syntax::counted;

/// Decide whether a policy solves the QNP, and else show its dead end or loop
///
/// A feature file needs no problems. If some are given, it is first checked against them.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus verify domains/blocks/domain.pddl domains/blocks/tower.features --policy tower.policy"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The policy, as a table, JSON or a planner's own answer; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: PathBuf,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let qnp = inputs.qnp()?;
    let policy = policy_file::read(context, &args.policy, qnp)?;
    if !inputs.samples().is_empty() {
        args.gate.checked_qnp(&inputs, context)?;
    }
    let (text, failure) = match policy {
        Ok(policy) => judge(qnp, &policy, context)?,
        Err(reason) => {
            let failure = json!({"kind": "wrong-answer", "reason": reason});
            (reason.trim_end().to_owned() + "\n", Some(failure))
        }
    };
    if context.json {
        context.print_json(&json!({"verified": failure.is_none(), "failure": failure}))?;
    } else {
        context.print(&text)?;
    }
    Ok(if failure.is_none() { Exit::Yes } else { Exit::No })
}

/// The verdict as text, and the failure as JSON if there is one.
fn judge(qnp: &Qnp, policy: &Policy, context: &Context) -> anyhow::Result<(String, Option<Value>)> {
    if let Err(failure) = qnp::verify(qnp, policy, &context.budget)? {
        return Ok((failure.describe(qnp, in_flags), Some(failure.to_json(qnp))));
    }
    let rules = counted(policy.rules.len(), "rule");
    Ok((format!("The policy of {rules} solves the QNP: it is closed and it terminates.\n"), None))
}
