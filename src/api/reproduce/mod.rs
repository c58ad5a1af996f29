//! Doing the paper's experiments again, with the workflows that a user would take.

mod example;

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

pub use example::{ReproducedExample, ReproducedRun};

use super::{
    CompileOptions, Error, ErrorKind, Input, Inputs, Pipeline, Policy, RunOptions, Size,
    SolveOptions, json_text,
};
use crate::planner::{self, Installation};
use crate::reproduce::{self, EXAMPLES, Example, Execution, Finding, PLANNERS, Timed};

/// What one run of a planner may take, and what all may take, so that the whole stays under a minute.
const TIME_OF_A_RUN: Duration = Duration::from_secs(20);
const TIME_OF_ALL_RUNS: Duration = Duration::from_secs(45);

/// The paper's results beside ours. It displays all that the seed decides, so no times.
pub struct Reproduction(reproduce::Reproduction);

impl Reproduction {
    /// The usual name of the report.
    pub const FILE: &str = "reproduce.html";

    /// The report's file. A folder, or a new name without an extension, gets [`Reproduction::FILE`].
    pub fn file_at(path: &Path) -> PathBuf {
        let is_folder = path.is_dir() || !path.exists() && path.extension().is_none();
        if is_folder { path.join(Reproduction::FILE) } else { path.to_owned() }
    }

    /// A line for each result that is not the expected one.
    pub fn differences(&self) -> Vec<String> {
        self.0.differences()
    }

    /// A table of the measured times.
    pub fn times(&self) -> String {
        self.0.times().to_text()
    }

    /// The JSON that `qplus reproduce` prints.
    pub fn to_json(&self, with_times: bool) -> String {
        json_text(&self.0.to_json(with_times))
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.to_text())
    }
}

impl fmt::Debug for Reproduction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Reproduction").field("differences", &self.differences()).finish()
    }
}

fn timed<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<Timed<T>, Error> {
    let start = Instant::now();
    work().map(|value| Timed { value, seconds: start.elapsed().as_secs_f64() })
}

impl Pipeline {
    /// Checks, compiles and solves each example of Bonet and Geffner (IJCAI 2018), and runs its policy
    /// on generated instances. If asked, MyND and FOND-SAT solve them too where they are installed,
    /// and each is proved sound where an SMT solver is.
    pub fn reproduce(&self, with_planners: bool, with_proofs: bool) -> Result<Reproduction, Error> {
        let installations =
            self.installed(if with_planners { &PLANNERS } else { &[] }).collect_vec();
        let solvers = if with_proofs { self.solvers()? } else { None };
        let unfinished = |error: Error| error.context("an example was left unfinished");
        self.work(|| {
            // One at a time, so that no example's times include another's work.
            let mut findings: Vec<_> = EXAMPLES.iter().map(|it| self.repeat(it)).try_collect()?;
            let mut runs = self.run_planners(&findings, &installations)?.into_iter();
            for finding in &mut findings {
                finding.planner_runs.extend(runs.by_ref().take(installations.len()));
            }
            if let Some(solvers) = &solvers {
                let provable = findings
                    .par_iter_mut()
                    .with_max_len(1)
                    .filter(|it| it.example.unproved.is_none());
                provable.try_for_each(|finding| {
                    let (pipeline, inputs) = self.load_example(finding.example)?;
                    finding.proof = Some(timed(|| {
                        pipeline.prove_checked(&inputs, solvers, &Default::default())
                    })?);
                    Ok::<_, Error>(())
                })?;
            }
            let planners = installations.iter().map(|it| it.planner).collect();
            Ok(Reproduction(reproduce::Reproduction { findings, planners }))
        })
        .map_err(unfinished)
    }

    /// Writes the results as one HTML file, with plots and pictures, to [`Reproduction::file_at`] the path.
    pub fn write_reproduction(&self, results: &Reproduction, path: &Path) -> Result<(), Error> {
        let file = Reproduction::file_at(path);
        let page = self.work(|| Ok(results.0.to_page(&self.budget)?))?;
        self.write_files(&[(&file, page.to_html())])?;
        self.note(&format!("Wrote {}.", file.display()));
        Ok(())
    }

    fn load_example(&self, example: &Example) -> Result<(Pipeline, Inputs), Error> {
        let mut pipeline = self.muted();
        pipeline.options.exhaustive = true;
        // The seed decides the instances, and not the steps of a run.
        pipeline.options.seed = None;
        let (file, text) = example.domain.small_problem();
        let inputs =
            pipeline.load_bundled(example.domain, example.name, Some(Input::text(file, text)))?;
        Ok((pipeline, inputs))
    }

    fn repeat(&self, example: &'static Example) -> Result<Finding, Error> {
        let (pipeline, inputs) = self.load_example(example)?;
        let qnp = inputs.qnp()?;
        let check = timed(|| Ok(pipeline.check(&inputs)?.inner))?;
        let compiled = timed(|| pipeline.translate(qnp, &CompileOptions::default()))?;
        let solved = timed(|| Ok(pipeline.solve_qnp(qnp, &SolveOptions::default())?.policy()))?;
        let executions = iproduct!(&solved.value, example.sizes)
            .map(|(policy, &size)| pipeline.execute(example, policy, Size::Flat(size), self.seed()))
            .try_collect()?;
        let policy = Timed { value: solved.value.map(|it| it.inner), seconds: solved.seconds };
        let (qnp, planner_runs) = ((*qnp.inner).clone(), Vec::new());
        Ok(Finding { example, qnp, check, compiled, policy, executions, planner_runs, proof: None })
    }

    fn execute(
        &self,
        example: &Example,
        policy: &Policy,
        size: Size,
        seed: u64,
    ) -> Result<Execution, Error> {
        let made = example.domain.generate(size, &example.shape(), seed)?;
        let inputs = self.load_bundled(
            example.domain,
            example.name,
            Some(Input::text(made.name, made.text)),
        )?;
        let (sample, qnp) = (inputs.samples()[0], inputs.qnp()?);
        let steps =
            timed(|| match self.run_sample(sample, qnp, Some(policy), &RunOptions::default()) {
                Ok(done) => {
                    Ok(done.failure().map_or(Ok(done.steps().len()), |it| Err(it.reason.clone())))
                }
                Err(error) if error.kind() == ErrorKind::BadInput => Ok(Err(error.to_string())),
                Err(error) => Err(error),
            })?;
        Ok(Execution { size, objects: sample.problem.objects.list.len(), steps })
    }

    /// By example, then by planner.
    fn run_planners(
        &self,
        findings: &[Finding],
        installations: &[Installation],
    ) -> Result<Vec<planner::Run>, Error> {
        let (start, budget, _guard) = (Instant::now(), &self.budget, self.defer_exit());
        let pairs = iproduct!(findings, installations).collect_vec();
        let runs = pairs.into_par_iter().with_max_len(1).map(|(finding, installation)| {
            budget.report(|| format!("{} on {}", installation.planner, finding.example.name));
            let time = TIME_OF_A_RUN.min(TIME_OF_ALL_RUNS.saturating_sub(start.elapsed()));
            let settings = planner::Settings { time, memory: budget.memory, keep_files: false };
            Ok(installation.run(&finding.qnp, &finding.compiled.value, &settings, budget)?)
        });
        runs.collect()
    }
}

#[cfg(test)]
mod tests;
