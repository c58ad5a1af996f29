//! `qplus check`.

use crate::cli::advice::in_flags;
use crate::cli::input::InputArgs;
use crate::cli::sampling::{self, SamplingArgs};
use crate::cli::{Context, Exit};

/// Check that an abstraction is sound on sample problems, with counterexamples
///
/// Small instances are enumerated and large ones sampled. The exit code is 1 if the abstraction is
/// unsound in the abstract scope, which is where policies run.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus check domains/blocks domains/blocks/clear.features")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    sampling: SamplingArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let report = sampling::check(&inputs, &args.sampling.settings(1.0, context), context)?;
    let qnp = inputs.qnp()?;
    report.warnings(qnp).into_iter().for_each(|warning| context.warn(warning));
    if context.json {
        context.print_json(&report.to_json(qnp))?;
    } else {
        context.print(&report.to_text(qnp, in_flags))?;
    }
    Ok(if report.is_sound() { Exit::Yes } else { Exit::No })
}
