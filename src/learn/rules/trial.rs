//! What both ways to a policy work with, and the trial that each policy must pass.

use std::time::Duration;

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::Options;
use super::draft::Draft;
use super::examples::{LARGE, Origin, Path, Teacher};
use super::pool::{Given, Pool};
use super::validate::{Validation, smaller, validate};
use super::write::write;
use crate::abstraction::Abstraction;
use crate::abstraction::check::{self, Counterexample};
use crate::learn::{Completed, Error, Inputs};
use crate::limits::Budget;
use crate::search::Status;

/// Failed runs that one round learns from. More make fewer rounds, and more examples of one fault.
pub(super) const LESSONS: usize = 4;
/// The runs with random choices that a policy must pass, shared among the problems within 2 to 16 for each.
const RANDOM_RUNS: usize = 300;
/// The share of the check's effort that it gets while the search goes on. The result gets all of it.
const LIGHT_CHECK: f64 = 0.04;
/// The parts of a large problem among which a failure is sought.
const PARTS: usize = 12;

pub(super) struct Context<'a> {
    pub inputs: Inputs<'a>,
    pub options: &'a Options,
    pub given: Option<Given<'a>>,
    pub teacher: Teacher<'a>,
    pub pool: Pool,
    /// It ends a little before that of the inputs.
    pub budget: &'a Budget,
    /// How many policies were tried out.
    pub trials: u64,
}

/// The moment at which half of the time is gone that is left now. Without a time limit it never comes.
pub(super) struct HalfTime<'a> {
    budget: &'a Budget,
    left_then: Option<Duration>,
}

impl<'a> HalfTime<'a> {
    pub fn from_now(budget: &'a Budget) -> HalfTime<'a> {
        HalfTime { budget, left_then: budget.remaining().map(|left| left / 2) }
    }

    pub fn is_past(&self) -> bool {
        self.budget.remaining() < self.left_then
    }
}

/// A policy that has passed all runs and a light check.
#[derive(Clone)]
pub(super) struct Passed {
    pub draft: Draft,
    pub plans: Vec<Path>,
    pub completed: Completed,
}

impl Context<'_> {
    pub fn write(&self, draft: &Draft) -> String {
        write(draft, &self.pool.vocabulary, self.given.as_ref())
    }

    /// The policy as any command would read it.
    pub fn rules(&self, draft: &Draft) -> Result<Abstraction, Error> {
        self.inputs.parse(&self.write(draft))
    }

    /// Runs the policy until about so many runs have failed. If none does, it gives it to a light check and the solver.
    pub fn try_out(
        &mut self,
        draft: &Draft,
        most_failures: usize,
    ) -> Result<Result<Passed, Validation>, Error> {
        self.trials += 1;
        let count = self.teacher.training.problems.len();
        if !draft.has_rules() {
            let start = |at| Path {
                problem: (at + self.trials as usize) % self.teacher.first,
                actions: Vec::new(),
            };
            return Ok(Err(Validation {
                plans: Vec::new(),
                failures: (0..LESSONS).map(start).collect(),
            }));
        }
        let seed = self.inputs.check.seed.wrapping_add(self.trials << 32);
        let runs = RANDOM_RUNS.div_ceil(count).clamp(2, 16) as u64;
        let seeds = (0..runs).map(|run| seed ^ (run << 24)).collect_vec();
        let text = self.write(draft);
        let rules = self.inputs.parse(&text)?;
        let by_size =
            (0..count).sorted_by_key(|&it| self.teacher.training.problems[it].size() > LARGE);
        let mut validation =
            validate(&rules, &self.teacher.training, by_size, &seeds, most_failures)?;
        if validation.failures.is_empty() {
            match self.check(text, self.inputs.check.effort * LIGHT_CHECK)? {
                Ok(completed) => {
                    return Ok(Ok(Passed {
                        draft: draft.clone(),
                        plans: validation.plans,
                        completed,
                    }));
                }
                Err(failures) => validation.failures = failures,
            }
        }
        for failure in validation.failures.iter_mut().take(LESSONS) {
            self.make_small(failure, &rules)?;
        }
        Ok(Err(validation))
    }

    /// Replaces a failure in a large problem by one in a part of it, which joins the training problems.
    fn make_small(&mut self, failure: &mut Path, rules: &Abstraction) -> Result<(), Error> {
        let training = &self.teacher.training;
        if training.problems[failure.problem].size() <= LARGE {
            return Ok(());
        }
        let stuck = training.problem_from(&training.episode(failure)?.end());
        let (mut random, index) = (ChaCha8Rng::seed_from_u64(self.trials), training.problems.len());
        for turn in 0..PARTS {
            let Some(part) = smaller(&stuck, self.inputs.domain, 1 + turn / 2, &mut random) else {
                continue;
            };
            if matches!(self.teacher.training.plan(&part)?, Status::Found(_)) {
                self.teacher.add_problem(part, None);
                if let Some(small) =
                    validate(rules, &self.teacher.training, [index], &[], 1)?.failures.pop()
                {
                    *failure = small;
                    break;
                }
                self.teacher.keep_problems(index);
            }
        }
        Ok(())
    }

    /// The file if the check and the solver accept it on the user's problems, and else the paths to its faults.
    pub fn check(&self, text: String, effort: f64) -> Result<Result<Completed, Vec<Path>>, Error> {
        let whole = self.inputs.check;
        let exhaustive = whole.exhaustive && effort == whole.effort;
        let check = &check::Settings { effort, exhaustive, ..whole.clone() };
        let positions = self.teacher.positions_of(Origin::Sample);
        if positions.is_empty() {
            return Err(Error::no_plans());
        }
        let problems =
            &positions.iter().map(|&it| self.teacher.training.problems[it].clone()).collect_vec();
        let path = |Counterexample { witness, .. }| Path {
            problem: positions[witness.sample],
            actions: witness.path,
        };
        let checked = Inputs { budget: self.budget, check, problems, ..self.inputs }
            .judge(text, Vec::new())?;
        Ok(checked.map_err(|examples| examples.into_iter().map(path).collect()))
    }

    pub fn log(&self, line: &str) {
        (self.inputs.log)(line);
    }
}

impl Passed {
    /// The logarithm of the geometric mean of the lengths of its plans for the first problems.
    pub fn length(&self, teacher: &Teacher) -> f64 {
        let plans = self.plans.iter().filter(|it| it.problem < teacher.first);
        plans.map(|it| (1.0 + it.actions.len() as f64).ln()).sum::<f64>() / teacher.first as f64
    }

    /// Lower is better. A further feature must take a fiftieth off the length of plans.
    pub fn demerit(&self, teacher: &Teacher) -> f64 {
        self.length(teacher) + self.draft.features.len() as f64 / 50.0
    }
}
