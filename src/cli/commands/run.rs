//! `qplus run`.

use std::path::PathBuf;

use anyhow::{Context as _, bail};
use itertools::Itertools;
use serde_json::json;

use crate::abstraction::run::{self, Run, Settings};
use crate::abstraction::{Sample, check};
use crate::cli::advice::in_flags;
use crate::cli::exit::Failure;
use crate::cli::gate::GateArgs;
use crate::cli::input::{InputArgs, Inputs};
use crate::cli::{Context, Exit, output, policy_file, sampling};
use crate::limits::Stop;
use crate::pddl::ObjectId;
use crate::qnp::{self, Policy, Qnp, Verdict};
use crate::syntax::{Diagnostic, Diagnostics, counted, lower};
use crate::task::Instance;

/// The effort of the check before solving: a small part of a second.
const CHEAP: f64 = 0.05;

/// Execute a policy on one problem, and print the plan
///
/// The problem is never grounded, so it may be huge. Without --policy the abstraction is briefly
/// checked and then solved. The exit code is 0 only if the problem's goal holds at the end.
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
    /// Choose at random among the represented ground actions; --seed implies this
    #[arg(long)]
    random: bool,
    /// Give up after so many steps
    #[arg(long, value_name = "N", default_value_t = Settings::DEFAULT.max_steps)]
    max_steps: usize,
    /// Write the plan to this file
    #[arg(long, short, value_name = "PLAN")]
    output: Option<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    inputs.problem()?;
    let qnp = inputs.qnp()?;
    let sample = inputs.samples()[0];
    let policy =
        args.policy.as_ref().map(|path| policy_file::load(context, path, qnp)).transpose()?;
    if let Some(path) = &args.output {
        output::refuse_unwritable(context, path)?;
    }
    let instance = choose_instance(&args, sample, context)?;
    let policy = match policy {
        Some(policy) => policy,
        None => check_and_solve(&args, &inputs, &instance, context)?,
    };
    let settings = Settings {
        seed: context.seed.or(args.random.then_some(0)),
        max_steps: args.max_steps,
        trace: args.trace,
    };
    let run = run::run(sample, &instance, &policy, &settings, &context.budget)?;
    if !run.started_within {
        context
            .warn("the initial state does not satisfy `:init`, so the policy was not made for it");
    }
    let text = match context.json {
        true => serde_json::to_string_pretty(&to_json(&run, sample, &instance, args.trace))? + "\n",
        false => to_text(&run, qnp, args.trace),
    };
    let Some(impasse) = &run.impasse else {
        output::deliver(context, args.output.as_deref(), &text)?;
        context.note(&format!("The goal holds after {}.", counted(run.steps.len(), "step")));
        return Ok(Exit::Yes);
    };
    // Steps that miss the goal are no plan, so they do not go where a plan is expected.
    if context.json {
        context.print(&text)?;
    } else if args.trace {
        context.tell(&text);
    }
    context.report_errors(
        &Diagnostic::error(format!("after {}, {impasse}", counted(run.steps.len(), "step"))).into(),
    );
    context.tell(&run.last.to_string());
    Ok(Exit::No)
}

fn parse_binding(
    text: &str,
    Sample { abstraction, problem }: Sample,
) -> anyhow::Result<(usize, ObjectId)> {
    let (name, word) = text
        .split_once('=')
        .with_context(|| format!("expected PARAMETER=OBJECT after --bind, found `{text}`"))?;
    let (name, word) = (lower(name.trim().trim_start_matches('?')), word.trim());
    let names = || abstraction.parameters.iter().map(|(name, _)| &name[1..]);
    let unknown = |kind, word| Diagnostic::error(format!("--bind: unknown {kind} `{word}`"));
    let parameter = names()
        .position(|own| own == name)
        .ok_or_else(|| Diagnostics::from(unknown("parameter", &*name).suggest(&name, names())))?;
    let objects = &problem.objects;
    let object = objects.ids.get(word).ok_or_else(|| {
        Diagnostics::from(unknown("object", word).suggest(word, objects.ids.spellings()))
    })?;
    let (types, wanted) = (&abstraction.domain.types, &abstraction.parameters[parameter].1);
    if !types.admits(wanted, &objects.list[object.index()].ty) {
        bail!("--bind: `{word}` is not of type `{}`, as `?{name}` must be", types.show(wanted));
    }
    Ok((parameter, object))
}

fn choose_instance<'a>(
    args: &Args,
    sample: Sample<'a>,
    context: &'a Context,
) -> anyhow::Result<Instance<'a>> {
    let fixed: Vec<_> = args.bind.iter().map(|text| parse_binding(text, sample)).try_collect()?;
    if !fixed.iter().map(|(parameter, _)| parameter).all_unique() {
        bail!("--bind names a parameter twice");
    }
    let (instance, retargeted) = run::choose_instance(sample, &fixed, &context.budget)?;
    let outside = format!(
        "`{}` is outside the class of `{}`",
        sample.problem.name, sample.abstraction.qnp.name
    );
    if retargeted && fixed.is_empty() && !args.retarget {
        let error = Diagnostic::error(format!(
            "{outside}: its goal does not have the form of `:instance-goal`"
        ));
        return Err(Diagnostics::from(
            error.help("to run with that goal instead, use --bind PARAMETER=OBJECT or --retarget"),
        )
        .into());
    }
    let Some(instance) = instance else {
        return Err(sampling::exclusion(sample, &fixed, &outside, context));
    };
    if retargeted {
        let binding = sample
            .show_binding(&instance.binding)
            .into_iter()
            .map(|(name, object)| format!(", ?{name} = {object}"));
        context.note(&format!("Retargeted: the goal is `:instance-goal`{}.", binding.format("")));
    }
    Ok(instance)
}

fn check_and_solve(
    args: &Args,
    inputs: &Inputs,
    instance: &Instance,
    context: &Context,
) -> anyhow::Result<Policy> {
    let qnp = inputs.qnp()?;
    if !args.gate.no_check {
        let fixed = instance.binding.iter().copied().enumerate().collect();
        let settings = check::Settings { fixed, ..args.gate.sampling.settings(CHEAP, context) };
        match check::check(&inputs.samples(), &settings, &context.budget) {
            // The run tests every step itself.
            Err(Stop::Effort | Stop::GoalDistance) => {}
            report => args.gate.admit(&report?, qnp, context)?,
        }
    }
    match qnp::solve(qnp, &context.budget)? {
        Verdict::Solvable(policy) => Ok(policy),
        Verdict::Unsolvable(obstacle) => {
            context.tell(&obstacle.describe(qnp, in_flags));
            Err(Failure {
                exit: Exit::No,
                message: format!("`{}` is unsolvable, so there is no policy to run", qnp.name),
            }
            .into())
        }
    }
}

fn to_text(run: &Run, qnp: &Qnp, trace: bool) -> String {
    let lines = run.steps.iter().map(|step| match trace {
        true => format!("; {} -> {}\n{}\n", step.values, qnp.action(step.action).name, step.ground),
        false => format!("{}\n", step.ground),
    });
    lines.chain(trace.then(|| format!("; {}\n", run.last.values))).collect()
}

fn to_json(run: &Run, sample: Sample, instance: &Instance, trace: bool) -> serde_json::Value {
    let binding = sample
        .show_binding(&instance.binding)
        .into_iter()
        .map(|(name, object)| (name, json!(object)));
    let mut result = json!({
        "goal_reached": run.impasse.is_none(),
        "binding": serde_json::Map::from_iter(binding),
        "plan": run.steps.iter().map(|step| &step.ground).collect_vec(),
    });
    if trace {
        let step = |step: &run::Step| json!({"features": step.values, "action": sample.abstraction.qnp.action(step.action).name});
        result["trace"] = run.steps.iter().map(step).collect();
    }
    if let Some(impasse) = &run.impasse {
        result["failure"] = json!({"reason": impasse.to_string(), "state": run.last.atoms, "features": run.last.values});
    }
    result
}
