//! A program of the user's that prints problems.

use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use itertools::iproduct;

use super::{Error, Input, Pipeline};
use crate::learn;
use crate::pddl::{Domain, Problem, read};
use crate::process::Program;
use crate::syntax::Diagnostics;

/// Where it gives the training problems too: the greatest size, and the problems of each.
const TRAINING_SIZES: usize = 5;
const SEEDS: u64 = 4;

pub(super) struct Generator<'a> {
    /// The program, and its first arguments.
    words: Vec<String>,
    domain: &'a Domain,
    pipeline: &'a Pipeline,
    has_warned_of_failure: AtomicBool,
    /// The warnings on its output so far. Its problems are alike, so each warning is given once.
    told: Mutex<Diagnostics>,
}

impl<'a> Generator<'a> {
    /// It is run once, so that a mistake in the command shows before any work is done.
    pub fn new(command: &str, domain: &'a Domain, pipeline: &'a Pipeline) -> Result<Self, Error> {
        let words = shlex::split(command).filter(|words| !words.is_empty()).ok_or_else(|| {
            Error::bad_input(format!("the generator `{command}` is empty, or has an open quote"))
        })?;
        let generator = Generator {
            words,
            domain,
            pipeline,
            has_warned_of_failure: AtomicBool::new(false),
            told: Mutex::default(),
        };
        generator.problem(1, 0)?;
        Ok(generator)
    }

    pub fn training_problems(&self) -> Result<Vec<Problem>, Error> {
        let first = self.pipeline.options.seed.unwrap_or(0).wrapping_mul(SEEDS) % 1000;
        let calls = iproduct!(1..=TRAINING_SIZES, first..first + SEEDS);
        calls.map(|(size, seed)| self.problem(size, seed)).collect()
    }

    /// A generator that has worked may still refuse some sizes.
    pub fn problem_or_warning(
        &self,
        size: usize,
        seed: u64,
    ) -> Result<Option<Problem>, learn::Error> {
        let problem = self.problem(size, seed);
        self.pipeline.budget.check()?;
        if let Err(error) = &problem
            && !self.has_warned_of_failure.swap(true, Ordering::Relaxed)
        {
            self.pipeline.warn(format!("a problem of the generator is left out:\n{error}"));
        }
        Ok(problem.ok())
    }

    fn problem(&self, size: usize, seed: u64) -> Result<Problem, Error> {
        let (budget, shown) =
            (&self.pipeline.budget, format!("`{} {size} {seed}`", self.words.join(" ")));
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).args([size.to_string(), seed.to_string()]);
        let output = Program::new(command).run(budget);
        let output = output.map_err(|cause| {
            Error::bad_input(format!("cannot run the generator {shown}: {cause}"))
        })?;
        let status = output.end?;
        if !status.success() {
            let said = String::from_utf8_lossy(&output.stderr);
            let last = said.lines().rfind(|line| !line.trim().is_empty());
            let last = last.map_or(String::new(), |line| format!(": {line}"));
            return Err(Error::bad_input(format!(
                "the generator {shown} failed with {status}{last}"
            )));
        }
        let source =
            self.pipeline.read(&Input::bytes(format!("the output of {shown}"), output.stdout))?;
        let mut warnings = Diagnostics::default();
        let problem = self
            .pipeline
            .work(|| Ok(read::parse_problem(&source, self.domain, &budget.limits, &mut warnings)?));
        let mut told = self.told.lock().unwrap_or_else(PoisonError::into_inner);
        self.pipeline.warn_all(&warnings.new_to(&mut told));
        problem
    }
}
