//! `qplus verify`.

use std::path::PathBuf;

use serde_json::json;

use crate::cli::gate::GateArgs;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, policy_file};
use crate::qnp::{self, Policy};

/// Decide whether a policy solves the QNP, and else show its dead end or loop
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
    let policy = policy_file::read(context, &args.policy, inputs.qnp()?)?;
    let qnp = args.gate.checked_qnp(&inputs, context)?;
    let (text, failure) = match policy {
        Ok(policy) => match qnp::verify(qnp, &policy, &context.budget)? {
            Ok(()) => {
                let rules = count_rules(&policy);
                (
                    format!(
                        "The policy of {rules} solves the QNP: it is closed and it terminates.\n"
                    ),
                    None,
                )
            }
            Err(failure) => (failure.describe(qnp), Some(failure.to_json(qnp))),
        },
        Err(reason) => (
            format!("{}\n", reason.trim_end()),
            Some(json!({"kind": "wrong-answer", "reason": reason})),
        ),
    };
    if context.json {
        context.print_json(&json!({"verified": failure.is_none(), "failure": failure}))?;
    } else {
        context.print(&text)?;
    }
    Ok(if failure.is_none() { Exit::Yes } else { Exit::No })
}

pub(super) fn count_rules(policy: &Policy) -> String {
    match policy.rules.len() {
        1 => "1 rule".to_owned(),
        count => format!("{count} rules"),
    }
}
