//! The external FOND planners: which are installed, and solving with one.

use std::cell::Cell;
use std::fmt;
use std::time::Duration;

use itertools::Itertools;
use serde::Serialize;

use super::{
    Advice, Error, ErrorKind, Limit, MessageKind, Pipeline, SolveOptions, Solver, json_text,
};
use crate::limits::{Stop, Text, system_limit};
use crate::planner::{self, Attempt, Installation, Outcome, Planner, Settings};
use crate::qnp::{Qnp, SolveError, Verdict};

/// Without a time limit. There must be one, as FOND-SAT never gives up.
const USUAL_TIME: Duration = Duration::from_secs(300);
/// The most that [`Solver::Auto`] waits for a planner.
const AUTO_TIME: Duration = Duration::from_secs(10);
/// For [`Solver::Auto`], the fastest first.
const PREFERENCE: [Planner; 4] =
    [Planner::Prp, Planner::Mynd, Planner::Paladinus, Planner::FondSat];
/// For a tiny problem, on a loaded machine.
const TRIAL_TIME: Duration = Duration::from_secs(30);

/// Whether one planner can be used.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PlannerStatus {
    /// As [`Solver::name`] gives it.
    pub name: &'static str,
    /// `ready`, `missing` or `broken`.
    pub status: &'static str,
    /// Its folder.
    pub path: Option<String>,
    /// What it took for a tiny problem.
    pub seconds: Option<f64>,
    /// Why it is not ready.
    pub problem: Option<String>,
    /// Where to get it.
    pub source: Option<&'static str>,
}

/// The result of [`Pipeline::planners`]. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Planners {
    /// The bundled solver first.
    pub planners: Vec<PlannerStatus>,
}

impl Planners {
    /// The JSON that `qplus planners` prints.
    pub fn to_json(&self) -> String {
        json_text(self)
    }
}

impl fmt::Display for Planners {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.planners.iter().try_for_each(|entry| {
            let place = entry.path.iter().map(|path| match entry.seconds {
                Some(seconds) => format!("{path} (solved a tiny problem in {seconds:.2} s)"),
                None => path.clone(),
            });
            let problem = entry.problem.iter().flat_map(|it| it.lines()).map(String::from);
            let details = place.chain(problem).join(&format!("\n{:20}", ""));
            let line = format!("{:<11}{:<9}{details}", entry.name, entry.status);
            writeln!(formatter, "{}", line.trim_end())
        })
    }
}

impl Pipeline {
    /// Looks for each planner, and tries it on a tiny problem.
    pub fn planners(&self) -> Result<Planners, Error> {
        let name = Solver::Builtin.name();
        let mut planners = vec![PlannerStatus { name, status: "ready", ..Default::default() }];
        for planner in Planner::ALL {
            planners.push(self.work(|| self.examine(planner))?);
        }
        Ok(Planners { planners })
    }

    fn examine(&self, planner: Planner) -> Result<PlannerStatus, Error> {
        let (name, source) = (planner.name(), Some(planner.source()));
        let mut entry = PlannerStatus { name, status: "broken", source, ..Default::default() };
        match Installation::find(planner, None) {
            Ok(installation) => {
                let _guard = self.defer_exit();
                let run = installation.try_out(TRIAL_TIME, &self.budget)?;
                match run.outcome {
                    Outcome::Solved(_) => {
                        (entry.status, entry.seconds) = ("ready", Some(run.time.as_secs_f64()))
                    }
                    outcome => {
                        entry.problem = Some(format!("on a tiny problem, {planner} {outcome}"))
                    }
                }
                entry.path = Some(installation.home.display().to_string());
            }
            Err(missing) => {
                entry.status = if missing.expected { "broken" } else { "missing" };
                entry.problem = Some(missing.text.in_words(self.wording()));
            }
        }
        Ok(entry)
    }

    /// Those that are ready to run, with a warning for each that is there but is not.
    pub(super) fn installed(&self, planners: &[Planner]) -> impl Iterator<Item = Installation> {
        planners.iter().filter_map(|&planner| match Installation::find(planner, None) {
            Err(missing) if missing.expected => {
                self.warn(missing.to_string());
                None
            }
            found => found.ok(),
        })
    }

    pub(super) fn solve_with_planner(
        &self,
        planner: Planner,
        qnp: &Qnp,
        options: &SolveOptions,
    ) -> Result<Verdict, Error> {
        let found = Installation::find(planner, options.planner_path.as_deref());
        let time = self.budget.remaining().unwrap_or(USUAL_TIME);
        Ok(self.solve_with(
            &found.map_err(|it| Error::advised(it.offering_path().text))?,
            qnp,
            time,
            options,
        )?)
    }

    pub(super) fn solve_with_any(
        &self,
        qnp: &Qnp,
        options: &SolveOptions,
    ) -> Result<Verdict, Error> {
        let path = options.planner_path.as_deref();
        let found = match path {
            None => self.installed(&PREFERENCE).next(),
            _ => PREFERENCE.into_iter().find_map(|planner| Installation::find(planner, path).ok()),
        };
        let bundled = "so the bundled solver is used";
        match (found, path) {
            (Some(found), _) => {
                let time =
                    self.budget.remaining().map_or(AUTO_TIME, |left| AUTO_TIME.min(left / 2));
                match self.solve_with(&found, qnp, time, options) {
                    Ok(verdict) => return Ok(verdict),
                    Err(error @ planner::Error::Stop(Stop::Interrupted)) => {
                        return Err(error.into());
                    }
                    Err(error) => self.warn(format!("{error}\nThe bundled solver takes over.")),
                }
            }
            (None, Some(path)) => {
                self.warn(format!("no planner at {} is ready to run, {bundled}", path.display()))
            }
            (None, None) => self.note(&format!("No planner is ready to run, {bundled}.")),
        }
        self.solve_with_builtin(qnp)
    }

    fn solve_with(
        &self,
        installation: &Installation,
        qnp: &Qnp,
        time: Duration,
        options: &SolveOptions,
    ) -> Result<Verdict, planner::Error> {
        let last = Cell::new(None);
        let tell = |Attempt { translation, run }: Attempt| {
            last.set(Some(run.outcome.clone()));
            let (planner, seconds) = (installation.planner, run.time.as_secs_f64());
            let (problem, outcome) = (translation.summary(), run.outcome.label());
            self.note(&format!("{planner} on {problem}: {outcome} ({seconds:.2} s)"));
            if let Some(folder) = &run.folder {
                self.tell(MessageKind::Finding, &format!("Its files are in {}", folder.display()));
            }
        };
        let settings =
            Settings { time, memory: self.budget.memory, keep_files: options.keep_files };
        let _guard = self.defer_exit();
        let verdict = installation.solve(qnp, &settings, &self.budget, &tell);
        if let Err(planner::Error::Unchecked { planner, answer, .. }) = &verdict {
            // A front end that enforces the limits may end the program as soon as the guard is gone.
            let place = answer.display();
            self.tell(MessageKind::Finding, &format!("{planner}'s unchecked answer is in {place}"));
        }
        let verdict = verdict?;
        if let Some(remark) = last.take().and_then(|it| it.remark(installation.planner, &verdict)) {
            self.tell(MessageKind::Finding, &remark);
        }
        Ok(verdict)
    }
}

impl From<planner::Error> for Error {
    fn from(error: planner::Error) -> Error {
        let raise = |limit| Text::aside(&error, Advice::RaiseForPlanner(limit));
        let message = match &error {
            planner::Error::Stop(stop) | planner::Error::Solver(SolveError::Stopped(stop)) => {
                return stop.clone().into();
            }
            planner::Error::Unchecked { planner, stop, answer } => {
                let mut text = stop.text();
                text.prepend(&format!(
                    "{planner} answered, and `verify` takes {} as a policy\nThe check of it stopped: ",
                    answer.display()
                ));
                return Error::new(ErrorKind::NoAnswer, text).with_limit(stop.limit());
            }
            planner::Error::NoAnswer(_, Outcome::OutOfTime) => raise(Limit::Time),
            planner::Error::NoAnswer(_, Outcome::OutOfMemory) => match system_limit() {
                None => raise(Limit::Memory),
                Some(bytes) => Text::around(
                    format!("{error} ("),
                    Advice::RaiseForPlanner(Limit::Memory),
                    format!(")\nThe system's `ulimit` allows {} MB at most.", bytes >> 20),
                ),
            },
            planner::Error::NoAnswer(..) => {
                Text::around(format!("{error}\nTry "), Advice::InspectPlanner, ".")
            }
            _ => error.to_string().into(),
        };
        Error::new(ErrorKind::NoAnswer, message).with_limit(match error {
            planner::Error::NoAnswer(_, Outcome::OutOfTime) => Some(Limit::Time),
            planner::Error::NoAnswer(_, Outcome::OutOfMemory) => Some(Limit::Memory),
            _ => None,
        })
    }
}
