//! `qplus suite write`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, bail};
use itertools::{Itertools, iproduct};
use serde_json::json;

use crate::cli::commands::generate::{refuse_above_limit, seeds};
use crate::cli::gate::GateArgs;
use crate::cli::input::{InputArgs, read_source};
use crate::cli::options::parse_time;
use crate::cli::{Context, Exit, output};
use crate::generate::{Domain, Parsed, Size, parse_sizes};
use crate::qnp::families::Family;
use crate::suite::{Entry, MANIFEST, MODEL, Suite, Task, Writer};
use crate::syntax::{counted, first_definition, is_sexpr};

const USUAL_SIZES: &str = "2..6";

/// Compile abstractions, QNPs and families into a folder of FOND benchmarks, with a manifest
///
/// With no INPUT, --bundled or --family, the suite has all bundled abstractions and all families.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  qplus suite write -o bench
  qplus suite write domains/*/*.features mine.qnp --family qnp2:2..10 --count 3 -o bench")]
pub(super) struct Args {
    /// QNPs and feature files. A feature file is checked on the PDDL among the inputs, or with none on that in its own folder
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The suite's folder
    #[arg(long, short, value_name = "DIR")]
    output: PathBuf,
    /// Add all the abstractions that come with qplus
    #[arg(long)]
    bundled: bool,
    /// Add members of qnp1, qnp2, nested, nested-broken, shuttle or all; SIZES is like 3,5..8 [default: 2..6]
    #[arg(long, value_name = "NAME[:SIZES]", value_parser = parse_members)]
    family: Vec<Vec<(Family, Size)>>,
    /// So many shuffled members of each size, with seeds that count up from --seed
    #[arg(long, short = 'n', value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// Offer only the stack in Q+_F, which is harder for planners
    #[arg(long)]
    no_shortcut: bool,
    /// How long the bundled solver may look for a task's verdict, before it is listed as unknown
    #[arg(long, value_name = "TIME", default_value = "60", value_parser = parse_time)]
    verdict_time: Duration,
    #[command(flatten)]
    gate: GateArgs,
}

fn parse_members(text: &str) -> Result<Vec<(Family, Size)>, String> {
    let (name, sizes) = text.split_once(':').unwrap_or((text, USUAL_SIZES));
    let is_named =
        |family: &Family| ["all", family.name()].iter().any(|it| it.eq_ignore_ascii_case(name));
    let members =
        iproduct!(Family::ALL.into_iter().filter(is_named), parse_sizes(sizes)?).collect_vec();
    if members.is_empty() {
        return Err(format!("expected {} or all", Family::ALL.map(Family::name).join(", ")));
    }
    Ok(members)
}

pub(super) fn run(mut args: Args, context: &Context) -> anyhow::Result<Exit> {
    if args.inputs.is_empty() && args.family.is_empty() && !args.bundled {
        args.bundled = true;
        args.family.extend(parse_members("all"));
    }
    let earlier = args
        .output
        .join(MANIFEST)
        .exists()
        .then(|| Suite::open(&args.output, &context.budget.limits));
    let earlier =
        earlier.transpose().context("the folder has a manifest that is not overwritten")?;
    let members = members(&args, context)?;
    let mut writer = Writer::new(!args.no_shortcut, args.verdict_time);
    for entry in singles(&args, context)?.iter().chain(&members) {
        writer.add(entry, &context.budget)?;
    }
    let (manifest, files) = writer.finish();
    let files = files.into_iter().map(|(path, text)| (args.output.join(path), text)).collect_vec();
    refuse_to_replace_others(&args.output, &manifest.tasks)?;
    output::write_files(context, &files)?;
    warn(&manifest.tasks, earlier.as_ref().map_or(&[], |suite| &suite.manifest.tasks), context);
    let place = args.output.display().to_string();
    match context.json {
        true => context.print_json(&json!({ "folder": place, "tasks": manifest.tasks }))?,
        false => context
            .print(&format!("Wrote {} to {place}.\n", counted(manifest.tasks.len(), "task")))?,
    }
    Ok(Exit::Yes)
}

fn members(args: &Args, context: &Context) -> anyhow::Result<Vec<Entry>> {
    let members = args.family.concat().into_iter().unique().collect_vec();
    refuse_above_limit(members.iter().map(|(_, size)| size.sides().0), args.count, context)?;
    let members = iproduct!(members, seeds(args.count, context));
    Ok(members.map(|((family, size), seed)| Entry::member(family, size, seed)).try_collect()?)
}

fn singles(args: &Args, context: &Context) -> anyhow::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for paths in group_inputs(&args.inputs, context)? {
        let subject = format!("cannot add {}", paths[0].display());
        let inputs = InputArgs { paths }.load(context).context(subject.clone())?;
        entries
            .push(Entry::single(args.gate.checked_qnp(&inputs, context).context(subject)?.clone()));
    }
    for domain in Domain::ALL.into_iter().filter(|_| args.bundled) {
        for file in domain.feature_files() {
            entries.push(Entry::single(
                Parsed::new(domain, file, &context.budget.limits)?.abstraction.qnp,
            ));
        }
    }
    Ok(entries)
}

/// For each task, the inputs that any other command would take for it, with its own file first.
fn group_inputs(paths: &[PathBuf], context: &Context) -> anyhow::Result<Vec<Vec<PathBuf>>> {
    let (mut groups, mut pddl, mut needs_pddl) = (Vec::new(), Vec::new(), Vec::new());
    for path in paths.iter().unique().cloned() {
        // A pipe can be read only once, so it is not looked at here.
        let source = path.is_file().then(|| read_source(context, &path)).transpose()?;
        match source.map(|source| {
            (first_definition(&source).is_some_and(|kind| kind == "abstraction"), is_sexpr(&source))
        }) {
            Some((true, _)) => {
                needs_pddl.push(groups.len());
                groups.push(vec![path]);
            }
            Some((false, false)) => groups.push(vec![path]),
            _ => pddl.push(path),
        }
    }
    for &index in &needs_pddl {
        let folder = groups[index][0].parent().filter(|folder| *folder != Path::new(""));
        let folder = folder.unwrap_or(Path::new(".")).to_owned();
        groups[index].extend(if pddl.is_empty() { vec![folder] } else { pddl.clone() });
    }
    groups.extend((needs_pddl.is_empty() && !pddl.is_empty()).then_some(pddl));
    Ok(groups)
}

/// The folder may be a collection of other people's benchmarks, which have no model beside them.
fn refuse_to_replace_others(folder: &Path, tasks: &[Task]) -> anyhow::Result<()> {
    for path in tasks
        .iter()
        .flat_map(|task| [&task.domain, &task.problem, &task.qnp])
        .map(|file| folder.join(file))
    {
        if fs::symlink_metadata(&path).is_ok() && !path.with_file_name(MODEL).exists() {
            bail!(
                "{} is of no suite and is not overwritten; choose another folder",
                path.display()
            );
        }
    }
    Ok(())
}

fn warn(tasks: &[Task], earlier: &[Task], context: &Context) {
    for task in tasks.iter().filter(|task| task.known_by.is_none()) {
        context.warn(format!("the verdict of `{}` is unknown (raise --verdict-time)", task.name));
    }
    let ids: rustc_hash::FxHashSet<_> = tasks.iter().map(|task| &task.id).collect();
    let dropped = earlier.iter().map(|task| &task.id).filter(|id| !ids.contains(id)).join(", ");
    if !dropped.is_empty() {
        context.warn(format!(
            "these tasks are no longer in the manifest, and their folders stay: {dropped}"
        ));
    }
}
