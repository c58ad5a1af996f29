//! One run of a planner on one compiled problem.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use itertools::Itertools;
use tempfile::TempDir;

use super::commands::{Claim, DOMAIN, LOGS, PROBLEM, Search};
use super::{Installation, answer};
use crate::fond::{self, Compiled};
use crate::limits::{Budget, Limit, Stop, Text};
use crate::process::Program;
use crate::qnp::{Action, Alternative, Change, Feature, FeatureId, Kind, Literal, Policy, Qnp};
use crate::syntax::{Diagnostic, Diagnostics, Source};

/// A planner's own time limit is this much later than ours. It only matters if qplus is killed.
const MARGIN: Duration = Duration::from_secs(5);
/// Planners read their time limit as a 32-bit number of milliseconds.
const LONGEST: Duration = Duration::from_secs(2_000_000);
/// Lines of a failed planner's output that are passed on.
const LAST_WORDS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Wall time of all the planner's processes.
    pub time: Duration,
    /// Resident bytes of all of them, measured on Linux only.
    pub memory: Option<u64>,
    pub keep_files: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The answer is a strong cyclic solution, and this policy from it has passed `verify`.
    Solved(Policy),
    /// The planner says that there is no solution. Nothing has confirmed that.
    Unsolvable,
    /// The planner claims a solution that is none, for this reason.
    Wrong(String),
    OutOfTime,
    OutOfMemory,
    /// It crashed, or could not be started.
    Failed(String),
}

impl Outcome {
    pub fn label(&self) -> &'static str {
        match self {
            Outcome::Solved(_) => "solved",
            Outcome::Unsolvable => "no solution",
            Outcome::Wrong(_) => "wrong policy",
            Outcome::OutOfTime => "out of time",
            Outcome::OutOfMemory => "out of memory",
            Outcome::Failed(_) => "failed",
        }
    }
}

/// The rest of a sentence that begins with the planner's name.
impl std::fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Outcome::Solved(_) => write!(formatter, "found a solution"),
            Outcome::Unsolvable => write!(formatter, "reported that there is no solution"),
            Outcome::Wrong(reason) => write!(formatter, "gave a wrong policy: {reason}"),
            Outcome::OutOfTime => write!(formatter, "ran out of time"),
            Outcome::OutOfMemory => write!(formatter, "ran out of memory"),
            Outcome::Failed(reason) => write!(formatter, "failed: {reason}"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub outcome: Outcome,
    /// Wall time of the planner, its PDDL translator included and our checks not.
    pub time: Duration,
    /// Where its files are, if they were kept.
    pub folder: Option<PathBuf>,
}

impl Installation {
    /// Runs the planner in a fresh folder and checks its answer. Several threads may call this at
    /// once. The error is the budget's own end; the limits in `settings` give an [`Outcome`].
    pub fn run(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let run = self.run_search(qnp, compiled, Search::Usual, settings, budget)?;
        if run.outcome == Outcome::OutOfTime {
            budget.check()?;
        }
        Ok(run)
    }

    /// Runs the planner on a tiny problem: one number, and one action that lowers it.
    pub fn try_out(&self, time: Duration, budget: &Budget) -> Result<Run, Stop> {
        let [zero, positive] = [false, true].map(|value| vec![Literal::new(FeatureId(0), value)]);
        let qnp = Qnp {
            name: "tiny".to_owned(),
            features: vec![Feature { name: "n".to_owned(), kind: Kind::Numeric }],
            init: vec![positive.clone()],
            goal: vec![zero],
            actions: vec![Action {
                name: "lower".to_owned(),
                precondition: positive,
                effect: Alternative::new(vec![(FeatureId(0), Change::Decrease)]).into(),
            }],
        };
        let compiled = fond::compile(&qnp, &fond::Options::default(), budget)?;
        self.run(&qnp, &compiled, &Settings { time, memory: None, keep_files: false }, budget)
    }

    /// As [`Installation::run`], but the budget's deadline is an outcome too.
    pub(super) fn run_search(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        search: Search,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let failed = |error: io::Error| Outcome::Failed(error.to_string());
        let folder = match prepare(compiled, settings.keep_files) {
            Ok(folder) => folder,
            Err(error) => {
                return Ok(Run { outcome: failed(error), time: Duration::ZERO, folder: None });
            }
        };
        let (path, start) = (folder.path(), Instant::now());
        let end = self.execute(path, search, settings, budget);
        let time = start.elapsed();
        let outcome = match end {
            Ok(Ok(status)) => self.judge(qnp, compiled, path, status, budget)?,
            Ok(Err(Stop::Time)) => Outcome::OutOfTime,
            Ok(Err(Stop::Memory)) if budget.check().is_ok() => Outcome::OutOfMemory,
            Ok(Err(stop @ Stop::Limit { .. })) => Outcome::Failed(format!("it wrote {stop}")),
            Ok(Err(stop)) => return Err(stop),
            Err(error) => failed(error),
        };
        Ok(Run { outcome, time, folder: settings.keep_files.then(|| path.to_owned()) })
    }

    /// The status of the last program that ran.
    fn execute(
        &self,
        folder: &Path,
        search: Search,
        settings: &Settings,
        budget: &Budget,
    ) -> io::Result<Result<ExitStatus, Stop>> {
        let budget = budget.within(settings.time);
        let seconds = (budget.remaining().unwrap_or(LONGEST).min(LONGEST) + MARGIN).as_secs();
        let open =
            |log| File::options().create(true).read(true).append(true).open(folder.join(log));
        let (logs, mut end) = ([open(LOGS[0])?, open(LOGS[1])?], Ok(ExitStatus::default()));
        for command in self.commands(folder, search, seconds, settings.memory)? {
            end = Program::new(command).memory(settings.memory).logging_to(&logs).run(&budget)?.end;
            if !end.as_ref().is_ok_and(ExitStatus::success) {
                break;
            }
        }
        Ok(end)
    }

    /// Exit codes differ among the planners and mislead, so the output decides.
    fn judge(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        folder: &Path,
        status: ExitStatus,
        budget: &Budget,
    ) -> Result<Outcome, Stop> {
        let read = |name: &str| read(&folder.join(name), budget.limits.file_size);
        let [out, err] = LOGS.map(|log| read(log).map_or(String::new(), |it| it.text().to_owned()));
        Ok(match self.planner.claim(&out).or_else(|| self.planner.claim(&err)) {
            Some(Claim::Solved) => {
                let answer = read(self.planner.answer_file());
                match answer.and_then(|source| answer::parse(self.planner, &source, &read)) {
                    Ok(strategy) => answer::policy(qnp, compiled, &strategy, budget)?
                        .map_or_else(Outcome::Wrong, Outcome::Solved),
                    Err(error) => Outcome::Failed(format!("its answer cannot be read\n{error}")),
                }
            }
            Some(Claim::Unsolvable) => Outcome::Unsolvable,
            // A planner's own limit is later than ours, so this is not for lack of time.
            Some(Claim::OutOfTime) => Outcome::Failed(
                "it reported a time-out before the time limit, as it may on a problem that has no \
                 solution or is too large for it"
                    .to_owned(),
            ),
            Some(Claim::OutOfMemory) => Outcome::OutOfMemory,
            None => {
                let log = if err.trim().is_empty() { &out } else { &err };
                let lines = log.lines().filter(|line| !line.trim().is_empty()).tail(LAST_WORDS);
                let words: String = lines.map(|line| format!("\n  | {line:.200}")).collect();
                Outcome::Failed(format!("it ended with no result ({status}){words}"))
            }
        })
    }
}

fn prepare(compiled: &Compiled, keep: bool) -> io::Result<TempDir> {
    // FOND-SAT hands its paths to a shell unquoted, even to `rm`.
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "_-./".contains(it);
    let is_safe = |path: &PathBuf| path.to_str().is_some_and(|path| path.chars().all(is_plain));
    let base = std::env::temp_dir().canonicalize().ok().filter(is_safe);
    let folder = tempfile::Builder::new()
        .prefix("qplus-")
        .disable_cleanup(keep)
        .tempdir_in(base.unwrap_or_else(|| "/tmp".into()))?;
    fs::write(folder.path().join(DOMAIN), &compiled.domain)?;
    fs::write(folder.path().join(PROBLEM), &compiled.problem)?;
    Ok(folder)
}

fn read(path: &Path, limit: u64) -> Result<Source, Diagnostics> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let unreadable = |why: String| Diagnostic::error(format!("cannot read {name}: {why}"));
    let mut bytes = Vec::new();
    let size = File::open(path)
        .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut bytes));
    if size.map_err(|error| unreadable(error.to_string()))? as u64 > limit {
        let message = format!("cannot read {name}: it is too large");
        return Err(Diagnostic::error(Text::aside(message, Limit::FileSize)).into());
    }
    Ok(Source::from_bytes(&name, &bytes))
}
