//! The options that every command takes.

use super::flags::Flags;
use crate::api::{Limits, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Common options", mut_args = |argument| argument.global(true))]
pub(super) struct CommonArgs {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Print no progress, notes or warnings
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    options: Flags<Options>,
    #[command(flatten)]
    limits: Flags<Limits>,
}

impl CommonArgs {
    pub fn options(&self) -> Options {
        Options { limits: self.limits.clone(), ..self.options.clone() }
    }
}
