//! One module for each command.

mod check;
mod compile;
mod completions;
mod derive;
mod explore;
mod generate;
mod graph;
mod init;
mod latex;
mod learn;
mod parse;
mod plan;
mod planners;
mod prove;
mod reproduce;
mod run;
mod solve;
mod suite;
mod validate;
mod verify;

use super::{Context, Exit};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Check(check::Args),
    Prove(prove::Args),
    Compile(compile::Args),
    Solve(solve::Args),
    Verify(verify::Args),
    Run(run::Args),
    Plan(plan::Args),
    Validate(validate::Args),
    Explore(explore::Args),
    Derive(derive::Args),
    Learn(learn::Args),
    Graph(graph::Args),
    Latex(latex::Args),
    Init(init::Args),
    Parse(parse::Args),
    Generate(generate::Args),
    Suite(suite::Args),
    Reproduce(reproduce::Args),
    Planners(planners::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, context: &Context) -> anyhow::Result<Exit> {
        match self {
            Command::Check(args) => check::run(args, context),
            Command::Prove(args) => prove::run(args, context),
            Command::Compile(args) => compile::run(args, context),
            Command::Solve(args) => solve::run(args, context),
            Command::Verify(args) => verify::run(args, context),
            Command::Run(args) => run::run(args, context),
            Command::Plan(args) => plan::run(args, context),
            Command::Validate(args) => validate::run(args, context),
            Command::Explore(args) => explore::run(args, context),
            Command::Derive(args) => derive::run(args, context),
            Command::Learn(args) => learn::run(args, context),
            Command::Graph(args) => graph::run(args, context),
            Command::Latex(args) => latex::run(args, context),
            Command::Parse(args) => parse::run(args, context),
            Command::Init(args) => init::run(args, context),
            Command::Generate(args) => generate::run(args, context),
            Command::Suite(args) => suite::run(args, context),
            Command::Reproduce(args) => reproduce::run(args, context),
            Command::Planners(args) => planners::run(args, context),
            Command::Completions(args) => completions::run(args, context),
        }
    }
}
