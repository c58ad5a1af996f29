//! Problems that a policy was not fitted to, and how it fares on them.

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Shapes;
use super::resize::MOST_GROWTH;
use super::runs::run_all;
use super::variants::{walked, with_fewer_goals};
use crate::abstraction::Abstraction;
use crate::learn::Error;
use crate::learn::rules::examples::{LARGE, Origin, Teacher, Training};
use crate::limits::Stop;
use crate::pddl::Problem;
use crate::search::Status;
use crate::task::GoalDistance;

/// The problems of one batch that are made of the samples.
const MADE: usize = 24;
/// The sizes that a generator is asked for, until its problems are as large as made ones may get.
const SIZES: [usize; 12] = [2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 30, 40];

/// Gives a problem for a size and a seed, or `None` if it has none of that size.
pub(crate) type Generator<'a> = &'a (dyn Fn(usize, u64) -> Result<Option<Problem>, Error> + Sync);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Source {
    /// The user's problems for validation.
    Given,
    Generated,
    /// Samples with more objects.
    Larger,
    /// Samples with another start.
    Walked,
    /// Samples with a part of their goals.
    FewerGoals,
}

impl Source {
    /// Whether its problems are surely of the user's class.
    pub fn is_trusted(self) -> bool {
        matches!(self, Source::Given | Source::Generated)
    }

    /// To follow "problems".
    pub fn phrase(self) -> &'static str {
        match self {
            Source::Given => "given for validation",
            Source::Generated => "from the generator",
            Source::Larger => "made by copying objects",
            Source::Walked => "that start after a random walk",
            Source::FewerGoals => "with a part of the goals",
        }
    }
}

/// How many problems a policy was tried on and not fitted to, and how many of them it solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct HeldOut {
    pub problems: usize,
    pub solved: usize,
}

pub(in crate::learn) struct Untried {
    pub problem: Problem,
    /// Those of its states, if they are known.
    pub distances: Option<GoalDistance>,
}

/// Problems that are known to have no plan are in neither list. Nor are made ones for which none was found.
#[derive(Default)]
pub(in crate::learn) struct Judged {
    pub solved: Vec<Untried>,
    /// With the smallest first.
    pub failed: Vec<Untried>,
}

pub(in crate::learn) struct Sources<'a> {
    /// Those that nothing was learned from yet.
    given: Vec<Problem>,
    generator: Option<Generator<'a>>,
    random: ChaCha8Rng,
    /// The seed for the generator's next problem.
    seed: u64,
}

impl<'a> Sources<'a> {
    pub fn new(given: Vec<Problem>, generator: Option<Generator<'a>>, seed: u64) -> Sources<'a> {
        // A user's own problems tend to have the first seeds.
        let first = 1000 * (seed % 1_000_000 + 1);
        Sources { given, generator, random: ChaCha8Rng::seed_from_u64(seed), seed: first }
    }

    /// From now on the problems of these files are not held out.
    pub fn use_up(&mut self, files: &[String]) {
        self.given.retain(|it| !files.contains(&it.file));
    }

    /// Runs the rules on new problems, or on the given ones that are left.
    pub fn judge(
        &mut self,
        source: Source,
        rules: &Abstraction,
        teacher: &Teacher,
    ) -> Result<Judged, Error> {
        let (batch, training) = (self.batch(source, teacher)?, &teacher.training);
        let judge = |untried: Untried| {
            let problem = &untried.problem;
            let is_solved = run_all(rules, problem, 1..=2, training.budget)?.is_ok();
            let counts = is_solved || counts_as_failure(problem, source, training)?;
            Ok(counts.then_some((is_solved, untried)))
        };
        let outcomes: Vec<_> = batch.into_par_iter().map(judge).collect::<Result<_, Stop>>()?;
        let mut judged = Judged::default();
        for (is_solved, untried) in outcomes.into_iter().flatten() {
            if is_solved { judged.solved.push(untried) } else { judged.failed.push(untried) }
        }
        judged.failed.sort_by_key(|it| it.problem.size());
        Ok(judged)
    }

    fn batch(&mut self, source: Source, teacher: &Teacher) -> Result<Vec<Untried>, Error> {
        let training = &teacher.training;
        let problems = match source {
            Source::Given => self.given.clone(),
            Source::Generated => self.generated(training.problems[teacher.first - 1].size())?,
            _ => return Ok(self.made(source, teacher)?),
        };
        Ok(problems.into_iter().map(|problem| Untried { problem, distances: None }).collect())
    }

    fn generated(&mut self, largest_sample: usize) -> Result<Vec<Problem>, Error> {
        let mut problems = Vec::new();
        let Some(generator) = self.generator else { return Ok(problems) };
        for size in SIZES {
            let seeds = [self.seed, self.seed + 1];
            self.seed += 2;
            let pair: Vec<_> =
                seeds.par_iter().map(|&it| generator(size, it)).collect::<Result<_, _>>()?;
            let is_last = pair.iter().flatten().all(|it| it.size() > MOST_GROWTH * largest_sample);
            problems.extend(pair.into_iter().flatten());
            if is_last {
                break;
            }
        }
        Ok(problems)
    }

    /// Of samples of all sizes. Where there are dead ends, only those whose whole state space is known can be walked in,
    /// and all kinds of object are copied alike, lest a resource run short.
    fn made(&mut self, source: Source, teacher: &Teacher) -> Result<Vec<Untried>, Stop> {
        let (training, random) = (&teacher.training, &mut self.random);
        let suits = |&index: &usize| {
            let problem = &training.problems[index];
            let is_fit = match source {
                Source::Walked => teacher.distances[index].is_some() || !teacher.has_dead_ends,
                Source::FewerGoals => problem.goal.conjuncts().len() > 1,
                _ => problem.size() <= LARGE / MOST_GROWTH,
            };
            is_fit && problem.size() <= LARGE && teacher.origins[index] != Origin::LeftOut
        };
        let suitable = (0..teacher.first).rev().filter(suits).collect_vec();
        let shapes = Shapes::of(suitable.iter().map(|&it| &training.problems[it]));
        let mut made = Vec::new();
        for turn in (0..MADE).filter(|_| !suitable.is_empty()) {
            let index = suitable[turn * suitable.len() / MADE];
            let sample = &training.problems[index];
            let distances = teacher.distances[index].clone().filter(|_| source == Source::Walked);
            let mut problem = match source {
                Source::Walked => walked(training, index, distances.as_ref(), random)?,
                Source::FewerGoals => with_fewer_goals(sample, random),
                _ => shapes.larger(
                    sample,
                    training.domain,
                    teacher.has_dead_ends || turn.is_multiple_of(2),
                    random,
                ),
            };
            if source != Source::Larger {
                problem.file = format!("a variant of {}", sample.file);
            } else if problem.size() == sample.size() {
                continue;
            }
            made.push(Untried { problem, distances });
        }
        Ok(made)
    }
}

fn counts_as_failure(problem: &Problem, source: Source, training: &Training) -> Result<bool, Stop> {
    if problem.size() > LARGE && source.is_trusted() {
        return Ok(true);
    }
    Ok(match training.plan(problem)? {
        Status::Found(_) => true,
        Status::Exhausted => false,
        Status::Paused => source.is_trusted(),
    })
}
