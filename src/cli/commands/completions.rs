//! `qplus completions`.

use clap::CommandFactory;

use crate::cli::{Cli, Context, Exit};

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus completions bash > ~/.local/share/bash-completion/completions/qplus"
)]
pub(in crate::cli) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "qplus", &mut script);
    context.print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Yes)
}
