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
    /// The policy, as a table or JSON; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: PathBuf,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let policy = policy_file::load(context, &args.policy, inputs.qnp()?)?;
    let qnp = args.gate.checked_qnp(&inputs, context)?;
    let failure = qnp::verify(qnp, &policy, &context.budget)?.err();
    if context.json {
        let shown = failure.as_ref().map(|failure| failure.to_json(qnp));
        context.print_json(&json!({"verified": failure.is_none(), "failure": shown}))?;
    } else if let Some(failure) = &failure {
        context.print(&failure.describe(qnp))?;
    } else {
        let rules = count_rules(&policy);
        context.print(&format!(
            "The policy of {rules} solves the QNP: it is closed and it terminates.\n"
        ))?;
    }
    Ok(if failure.is_none() { Exit::Yes } else { Exit::No })
}

pub(super) fn count_rules(policy: &Policy) -> String {
    match policy.rules.len() {
        1 => "1 rule".to_owned(),
        count => format!("{count} rules"),
    }
}
