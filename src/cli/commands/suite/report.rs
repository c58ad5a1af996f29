//! `qplus suite report`, and what `suite run` shares with it.

use std::path::PathBuf;

use anyhow::bail;
use itertools::Itertools;
use serde_json::json;

use crate::cli::{Context, Exit, output};
use crate::suite::{self, Record, Results, Store, Suite, Task};
use crate::syntax::{Diagnostic, Diagnostics};

/// Write the CSV and the HTML report from the runs so far
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus suite report bench")]
pub(super) struct Args {
    #[command(flatten)]
    suite: SuiteArgs,
}

#[derive(clap::Args)]
pub(super) struct SuiteArgs {
    /// The folder that `suite write` made
    suite: PathBuf,
    /// The folder of the results, the CSV and the report [default: SUITE/results]
    #[arg(long, short = 'o', visible_alias = "output", value_name = "DIR")]
    results: Option<PathBuf>,
}

impl SuiteArgs {
    pub fn open(&self, context: &Context) -> anyhow::Result<(Suite, Store)> {
        let suite = Suite::open(&self.suite, &context.budget.limits)?;
        let folder = self.results.clone().unwrap_or_else(|| suite.folder.join("results"));
        Ok((suite, Store { folder }))
    }
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let (suite, store) = args.suite.open(context)?;
    let results = write(&suite, &store, context)?;
    print(&results, context)?;
    Ok(Exit::Yes)
}

/// The tasks with these ids or families, or with no names all.
pub(super) fn select<'a>(suite: &'a Suite, names: &[String]) -> Result<Vec<&'a Task>, Diagnostics> {
    let tasks = &suite.manifest.tasks;
    let names_of = |task: &'a Task| task.family.as_deref().into_iter().chain([task.id.as_str()]);
    let known = || tasks.iter().flat_map(names_of);
    if let Some(name) = names.iter().find(|name| !known().contains(name.as_str())) {
        let error = Diagnostic::error(format!("the suite has no task or family `{name}`"));
        return Err(error.suggest(name, known()).into());
    }
    let is_named =
        |task: &&'a Task| names.iter().any(|name| names_of(task).contains(name.as_str()));
    Ok(tasks.iter().filter(|task| names.is_empty() || is_named(task)).collect())
}

pub(super) fn load<'a>(
    tasks: impl IntoIterator<Item = &'a Task>,
    store: &Store,
    context: &Context,
) -> anyhow::Result<Vec<(&'a Task, Vec<Record>)>> {
    let mut warnings = Vec::new();
    let load = |task| Ok((task, store.load(task, &context.budget.limits, &mut warnings)?));
    let loaded = tasks.into_iter().map(load).collect();
    warnings.into_iter().for_each(|warning| context.warn(warning));
    loaded
}

/// The files cover every stored run of the suite.
pub(super) fn write<'a>(
    suite: &'a Suite,
    store: &Store,
    context: &Context,
) -> anyhow::Result<Results<'a>> {
    let results = Results::new(load(&suite.manifest.tasks, store, context)?);
    if results.runs().next().is_none() {
        bail!("there are no results in {}; `qplus suite run` makes them", store.folder.display());
    }
    let [csv, html] = ["results.csv", "report.html"].map(|file| store.folder.join(file));
    let page = results.to_page(suite, &context.budget)?.to_html();
    output::write_files(context, &[(&csv, suite::to_csv(results.rows())?), (&html, page.into())])?;
    context.note(&format!("Wrote {} and {}.", csv.display(), html.display()));
    Ok(results)
}

pub(super) fn print(results: &Results, context: &Context) -> anyhow::Result<()> {
    match context.json {
        true => context.print_json(&json!({ "runs": results.rows() })),
        false => context.print(&results.to_text()),
    }
}
