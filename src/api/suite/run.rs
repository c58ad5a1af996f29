//! Running planners on the tasks of a suite.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::SuiteResults;
use crate::api::{
    CompileOptions, Error, Launch, Launcher, Limit, Pipeline, Qnp, Solution, SolveOptions, Solver,
};
use crate::declare::{choice, flag, options, size, text, time};
use crate::planner::{Installation, Outcome, Planner, Run, Settings};
use crate::suite::{self, BUILTIN, Record, Results, RunLimits, Store, Suite, Task};
use crate::syntax::{Diagnostic, counted};

options! {
    /// What to run on a suite.
    pub struct SuiteRunOptions {
        /// The folder of the results, the CSV and the report; by default `results` in the suite's.
        pub results: Option<PathBuf> = None,
        /// The planners to run; by default builtin, and all that are installed.
        pub solvers: Vec<Solver> = Vec::new()
            => choice(Solver::choices(|&solver| solver != Solver::Auto))
                .list().named("planner").alias("planners"),
        /// Wall time of one run, and not of all together.
        pub run_time_limit: Duration = Duration::from_secs(60) => time(),
        /// Memory of one run.
        ///
        /// It is in resident bytes.
        pub run_memory_limit: u64 = 4 << 30 => size(),
        /// Run only the tasks with these ids, or of these families.
        pub only: Vec<String> = Vec::new() => text("ID").list(),
        /// Repeat the runs that failed or gave a wrong answer.
        pub retry: bool = false => flag(),
        /// Repeat every run.
        pub rerun: bool = false => flag(),
        /// Write no CSV and no report, as when several commands share the results.
        pub no_report: bool = false => flag(),
        /// Starts the bundled solver in a process of its own, so that it is measured as the planners
        /// are. Without one it runs in this process, and `run_memory_limit` only sizes its tables.
        pub launcher: Option<Launcher> = None,
    }
}

/// The runs of one call. Where a planner is `None`, it is the bundled solver.
struct Runs<'a> {
    pipeline: &'a Pipeline,
    suite: &'a Suite,
    store: &'a Store,
    options: &'a SuiteRunOptions,
    limits: RunLimits,
}

fn name_of(planner: &Option<Installation>) -> &'static str {
    planner.as_ref().map_or(BUILTIN, |it| it.planner.name())
}

impl Pipeline {
    /// Does the runs that have no stored result yet, one at a time on each thread, and reports. Every
    /// result is stored as it comes. A run that reached a limit is repeated once that limit is higher.
    pub fn run_suite(
        &self,
        suite: &Path,
        options: &SuiteRunOptions,
    ) -> Result<SuiteResults, Error> {
        let (suite, store) = &self.open_suite(suite, options.results.as_deref())?;
        let (tasks, planners) =
            (select(suite, &options.only)?, self.find_planners(&options.solvers)?);
        for task in &tasks {
            // A damaged suite is better found now than after hours of runs.
            suite.qnp(task, &self.budget.limits)?;
        }
        store.prepare()?;
        let limits = RunLimits {
            time_limit: options.run_time_limit.as_secs_f64(),
            memory_limit: options.run_memory_limit,
        };
        let stands = |record: &Record| {
            let is_repeated = options.rerun || options.retry && record.status.is_fault();
            !is_repeated && record.stands_for(limits)
        };
        let stored = self.stored_runs(tasks.iter().copied(), store)?;
        let jobs = iproduct!(&stored, &planners).filter_map(|((task, records), planner)| {
            let is_done = records.iter().any(|it| it.planner == name_of(planner) && stands(it));
            (!is_done).then_some((task, planner))
        });
        let (jobs, runs) =
            (jobs.collect_vec(), Runs { pipeline: self, suite, store, options, limits });
        self.work(|| runs.all(&jobs, tasks.len() * planners.len()))?;
        if !options.no_report {
            self.write_report(suite, store)?;
        }
        let mut asked = self.stored_runs(tasks, store)?;
        for (_, records) in &mut asked {
            records.retain(|record| planners.iter().any(|it| name_of(it) == record.planner));
        }
        Ok(SuiteResults(Results::new(asked)))
    }

    /// Solves the task that has this `model.json` with the bundled solver. It is what the process that
    /// a [`Launcher`] starts has to do.
    #[doc(hidden)]
    pub fn solve_task(&self, model: &Path) -> Result<Solution, Error> {
        let qnp = Qnp::new(suite::read_model(model, &self.budget.limits)?, String::new());
        self.solve_qnp(&qnp, &SolveOptions::default())
    }

    fn find_planners(&self, solvers: &[Solver]) -> Result<Vec<Option<Installation>>, Error> {
        if solvers.is_empty() || solvers.contains(&Solver::Auto) {
            return Ok([None].into_iter().chain(self.installed(&Planner::ALL).map(Some)).collect());
        }
        let find = |planner| Installation::find(planner, None).map_err(Error::bad_input);
        let named = Solver::ALL.iter().filter(|solver| solvers.contains(solver));
        named.map(|solver| solver.planner().map(find).transpose()).collect()
    }
}

impl Runs<'_> {
    /// The jobs are what is left of `total` runs.
    fn all(&self, jobs: &[(&Task, &Option<Installation>)], total: usize) -> Result<(), Error> {
        let (pipeline, earlier, runs) = (self.pipeline, total - jobs.len(), counted(total, "run"));
        if earlier > 0 {
            pipeline.note(&format!("Results are stored for {earlier} of {runs}."));
        }
        let (done, _guard) = (AtomicUsize::new(earlier), pipeline.defer_exit());
        let outcome = jobs.iter().par_bridge().try_for_each(|(task, planner)| {
            let Record { planner, status, seconds, .. } = self.one(task, planner)?;
            let (done, task, status) =
                (done.fetch_add(1, Ordering::Relaxed) + 1, &task.id, status.label());
            pipeline
                .note(&format!("[{done}/{total}] {planner} on {task}: {status} ({seconds:.2} s)"));
            Ok(())
        });
        outcome.map_err(|error: Error| {
            let done = done.into_inner();
            pipeline.note(&format!(
                "Results are stored for {done} of {runs}; the same command does the rest."
            ));
            error.context("the work on the suite is unfinished")
        })
    }

    /// Stores the result before it is returned. A run that the budget cuts short leaves no result.
    fn one(&self, task: &Task, planner: &Option<Installation>) -> Result<Record, Error> {
        let (pipeline, budget) = (self.pipeline, &self.pipeline.budget);
        budget.check()?;
        let qnp = Qnp::new(self.suite.qnp(task, &budget.limits)?, String::new());
        let (time, memory) = (self.options.run_time_limit, Some(self.options.run_memory_limit));
        let settings = Settings { time, memory, keep_files: false };
        let (run, recompiled) = match planner {
            None => (self.builtin(task, &qnp)?, false),
            // An answer can be checked only against today's translation, so the task is compiled again.
            Some(installation) => {
                let manifest = &self.suite.manifest;
                let (no_shortcut, no_keep_atoms) = (!manifest.shortcut, manifest.no_keep_atoms);
                let compiled = pipeline.translate(
                    &qnp,
                    &CompileOptions { no_shortcut, no_keep_atoms, ..Default::default() },
                )?;
                let run = installation.run(&qnp.inner, &compiled, &settings, budget)?;
                (run, suite::checksum(&qnp.inner, &compiled) != task.checksum)
            }
        };
        if matches!(run.outcome, Outcome::Failed(_) | Outcome::CannotStart(_) | Outcome::Stopped) {
            // A signal that ends the whole job, as Slurm's does, is no failure of the planner.
            budget.check()?;
        }
        let record = Record::new(name_of(planner), task, &qnp.inner, run, self.limits, recompiled);
        self.store.save(task, &record)?;
        Ok(record.judged(task.expected))
    }

    fn builtin(&self, task: &Task, qnp: &Qnp) -> Result<Run, Error> {
        let (time, memory) = (self.options.run_time_limit, self.options.run_memory_limit);
        let budget = &self.pipeline.budget;
        if let Some(launcher) = self.options.launcher {
            let model = &self.suite.folder.join(&task.model);
            let launch = Launch { model, time, memory, limits: &budget.limits };
            return Ok(suite::run_builtin(launcher(&launch), &qnp.inner, budget)?);
        }
        let (mut limited, start) = (self.pipeline.within(time), Instant::now());
        limited.budget.memory = Some(memory);
        let outcome = match limited.solve_qnp(qnp, &SolveOptions::default()) {
            Ok(solution) => {
                solution.policy().map_or(Outcome::Unsolvable, |it| Outcome::Solved(it.inner))
            }
            Err(error) => match budget.check().map(|()| error.limit())? {
                Some(Limit::Time) => Outcome::OutOfTime,
                Some(Limit::Memory) => Outcome::OutOfMemory,
                _ => Outcome::Failed(error.to_string()),
            },
        };
        Ok(Run { outcome, time: start.elapsed(), folder: None })
    }
}

/// The tasks with these ids or families, or with no names all.
fn select<'a>(suite: &'a Suite, names: &[String]) -> Result<Vec<&'a Task>, Diagnostic> {
    let tasks = &suite.manifest.tasks;
    let names_of = |task: &'a Task| task.family.as_deref().into_iter().chain([task.id.as_str()]);
    let known = || tasks.iter().flat_map(names_of);
    if let Some(name) = names.iter().find(|name| !known().contains(name.as_str())) {
        let error = Diagnostic::error(format!("the suite has no task or family `{name}`"));
        return Err(error.suggest(name, known()));
    }
    let is_named =
        |task: &&'a Task| names.iter().any(|name| names_of(task).contains(name.as_str()));
    Ok(tasks.iter().filter(|task| names.is_empty() || is_named(task)).collect())
}
