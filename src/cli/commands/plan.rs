//! `qplus plan`.

use std::path::PathBuf;

use super::run::solve_each;
use crate::api::{BatchOptions, Plan, PlanOptions};
use crate::cli::arguments::{InputArgs, SketchArgs, writable_file};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

/// Find a plan by any means: by a policy as far as it goes, and by search
///
/// The feature file is optional. Nothing is checked, and the problem need not be in its class. The exit
/// code is 1 only if it is proved that there is no plan. Several problems are solved in parallel, and the
/// limits then hold for each of them apart.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus plan domains/blocks -o sas_plan")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// A learned file; or for a feature file with actions, a table, JSON or a planner's own answer
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    options: Flags<PlanOptions>,
    #[command(flatten)]
    batch: Flags<BatchOptions>,
    #[command(flatten)]
    sketch: SketchArgs,
    /// Write the plan to this file; with several problems, each plan into this folder. An earlier plan
    /// there is removed before the search
    #[arg(long, short, value_name = "PLAN|DIR")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let pipeline = context.pipeline_with(|options| args.sketch.apply(options))?;
    let (inputs, policy) = args.inputs.with_policy(&args.policy, &pipeline)?;
    let batch = pipeline.load_batch_with(inputs, &args.batch)?;
    let options = PlanOptions { policy, ..args.options.0 };
    let Some(inputs) = batch.single() else {
        return solve_each(&args.output, &pipeline, context, |folder| {
            pipeline.plan_all(&batch, &options, folder)
        });
    };
    let file = writable_file(&args.output, &pipeline)?;
    let plan = pipeline.plan_in_place_of(inputs, &options, file)?;
    let text = context.form_of(&plan, Plan::to_json);
    if plan.goal_reached() {
        context.deliver(&pipeline, file, &text)?;
    } else if context.json {
        context.print(&text)?;
    }
    context.note(&plan.outcome()?);
    Ok(Exit::Yes)
}
