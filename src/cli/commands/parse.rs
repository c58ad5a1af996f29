//! `qplus parse`.

use serde_json::json;

use crate::cli::input::{InputArgs, Inputs};
use crate::cli::{Context, Exit};
use crate::syntax::counted;

/// Read and type-check the inputs, and do nothing else
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus parse domains/blocks domains/blocks/on.features")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let (groups, qnp) = match &inputs {
        Inputs::Qnp(qnp) => (&[][..], Some(qnp)),
        Inputs::Pddl(groups) => {
            (&groups[..], inputs.abstraction().ok().map(|abstraction| &abstraction.qnp))
        }
    };
    let problems: usize = groups.iter().map(|group| group.problems.len()).sum();
    if context.json {
        let qnp = qnp.map(|qnp| json!({"name": qnp.name, "features": qnp.features.len(), "actions": qnp.actions.len()}));
        context.print_json(&json!({"domains": groups.len(), "problems": problems, "qnp": qnp}))?;
        return Ok(Exit::Yes);
    }
    let pddl = (!groups.is_empty())
        .then(|| format!("{}, {}", counted(groups.len(), "domain"), counted(problems, "problem")));
    let qnp = qnp.map(|qnp| {
        format!(
            "`{}` with {} and {}",
            qnp.name,
            counted(qnp.features.len(), "feature"),
            counted(qnp.actions.len(), "action")
        )
    });
    context
        .print(&format!("Read {}.\n", Vec::from_iter(pddl.into_iter().chain(qnp)).join(", ")))?;
    Ok(Exit::Yes)
}
