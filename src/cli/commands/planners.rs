//! `qplus planners`.

use std::time::Duration;

use itertools::Itertools;

use crate::cli::{Context, Exit, watchdog};
use crate::limits::Stop;
use crate::planner::{Installation, Outcome, Planner};

/// List the FOND planners that are installed, each tried on a tiny problem
///
/// A planner is looked for in the folder that QPLUS_MYND, QPLUS_FOND_SAT, QPLUS_PRP or
/// QPLUS_PALADINUS names, and then on PATH.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  qplus planners\n  QPLUS_PRP=~/prp qplus planners --json")]
pub(in crate::cli) struct Args {}

const TRIAL_TIME: Duration = Duration::from_secs(30);

#[derive(serde::Serialize)]
struct Entry {
    name: &'static str,
    /// `ready`, `missing` or `broken`.
    status: &'static str,
    path: Option<String>,
    seconds: Option<f64>,
    problem: Option<String>,
    source: Option<&'static str>,
}

pub(super) fn run(_args: Args, context: &Context) -> anyhow::Result<Exit> {
    let builtin = Entry {
        name: "builtin",
        status: "ready",
        path: None,
        seconds: None,
        problem: None,
        source: None,
    };
    let mut entries = vec![builtin];
    for planner in Planner::ALL {
        entries.push(examine(planner, context)?);
    }
    match context.json {
        true => context.print_json(&serde_json::json!({ "planners": entries }))?,
        false => context.print(&entries.iter().map(describe).join(""))?,
    }
    Ok(Exit::Yes)
}

fn examine(planner: Planner, context: &Context) -> Result<Entry, Stop> {
    let (name, source) = (planner.name(), Some(planner.source()));
    let mut entry =
        Entry { name, status: "broken", path: None, seconds: None, problem: None, source };
    match Installation::find(planner, None) {
        Ok(installation) => {
            let _guard = watchdog::defer_exit();
            let run = installation.try_out(TRIAL_TIME, &context.budget)?;
            match run.outcome {
                Outcome::Solved(_) => {
                    (entry.status, entry.seconds) = ("ready", Some(run.time.as_secs_f64()))
                }
                outcome => entry.problem = Some(format!("on a tiny problem, {planner} {outcome}")),
            }
            entry.path = Some(installation.home.display().to_string());
        }
        Err(missing) => {
            entry.status = if missing.expected { "broken" } else { "missing" };
            entry.problem = Some(missing.to_string());
        }
    }
    Ok(entry)
}

fn describe(entry: &Entry) -> String {
    let place = entry.path.iter().map(|path| match entry.seconds {
        Some(seconds) => format!("{path} (solved a tiny problem in {seconds:.2} s)"),
        None => path.clone(),
    });
    let mut details = place.chain(entry.problem.iter().flat_map(|it| it.lines()).map(String::from));
    let line =
        format!("{:<11}{:<9}{}", entry.name, entry.status, details.join(&format!("\n{:20}", "")));
    format!("{}\n", line.trim_end())
}
