//! `qplus run`, and what it shares with `qplus plan`.

use std::path::{Path, PathBuf};

use crate::api::{BatchOptions, Error, Execution, Outcomes, Pipeline, RunOptions};
use crate::cli::arguments::{GateArgs, InputArgs, output_file, writable_file};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit, watchdog};

/// Execute a policy: print the plan of one problem, or a table for several
///
/// A problem is never grounded, so it may be huge. Without --policy the abstraction is briefly
/// checked and then solved. The exit code is 0 only if every problem's goal holds at the end.
/// Several problems run in parallel, and the limits then hold for each of them apart.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus run domains/blocks domains/blocks/clear.features --bind x=a --trace"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The policy, as a table, JSON, a planner's own answer or a learned file; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<RunOptions>,
    #[command(flatten)]
    batch: Flags<BatchOptions>,
    /// Write the plan to this file; with several problems, each plan into this folder
    #[arg(long, short, value_name = "PLAN|DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let (inputs, policy) = args.inputs.with_policy(&args.policy, &pipeline)?;
    let batch = pipeline.load_batch_with(inputs, &args.batch)?;
    let options = RunOptions { policy, ..args.options.0 };
    let Some(inputs) = batch.single() else {
        return solve_each(&args.output, &pipeline, context, |folder| {
            pipeline.run_all(&batch, &options, folder)
        });
    };
    let file = writable_file(&args.output, &pipeline)?;
    let execution = pipeline.run(inputs, &options);
    if !execution.as_ref().is_ok_and(Execution::goal_reached) {
        pipeline.warn_of_stale(file);
    }
    let execution = execution?;
    let text = context.form_of(&execution, Execution::to_json);
    // Steps that miss the goal are no plan, so they do not go where a plan is expected.
    if execution.goal_reached() {
        context.deliver(&pipeline, file, &text)?;
    } else if context.json {
        context.print(&text)?;
    } else if options.trace {
        context.terminal.tell(&text);
    }
    context.note(&execution.outcome()?);
    Ok(Exit::Yes)
}

/// Shows the outcomes of several problems. `solve` gets the folder for their plans.
pub(super) fn solve_each(
    output: &Option<PathBuf>,
    pipeline: &Pipeline,
    context: &Context,
    solve: impl FnOnce(Option<&Path>) -> Result<Outcomes, Error>,
) -> anyhow::Result<Exit> {
    let folder = output_file(output);
    anyhow::ensure!(
        folder.is_some() == output.is_some(),
        "the plans of several problems need a folder, not `-o -`"
    );
    // The limits hold for each problem apart, and do not end the program.
    watchdog::watch(pipeline.unlimited());
    let outcomes = solve(folder)?;
    context.show(&outcomes, Outcomes::to_json)?;
    Ok(outcomes.failure().map_or(Exit::Yes, Exit::from))
}
