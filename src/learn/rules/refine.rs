//! The rounds of the search: select a ranking, try it out, and learn from where it fails.

use std::cmp::Ordering;

use itertools::Itertools;
use rayon::prelude::*;

use super::Learner;
use super::candidate::Candidate;
use super::examples::REACHED;
use super::given::Given;
use super::ranking::{Direction, Level, Ranking, faults, features_of};
use super::select::{Pool, Selector};
use super::teacher::Lesson;
use super::text::Writer;
use super::validate::{Path, Validation, validate};
use crate::abstraction::check::{self, Counterexample};
use crate::learn::{Completed, Error, Inputs};
use crate::limits::Stop;
use crate::qnp::SolveError;
use crate::syntax::counted;

/// Rounds after which blind queries of two pieces, and of three, join the pool although nothing asked for them.
const ROUNDS_BEFORE_GROWTH: [usize; 2] = [10, 30];
/// One round in so many selects from the pool that has lately solved fewer problems.
const ROUNDS_FOR_THE_WORSE_POOL: usize = 4;
/// Failed runs that one round learns from. More make fewer rounds, and more examples of one fault.
const LESSONS: usize = 4;
/// The runs with random choices that a ranking must pass, shared among the problems within 2 to 16 for each.
const RANDOM_RUNS: usize = 300;
/// Descents of the local search in a round: while the policy is rough, and where it matters.
pub(super) const RESTARTS: [usize; 2] = [2, 16];
/// The share of the check's effort that it gets while the search goes on. The result gets all of it.
const LIGHT_CHECK: f64 = 0.04;

/// A ranking that has passed all runs and the check.
pub(super) struct Found {
    pub ranking: Ranking,
    pub plans: Vec<Path>,
    pub completed: Completed,
}

/// How a policy fared.
pub(super) struct Trial {
    pub validation: Validation,
    /// The file, if no run failed and the check and the solver accept it.
    pub completed: Option<Completed>,
}

impl Learner<'_> {
    pub(super) fn start(&mut self) -> Result<(), Error> {
        let lesson = self.teacher.first_lesson()?;
        self.table.add_candidates(self.given.iter().flat_map(Given::candidates));
        self.take(lesson);
        self.offer(self.grammar.features(1, self.options.pool));
        Ok(())
    }

    pub(super) fn take(&mut self, lesson: Lesson) {
        self.teacher.note(&lesson);
        lesson.examples.into_iter().for_each(|example| self.table.add_example(example));
        let settled = lesson.candidates.iter().flat_map(|it| self.grammar.settled(it));
        let settled = settled.collect_vec();
        self.offer(lesson.candidates);
        self.offer(settled);
        self.chores.extend(lesson.chores);
        self.offer_chores();
    }

    /// They are held back until the pool grows, as other guesses are.
    fn offer_chores(&mut self) {
        if self.pieces > 1 {
            let chores = std::mem::take(&mut self.chores);
            self.offer(chores);
        }
    }

    pub(super) fn offer(&mut self, candidates: Vec<Candidate>) {
        let fit =
            candidates.into_iter().filter(|it| it.query.literals.len() <= self.options.complexity);
        self.table
            .add_candidates(fit.take(self.options.pool.saturating_sub(self.table.columns.len())));
    }

    /// Lets blind queries have one more piece. They get half of the room that is left in the pool.
    pub(super) fn grow(&mut self) -> bool {
        if self.pieces > ROUNDS_BEFORE_GROWTH.len() {
            return false;
        }
        self.pieces += 1;
        self.offer_chores();
        self.offer(
            self.grammar.features(
                self.pieces,
                self.options.pool.saturating_sub(self.table.columns.len()) / 2,
            ),
        );
        true
    }

    /// For the random choices of this round.
    pub(super) fn seed(&self) -> u64 {
        self.inputs.check.seed.wrapping_mul(1 << 20).wrapping_add(self.round as u64)
    }

    pub(super) fn select(&mut self, restarts: usize) -> Result<(), Stop> {
        self.select_among(Pool::Whole, restarts)
    }

    fn select_among(&mut self, pool: Pool, restarts: usize) -> Result<(), Stop> {
        self.table.fill(&self.teacher.training, &self.grammar.domain)?;
        self.budget
            .report(|| format!("selecting among {}", counted(self.table.columns.len(), "feature")));
        self.ranking =
            Selector::new(&self.table, pool, self.options.features, self.aim, self.budget).select(
                &self.ranking,
                restarts,
                self.seed(),
            )?;
        Ok(())
    }

    /// A few features that ignore the goal often have a step in all examples, and then fail somewhere else, round
    /// after round. So some rounds do without such features: most, if that has lately solved more problems.
    fn pool_of_this_round(&self) -> Pool {
        let [whole, towards_goals] = self.solved_with;
        let is_towards_goals = match towards_goals.cmp(&whole) {
            Ordering::Equal => self.round.is_multiple_of(2),
            Ordering::Less => self.round.is_multiple_of(ROUNDS_FOR_THE_WORSE_POOL),
            Ordering::Greater => !self.round.is_multiple_of(ROUNDS_FOR_THE_WORSE_POOL),
        };
        if is_towards_goals { Pool::TowardsGoals } else { Pool::Whole }
    }

    /// Selects the ranking of this round, with more and more effort while it gets a reached state wrong.
    fn choose(&mut self) -> Result<Pool, Stop> {
        if self.pool_of_this_round() == Pool::TowardsGoals {
            let free = self.ranking.clone();
            self.select_among(Pool::TowardsGoals, 2 * RESTARTS[0])?;
            if !self.misses_a_reached_state() {
                return Ok(Pool::TowardsGoals);
            }
            self.ranking = free;
        }
        self.select(RESTARTS[0])?;
        if self.misses_a_reached_state() {
            self.select(RESTARTS[1])?;
        }
        if self.misses_a_reached_state() && self.pieces == 1 && self.grow() {
            self.select(RESTARTS[1])?;
        }
        if self.misses_a_reached_state() {
            self.select_with_neighbours()?;
        }
        if self.misses_a_reached_state() && self.grow() {
            self.select(RESTARTS[1])?;
        }
        Ok(Pool::Whole)
    }

    fn misses_a_reached_state(&self) -> bool {
        faults(&self.ranking, &self.table)
            .into_iter()
            .any(|it| self.table.examples[it].weight >= REACHED)
    }

    pub(super) fn candidates(&self, ranking: &[Level]) -> Vec<Candidate> {
        features_of(ranking)
            .into_iter()
            .map(|it| self.table.columns[it].candidate.clone())
            .collect()
    }

    pub(super) fn write(&self, ranking: &[Level], candidates: &[Candidate]) -> String {
        Writer { grammar: &self.grammar, given: self.given.as_ref(), table: &self.table }
            .write(ranking, candidates)
    }

    /// Runs the rules, and if no run fails, gives them to a light check and the solver.
    pub(super) fn try_out(
        &self,
        ranking: &[Level],
        candidates: &[Candidate],
    ) -> Result<Trial, Error> {
        let (text, training) = (self.write(ranking, candidates), &self.teacher.training);
        if ranking.iter().all(|level| level.direction == Direction::Keep) {
            let start = |problem| Path {
                problem: (problem + self.round) % training.problems.len(),
                actions: Vec::new(),
            };
            let failures = (0..training.problems.len()).map(start).collect();
            return Ok(Trial {
                validation: Validation { plans: Vec::new(), failures },
                completed: None,
            });
        }
        let seed = self.inputs.check.seed.wrapping_add((self.round as u64) << 32);
        let runs = RANDOM_RUNS.div_ceil(training.problems.len()).clamp(2, 16) as u64;
        let seeds = (0..runs).map(|run| seed ^ (run << 24)).collect_vec();
        let mut validation = validate(&self.inputs.parse(&text)?, training, 0, &seeds, LESSONS)?;
        let mut completed = None;
        if validation.failures.is_empty() {
            match self.check(text, self.inputs.check.effort * LIGHT_CHECK)? {
                Ok(passed) => completed = Some(passed),
                Err(failures) => validation.failures = failures,
            }
        }
        Ok(Trial { validation, completed })
    }

    /// The file if the check and the solver accept it, and else the paths to its faults.
    fn check(&self, text: String, effort: f64) -> Result<Result<Completed, Vec<Path>>, Error> {
        let whole = self.inputs.check;
        let check = &check::Settings {
            effort,
            exhaustive: whole.exhaustive && effort == whole.effort,
            ..whole.clone()
        };
        let path = |Counterexample { witness, .. }| {
            let problem = self.positions.iter().position(|&at| at == witness.sample)?;
            Some(Path { problem, actions: witness.path })
        };
        let checked =
            Inputs { budget: self.budget, check, ..self.inputs }.judge(text, Vec::new())?;
        Ok(checked.map_err(|examples| examples.into_iter().filter_map(path).collect()))
    }

    pub(super) fn learn_from(&mut self, failures: &[Path]) -> Result<(), Error> {
        let lessons = failures[..failures.len().min(LESSONS)]
            .par_iter()
            .map(|it| self.teacher.lesson_from(it));
        lessons.collect::<Result<Vec<_>, _>>()?.into_iter().for_each(|lesson| self.take(lesson));
        Ok(())
    }

    /// A policy that has passed the whole check, unless the rounds run out.
    pub(super) fn search(&mut self, rounds: usize) -> Result<Option<Completed>, Error> {
        self.start()?;
        let mut is_first = true;
        while let Some(mut found) = self.refine(rounds.saturating_sub(self.round))? {
            // Where time or memory ends first, the light check has to do.
            let checked = self.better(&mut found, std::mem::take(&mut is_first));
            match checked
                .and_then(|()| self.check(found.completed.text.clone(), self.inputs.check.effort))
            {
                Ok(Ok(completed)) => return Ok(Some(completed)),
                Ok(Err(failures)) => self.learn_from(&failures)?,
                Err(
                    Error::Stopped(stop @ (Stop::Time | Stop::Memory))
                    | Error::Solver(SolveError::Stopped(stop @ (Stop::Time | Stop::Memory))),
                ) => {
                    found.completed.warnings.push(format!(
                        "{stop}; the policy solves all problems, but has had only a light check"
                    ));
                    return Ok(Some(found.completed));
                }
                Err(error) => return Err(error),
            }
            self.ranking = found.ranking;
        }
        Ok(None)
    }

    /// Selects, tries out and learns from the failures, for at most so many rounds.
    pub(super) fn refine(&mut self, rounds: usize) -> Result<Option<Found>, Error> {
        for _ in 0..rounds {
            self.round += 1;
            if ROUNDS_BEFORE_GROWTH
                .get(self.pieces - 1)
                .is_some_and(|&it| self.round > it && !self.has_worked)
            {
                self.grow();
            }
            let pool = self.choose()?;
            let Trial { validation: Validation { plans, failures }, completed } =
                self.try_out(&self.ranking, &self.candidates(&self.ranking))?;
            let solved = self.teacher.solved(&plans);
            self.solved_with[pool as usize] = solved;
            self.tell(solved, failures.first());
            if let Some(completed) = completed {
                (self.has_worked, self.best) = (true, (solved, self.ranking.clone()));
                return Ok(Some(Found { ranking: self.ranking.clone(), plans, completed }));
            }
            if solved >= self.best.0 {
                self.best = (solved, self.ranking.clone());
            }
            self.learn_from(&failures)?;
        }
        Ok(None)
    }

    fn tell(&self, solved: usize, failure: Option<&Path>) {
        let problems = &self.teacher.training.problems;
        let fault = failure.map_or("none fails".to_owned(), |it| {
            format!(
                "no rule has a step in {} after {}",
                problems[it.problem].file,
                counted(it.actions.len(), "step")
            )
        });
        (self.inputs.log)(&format!(
            "Round {}: {} of a pool of {}, from {}; {solved} of {} solved so far, and {fault}.",
            self.round,
            counted(features_of(&self.ranking).len(), "feature"),
            self.table.columns.len(),
            counted(self.table.examples.len(), "example"),
            counted(self.teacher.originals, "problem"),
        ));
    }
}
