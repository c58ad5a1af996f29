//! `qplus solve`.

use std::path::{Path, PathBuf};

use crate::cli::advice::in_flags;
use crate::cli::external::PlannerArgs;
use crate::cli::gate::GateArgs;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, output};
use crate::qnp::{Qnp, Verdict, policy_file};
use crate::syntax::counted;

/// Find a verified policy, or prove that there is none
///
/// A feature file is checked against the problems first. The exit code is 0 with a policy, and 1
/// with the obstacle that rules one out.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus solve domains/blocks/domain.pddl domains/blocks/two-towers.pddl domains/blocks/tower.features -o tower.policy"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Write the policy to this file: as JSON with --json or if the name ends in .json, else as a table
    #[arg(long, short, value_name = "POLICY")]
    output: Option<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten)]
    planner: PlannerArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let file = args.output.as_deref().filter(|&path| path != Path::new("-"));
    if let Some(path) = file {
        output::refuse_unwritable(context, path)?;
    }
    let qnp = args.gate.checked_qnp(&inputs, context)?;
    let verdict = args.planner.solve(qnp, context)?;
    let saved = match (&verdict, file) {
        (Verdict::Solvable(policy), Some(path)) => {
            let named_json = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"));
            let text = render(qnp, &verdict, context.json || named_json)?;
            output::write_files(context, &[(path, text)])?;
            let rules = counted(policy.rules.len(), "rule");
            context.note(&format!("Wrote a verified policy of {rules} to {}.", path.display()));
            true
        }
        _ => false,
    };
    if context.json || !saved {
        context.print(&render(qnp, &verdict, context.json)?)?;
    }
    Ok(if matches!(verdict, Verdict::Solvable(_)) { Exit::Yes } else { Exit::No })
}

fn render(qnp: &Qnp, verdict: &Verdict, json: bool) -> anyhow::Result<String> {
    Ok(match verdict {
        _ if json => serde_json::to_string_pretty(&policy_file::to_json(qnp, verdict))? + "\n",
        Verdict::Solvable(policy) => policy_file::to_table(qnp, policy),
        Verdict::Unsolvable(obstacle) => {
            format!("The QNP is unsolvable.\n{}", obstacle.describe(qnp, in_flags))
        }
    })
}
