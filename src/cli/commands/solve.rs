//! `qplus solve`.

use std::path::PathBuf;

use crate::api::{Solution, SolveOptions, Solver};
use crate::cli::arguments::{GateArgs, InputArgs, writable_file};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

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
    #[command(flatten, next_help_heading = "Planner")]
    options: Flags<SolveOptions>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let inputs = args.inputs.load(&pipeline)?;
    let file = writable_file(&args.output, &pipeline)?;
    if args.options.solver == Solver::Builtin && args.options.planner_path.is_some() {
        anyhow::bail!("--planner-path needs --planner, to say which planner is there");
    }
    let solution = pipeline.solve(&inputs, &args.options)?;
    file.iter().try_for_each(|path| pipeline.write_policy(&solution, path, context.json))?;
    if context.json || file.is_none() || !solution.is_solvable() {
        context.show(&solution, Solution::to_json)?;
    }
    Ok(Exit::answer(solution.is_solvable()))
}
