//! `qplus explore`.

use crate::cli::{Context, Exit};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {}

pub(super) fn run(_args: Args, _context: &Context) -> anyhow::Result<Exit> {
    anyhow::bail!("not implemented")
}
