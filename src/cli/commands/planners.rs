//! `qplus planners`.

use crate::api::Planners;
use crate::cli::{Context, Exit};

/// List the FOND planners that are installed, each tried on a tiny problem
///
/// A planner is looked for in the folder that QPLUS_MYND, QPLUS_FOND_SAT, QPLUS_PRP or
/// QPLUS_PALADINUS names, and then on PATH.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus planners\n  QPLUS_PRP=~/prp qplus planners --json")]
pub(in crate::cli) struct Args {}

pub(super) fn run(_args: Args, context: &Context) -> anyhow::Result<Exit> {
    context.show(&context.pipeline()?.planners()?, Planners::to_json)?;
    Ok(Exit::Yes)
}
