//! `qplus compile`.

use std::path::{Path, PathBuf};

use serde_json::json;

use crate::cli::gate::GateArgs;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, output};
use crate::fond::{self, Compiled};
use crate::qnp::{self, Qnp};
use crate::syntax::{Source, counted};

/// Check an abstraction, and translate it into PDDL for FOND planners
///
/// The output is solvable exactly when the QNP is. It is the boolean projection Q'_F where that
/// suffices, and Q+_F with bookkeeping otherwise.
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("result").required(true).args(["output", "emit"]),
    after_help = "\
Example:
  qplus compile domains/blocks/domain.pddl domains/blocks/two-towers.pddl domains/blocks/tower.features -o out
  qplus compile gripper.qnp --emit domain"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Write domain.pddl and problem.pddl into this folder
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print this one text instead
    #[arg(long, value_name = "TEXT")]
    emit: Option<Text>,
    #[command(flatten)]
    gate: GateArgs,
    /// Keep at most N numbers on the stack; 0 leaves only the shortcut (sound, but incomplete)
    #[arg(long, value_name = "N", help_heading = "Translation")]
    stack_depth: Option<usize>,
    /// Give counters at most N bits, for 2^N pushes between resets (sound, but incomplete)
    #[arg(long, value_name = "N", help_heading = "Translation")]
    counter_bits: Option<usize>,
    /// Offer only the stack, which is harder for planners (sound and complete)
    #[arg(long, help_heading = "Translation")]
    no_shortcut: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Text {
    /// The FOND domain
    Domain,
    /// The FOND problem
    Problem,
    /// The QNP, in qnp2fond's format
    Qnp,
}

const FILES: [&str; 2] = ["domain.pddl", "problem.pddl"];

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    for path in args.output.iter().flat_map(|folder| FILES.map(|file| folder.join(file))) {
        output::refuse_unwritable(context, &path)?;
    }
    if let Some(path) = args.output.as_deref().and_then(users_own_file) {
        anyhow::bail!(
            "{} is PDDL of your own and is not overwritten; choose another folder",
            path.display()
        );
    }
    let qnp = args.gate.checked_qnp(&inputs, context)?;
    if args.emit == Some(Text::Qnp) {
        let text = qnp::file::write(qnp);
        match context.json {
            true => context.print_json(&json!({ "qnp": text }))?,
            false => context.print(&text)?,
        }
        return Ok(Exit::Yes);
    }
    let Args { stack_depth, counter_bits, no_shortcut, .. } = args;
    let options = fond::Options { stack_depth, counter_bits, no_shortcut };
    let compiled = fond::compile(qnp, &options, &context.budget)?;
    if !compiled.translation.complete {
        context.warn("with these bounds the translation is incomplete: a planner's \"unsolvable\" says nothing of the QNP");
    }
    match (&args.output, args.emit) {
        (Some(folder), _) => write(qnp, &compiled, folder, context)?,
        (_, Some(Text::Problem)) => emit(qnp, &compiled, "problem", &compiled.problem, context)?,
        _ => emit(qnp, &compiled, "domain", &compiled.domain, context)?,
    }
    Ok(Exit::Yes)
}

/// Earlier output may be replaced, and its domain is always non-deterministic.
fn users_own_file(folder: &Path) -> Option<PathBuf> {
    let [domain, problem] = FILES.map(|file| folder.join(file));
    let has = |path: &Path, word: &str| {
        path.is_file()
            && std::fs::read(path).is_ok_and(|bytes| {
                Source::from_bytes("", &bytes).text().to_lowercase().contains(word)
            })
    };
    let own = [(domain.clone(), ":action"), (problem, ":objects")]
        .into_iter()
        .find(|(path, word)| has(path, word));
    own.filter(|_| !has(&domain, ":non-deterministic")).map(|(path, _)| path)
}

fn write(qnp: &Qnp, compiled: &Compiled, folder: &Path, context: &Context) -> anyhow::Result<()> {
    let [domain, problem] = FILES.map(|file| folder.join(file));
    output::write_files(context, &[(&domain, &compiled.domain), (&problem, &compiled.problem)])?;
    let [domain, problem] = [domain, problem].map(|path| path.display().to_string());
    if context.json {
        let mut summary = summary(qnp, compiled)?;
        summary["files"] = json!([domain, problem]);
        return context.print_json(&summary);
    }
    let actions = counted(compiled.ground_actions, "ground action");
    let description = compiled.translation.describe().join("\n");
    context.print(&format!("{description}\nWrote {domain} and {problem}: {actions}.\n"))
}

fn emit(
    qnp: &Qnp,
    compiled: &Compiled,
    key: &str,
    text: &str,
    context: &Context,
) -> anyhow::Result<()> {
    if context.json {
        let mut summary = summary(qnp, compiled)?;
        summary[key] = text.into();
        return context.print_json(&summary);
    }
    context.note(&compiled.translation.describe().join("\n"));
    context.print(text)
}

fn summary(qnp: &Qnp, compiled: &Compiled) -> serde_json::Result<serde_json::Value> {
    #[derive(serde::Serialize)]
    struct Summary<'a> {
        translation: &'static str,
        reason: String,
        #[serde(flatten)]
        details: &'a fond::Translation,
        features: usize,
        actions: usize,
        ground_actions: usize,
    }
    serde_json::to_value(Summary {
        translation: compiled.translation.name(),
        reason: compiled.translation.reason(),
        details: &compiled.translation,
        features: qnp.features.len(),
        actions: qnp.actions.len(),
        ground_actions: compiled.ground_actions,
    })
}
