//! `qplus solve`.

use std::path::PathBuf;

use crate::api::{Solution, SolveOptions, Solver};
use crate::cli::arguments::{GateArgs, InputArgs, one_of, writable_file};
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
    /// Who solves; auto takes an installed planner, and falls back on the bundled solver
    #[arg(long, value_name = "NAME", default_value = "builtin", ignore_case = true, help_heading = "Planner",
          value_parser = one_of(Solver::ALL.iter()))]
    planner: Solver,
    /// The planner's folder [default: $QPLUS_MYND, $QPLUS_FOND_SAT, $QPLUS_PRP or $QPLUS_PALADINUS, else from PATH]
    #[arg(long, value_name = "PATH", help_heading = "Planner")]
    planner_path: Option<PathBuf>,
    /// Keep the planner's temporary folders, and say where they are
    #[arg(long, help_heading = "Planner")]
    keep_files: bool,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let inputs = args.inputs.load(&pipeline)?;
    let file = writable_file(&args.output, &pipeline)?;
    let Args { planner: solver, planner_path, keep_files, .. } = args;
    if solver == Solver::Builtin && planner_path.is_some() {
        anyhow::bail!("--planner-path needs --planner, to say which planner is there");
    }
    let solution = pipeline.solve(&inputs, &SolveOptions { solver, planner_path, keep_files })?;
    file.iter().try_for_each(|path| pipeline.write_policy(&solution, path, context.json))?;
    if context.json || file.is_none() || !solution.is_solvable() {
        context.show(&solution, Solution::to_json)?;
    }
    Ok(Exit::answer(solution.is_solvable()))
}
