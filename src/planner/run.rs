//! One run of a planner on one compiled problem.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::commands::{DOMAIN, LOGS, PROBLEM, Search};
use super::log::Log;
use super::proof::ProofSearch;
use super::{Installation, Outcome, answer};
use crate::fond::{self, Compiled};
use crate::limits::{Budget, Limit, Stop, Text};
use crate::process::{Output, Program};
use crate::qnp::{Action, Chooser, Effect, Feature, FeatureId, Kind, Literal, Qnp};
use crate::syntax::{Diagnostic, Diagnostics, Source};

/// A planner's own time limit is this much later than ours. It only matters if qplus is killed.
const MARGIN: Duration = Duration::from_secs(5);
/// Planners read their time limit as a 32-bit number of milliseconds.
const LONGEST: Duration = Duration::from_secs(2_000_000);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Wall time of all the planner's processes.
    pub time: Duration,
    /// Resident bytes of all of them, measured on Linux only.
    pub memory: Option<u64>,
    pub keep_files: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub outcome: Outcome,
    /// Wall time of the planner, its PDDL translator included and our checks not.
    pub time: Duration,
    /// Where its files are, if they were kept.
    pub folder: Option<PathBuf>,
}

/// The budget ended the work on a run.
pub(super) struct Stopped {
    pub stop: Stop,
    /// The run's folder, if the planner had answered and a limit cut the check short.
    pub unchecked: Option<TempDir>,
}

impl Installation {
    /// Runs the planner alone in a fresh folder and checks its answer. Several threads may call this at
    /// once. The error is the budget's own end; the limits in `settings` give an [`Outcome`].
    pub fn run(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let run = self.run_search(qnp, compiled, (Search::Usual, None), settings, budget);
        let run = run.map_err(|stopped| stopped.stop)?;
        if run.outcome == Outcome::OutOfTime {
            budget.check()?;
        }
        Ok(run)
    }

    /// Runs the planner on a tiny problem: one number, and one action that lowers it.
    pub fn try_out(&self, time: Duration, budget: &Budget) -> Result<Run, Stop> {
        let [zero, positive] = [false, true].map(|value| vec![Literal::new(FeatureId(0), value)]);
        let features = vec![Feature { name: "n".to_owned(), kind: Kind::Numeric }];
        let effect = Effect::closed(&features, &zero);
        let qnp = Qnp {
            name: "tiny".to_owned(),
            features,
            init: vec![positive.clone()],
            goal: vec![zero],
            actions: vec![Action { name: "lower".to_owned(), precondition: positive, effect }],
            chooser: Chooser::Agent,
        };
        let compiled = fond::compile(&qnp, &fond::Options::default(), budget)?;
        self.run(&qnp, &compiled, &Settings { time, memory: None, keep_files: false }, budget)
    }

    /// As [`Installation::run`], but the budget's deadline is an outcome too.
    pub(super) fn run_search(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        (search, proof_search): (Search, Option<&ProofSearch>),
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Run, Stopped> {
        let folder = match prepare(compiled, settings.keep_files) {
            Ok(folder) => folder,
            Err(error) => {
                let outcome = Outcome::CannotStart(error.to_string());
                return Ok(Run { outcome, time: Duration::ZERO, folder: None });
            }
        };
        let (path, start) = (folder.path(), Instant::now());
        let execute = |needless: &AtomicBool| {
            (self.execute(path, search, settings, needless, budget), start.elapsed())
        };
        let (output, time) = match proof_search {
            Some(proof_search) => proof_search.beside(settings.time, budget, execute),
            None => execute(&AtomicBool::new(false)),
        };
        let outcome = match output {
            Ok(output) => {
                let has_ended = output.end.is_ok();
                match self.judge(qnp, compiled, path, output, budget) {
                    Ok(outcome) => outcome,
                    Err(stop) => {
                        let is_unchecked = has_ended && stop.limit().is_some();
                        return Err(Stopped { stop, unchecked: is_unchecked.then_some(folder) });
                    }
                }
            }
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Outcome::OutOfMemory,
            Err(error) => Outcome::CannotStart(error.to_string()),
        };
        Ok(Run { outcome, time, folder: settings.keep_files.then(|| path.to_owned()) })
    }

    /// The end of the last program that ran, with the output of all.
    fn execute(
        &self,
        folder: &Path,
        search: Search,
        settings: &Settings,
        needless: &AtomicBool,
        budget: &Budget,
    ) -> io::Result<Output> {
        let budget = budget.within(settings.time);
        let seconds = (budget.remaining().unwrap_or(LONGEST).min(LONGEST) + MARGIN).as_secs();
        let open =
            |log| File::options().create(true).read(true).append(true).open(folder.join(log));
        let logs = [open(LOGS[0])?, open(LOGS[1])?];
        let mut commands = self.commands(folder, search, seconds, settings.memory)?;
        loop {
            let program = Program::new(commands.remove(0)).memory(settings.memory);
            let output = program.logging_to(&logs).run_unless(needless, &budget)?;
            if commands.is_empty() || !output.succeeded() {
                return Ok(output);
            }
        }
    }

    fn judge(
        &self,
        qnp: &Qnp,
        compiled: &Compiled,
        folder: &Path,
        output: Output,
        budget: &Budget,
    ) -> Result<Outcome, Stop> {
        let [out, err] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into());
        let log = Log { planner: self.planner, out, err };
        let status = match output.end {
            Ok(status) => status,
            Err(Stop::Time) => return Ok(log.shortage().unwrap_or(Outcome::OutOfTime)),
            Err(stop) if budget.check() == Err(stop.clone()) => return Err(stop),
            Err(Stop::Memory) => return Ok(Outcome::OutOfMemory),
            Err(Stop::Interrupted) => return Ok(Outcome::Stopped),
            Err(stop) => return Ok(Outcome::Failed(format!("it wrote {stop}"))),
        };
        if !log.claims_solution() {
            return Ok(log.failure(status));
        }
        let read = |name: &str| read(&folder.join(name), budget.limits.file_size);
        let answer = read(self.planner.answer_file());
        let outcome = match answer.and_then(|source| answer::parse(self.planner, &source, &read)) {
            Ok(strategy) => match answer::policy(qnp, compiled, &strategy, budget)? {
                Ok(policy) => return Ok(Outcome::Solved(policy)),
                Err(flaw) => Outcome::Wrong(flaw),
            },
            Err(error) => Outcome::Failed(format!("its answer cannot be read\n{error}")),
        };
        // The Java planners announce a policy before they have built and written it.
        Ok(log.shortage().unwrap_or(outcome))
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
