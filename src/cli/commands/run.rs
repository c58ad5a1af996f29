//! `qplus run`.

use std::path::PathBuf;

use anyhow::{Context as _, ensure};

use crate::api::{Execution, Outcomes, RunOptions};
use crate::cli::arguments::{GateArgs, InputArgs, input, output_file, writable_file};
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
    /// The policy, as a table, JSON or a planner's own answer; - for standard input
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    /// Fix a parameter; the problem is retargeted if its own goal does not fit
    #[arg(long, value_name = "PARAMETER=OBJECT", value_delimiter = ',')]
    bind: Vec<String>,
    /// Retarget a problem whose own goal does not fit, with any binding
    #[arg(long)]
    retarget: bool,
    /// Put the features' values and the abstract action before each step, as a comment
    #[arg(long)]
    trace: bool,
    /// Choose at random among the steps that the policy allows; --seed implies this
    #[arg(long)]
    random: bool,
    /// Give up after so many steps
    #[arg(long, value_name = "N", default_value_t = RunOptions::default().max_steps)]
    max_steps: usize,
    /// Write the plan to this file; with several problems, each plan into this folder
    #[arg(long, short, value_name = "PLAN|DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.gate.apply(options))?;
    let batch = args.inputs.load_batch(&pipeline)?;
    let Args { retarget, trace, random, max_steps, .. } = args;
    let bindings = args.bind.iter().map(|text| parse_binding(text)).collect::<Result<_, _>>()?;
    let options =
        RunOptions { policy: args.policy.map(input), bindings, retarget, trace, random, max_steps };
    let Some(inputs) = batch.single() else {
        let folder = output_file(&args.output);
        ensure!(
            folder.is_some() == args.output.is_some(),
            "the plans of several problems need a folder, not `-o -`"
        );
        watchdog::watch(pipeline.unlimited());
        let outcomes = pipeline.run_all(&batch, &options, folder)?;
        context.show(&outcomes, Outcomes::to_json)?;
        return Ok(outcomes.failure().map_or(Exit::Yes, Exit::from));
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
    } else if trace {
        context.terminal.tell(&text);
    }
    context.note(&execution.outcome()?);
    Ok(Exit::Yes)
}

fn parse_binding(text: &str) -> anyhow::Result<(String, String)> {
    let binding = text.split_once('=').map(|(name, object)| (name.to_owned(), object.to_owned()));
    binding.with_context(|| format!("expected PARAMETER=OBJECT after --bind, found `{text}`"))
}
