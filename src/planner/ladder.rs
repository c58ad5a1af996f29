//! Solving a QNP with a planner, easier translations first.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::commands::Search;
use super::proof::ProofSearch;
use super::run::Stopped;
use super::{Installation, Outcome, Planner, Run, Settings};
use crate::fond::{self, Compiled, Options};
use crate::limits::{Budget, Stop};
use crate::qnp::{self, Qnp, SolveError, Verdict};

/// The stacks to try before the complete one, as depth and bits of a counter.
const SMALL_STACKS: [(usize, usize); 3] = [(2, 1), (usize::MAX, 0), (usize::MAX, 1)];
/// The most that the report of a planner's failure waits for a proof that there is no solution.
const LONGEST_TURN: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Stop(#[from] Stop),
    #[error(transparent)]
    Solver(#[from] SolveError),
    #[error("{0} {1}")]
    NoAnswer(Planner, Outcome),
    #[error("{0} reported that there is no solution, which is wrong: the bundled solver finds one")]
    Contradicted(Planner),
    /// The answer's folder has been kept.
    #[error("{planner} answered, but the check of its answer stopped: {stop}")]
    Unchecked { planner: Planner, stop: Stop, answer: PathBuf },
}

/// A run that has ended, for the caller to tell of.
pub(crate) struct Attempt<'a> {
    pub translation: &'a fond::Translation,
    pub run: &'a Run,
}

impl Installation {
    /// A verified policy from the planner, or the bundled solver's proof that there is none. That
    /// proof is sought when the planner finds no policy, and also while it is at work. All the
    /// runs share `settings.time`.
    pub fn solve(
        &self,
        qnp: &Qnp,
        settings: &Settings,
        budget: &Budget,
        tell: &dyn Fn(Attempt),
    ) -> Result<Verdict, Error> {
        let time = budget.remaining().map_or(settings.time, |left| left.min(settings.time));
        let (start, proof_search) = (Instant::now(), ProofSearch::new(qnp));
        let ladder =
            Ladder { installation: self, qnp, settings, time, start, proof_search, budget, tell };
        let complete = fond::compile(qnp, &Options::default(), budget)?;
        let mut wrong = None;
        for (options, share) in easier(&complete.translation) {
            let compiled = fond::compile(qnp, &options, budget)?;
            match ladder.attempt(&compiled, Search::Usual, share)? {
                Outcome::Solved(policy) => return Ok(Verdict::Solvable(policy)),
                outcome @ Outcome::CannotStart(_) => {
                    return Err(Error::NoAnswer(self.planner, outcome));
                }
                outcome @ Outcome::Wrong(_) => wrong = Some(outcome),
                // That says nothing of the QNP, but a proof would spare the harder runs.
                _ => {
                    if let Some(proof) = ladder.seek_proof(ladder.left() / 10) {
                        return Ok(proof);
                    }
                }
            }
        }
        match (ladder.finish(&complete), wrong) {
            (Err(Error::NoAnswer(planner, Outcome::OutOfTime)), Some(wrong)) => {
                Err(Error::NoAnswer(planner, wrong))
            }
            (result, _) => result,
        }
    }
}

/// Incomplete translations, each with the share of the remaining time that it may take.
fn easier(translation: &fond::Translation) -> Vec<(Options, f64)> {
    let Some(full) = translation.stack else { return Vec::new() };
    let mut rungs = Vec::new();
    if translation.shortcut.is_some() {
        rungs.push((Options { stack_depth: Some(0), ..Options::default() }, 0.8));
    }
    let clipped =
        SMALL_STACKS.map(|(depth, bits)| (depth.min(full.depth), bits.min(full.counter_bits)));
    let mut tried: Vec<(usize, usize)> = Vec::new();
    for (depth, bits) in clipped.into_iter().filter(|&size| size != (full.depth, full.counter_bits))
    {
        if tried.iter().all(|earlier| depth > earlier.0 || bits > earlier.1) {
            tried.push((depth, bits));
            let (stack_depth, counter_bits) = (Some(depth), Some(bits));
            rungs.push((
                Options { stack_depth, counter_bits, no_shortcut: true, ..Options::default() },
                0.35,
            ));
        }
    }
    rungs
}

struct Ladder<'a> {
    installation: &'a Installation,
    qnp: &'a Qnp,
    settings: &'a Settings,
    time: Duration,
    start: Instant,
    proof_search: ProofSearch<'a>,
    budget: &'a Budget,
    tell: &'a dyn Fn(Attempt),
}

impl Ladder<'_> {
    fn left(&self) -> Duration {
        self.time.saturating_sub(self.start.elapsed())
    }

    fn attempt(&self, compiled: &Compiled, search: Search, share: f64) -> Result<Outcome, Error> {
        let (planner, translation) = (self.installation.planner, &compiled.translation);
        self.budget.report(|| format!("running {planner} on {}", translation.summary()));
        let time = Duration::try_from_secs_f64(self.left().as_secs_f64() * share);
        let settings = Settings { time: time.unwrap_or(Duration::MAX), ..*self.settings };
        let search = (search, Some(&self.proof_search));
        let run = self.installation.run_search(self.qnp, compiled, search, &settings, self.budget);
        let run = run.map_err(|Stopped { stop, unchecked }| match unchecked {
            Some(folder) => {
                let answer = folder.keep().join(planner.answer_file());
                Error::Unchecked { planner, stop, answer }
            }
            None => Error::Stop(stop),
        })?;
        (self.tell)(Attempt { translation, run: &run });
        Ok(run.outcome)
    }

    /// Gives the bundled solver a short turn, after a run that found no policy.
    fn seek_proof(&self, time: Duration) -> Option<Verdict> {
        self.proof_search.consult(&self.budget.within(LONGEST_TURN.min(time)));
        self.proof_search.proof().cloned()
    }

    fn finish(&self, complete: &Compiled) -> Result<Verdict, Error> {
        let planner = self.installation.planner;
        match self.attempt(complete, Search::Usual, 1.0)? {
            Outcome::Solved(policy) => return Ok(Verdict::Solvable(policy)),
            Outcome::Unsolvable => {}
            outcome @ (Outcome::Wrong(_) | Outcome::CannotStart(_)) => {
                return Err(Error::NoAnswer(planner, outcome));
            }
            outcome => {
                return self.seek_proof(self.left()).ok_or(Error::NoAnswer(planner, outcome));
            }
        }
        if let Some(proof) = self.proof_search.proof() {
            return Ok(proof.clone());
        }
        if let verdict @ Verdict::Unsolvable(_) = qnp::solve(self.qnp, self.budget)? {
            return Ok(verdict);
        }
        if planner == Planner::Mynd
            && let Outcome::Solved(policy) = self.attempt(complete, Search::Second, 1.0)?
        {
            return Ok(Verdict::Solvable(policy));
        }
        Err(Error::Contradicted(planner))
    }
}
