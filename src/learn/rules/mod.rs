//! Learns a general policy from a domain and training problems.
//!
//! | Part | Job |
//! |---|---|
//! | `examples` | the problems, and what a planner can tell of their states |
//! | `pool` | the features that may be used |
//! | `select`, `chain` | two ways to a ranking: selecting a few features that fit examples, and chaining regressed plans |
//! | `validate`, `trial` | running a policy, on the training problems and on others |
//! | `found`, `mend`, `plainer` | a policy that works, and making it more general and more readable |
//! | `search` | which of those is done when, and which policy is kept |
//! | `proving` | going on to a policy that is proved |
//! | `draft`, `write`, `partial` | the result |
//!
//! 1. **Plan.** Problems of up to 60,000 states are enumerated, which tells dead ends and wasted steps exactly.
//!    Larger ones get the search of `plan`.
//! 2. **Select** a few features that give a step in each example state, by local search. Each failed run adds an
//!    example. This gives the shortest files and plans, and gets five rounds first.
//! 3. **Chain** a policy if that has not worked. It is a list of *measures*, such as unmet goals and shut doors.
//!    Below each stand the stages from which some actions lower it, found by regressing a short plan from each
//!    state without a step. The first stage that holds switches the later ones off. A measure joins the list if
//!    more problems are then solved, or fewer stages are needed. Selection goes on only if the plans are over a
//!    fifth longer than a search's.
//! 4. **Sketch.** If neither works, and the limit on features is not what is in the way, the measures and the
//!    partial policies are tried at width 1 and 2. The search for width 0 goes on, and its result would replace the
//!    sketch.
//! 5. **Generalise.** The policy is tried on problems given for validation, from the generator, with copied
//!    objects, with the start of a random walk, and with a part of the goals. It learns from the failures. Made
//!    problems may be of another class, so for those it takes on only a few more features.
//! 6. **Finish.** A selected ranking with shorter plans replaces it, and literals that never made a difference go.
//!    It is then tried on fresh problems, which `held_out` counts, and a warning tells of any failure. A problem
//!    that is known to have no plan does not count, nor does a made one for which a short search finds none.
//!
//! # Numbers
//!
//! `learn` regresses linear conditions through plans as it does atoms: if 2 planks are needed after a step that
//! takes 5, then 7 are needed before it.
//!
//! Where a move along a map uses something up, it builds two kinds of policy, and prefers the first:
//!
//! - One move at a time, each with its stop to fill up, to the place of an unmet goal. This covers ways of any
//!   length.
//! - Whole ways, paid for in advance, with enough kept back for the way to the nearest place to fill up. This
//!   covers as many stops on one way as the training problems have shown.

mod chain;
mod draft;
mod examples;
mod found;
mod mend;
mod partial;
mod plainer;
mod pool;
mod proving;
mod search;
mod select;
#[cfg(test)]
pub(super) mod tests;
mod trial;
mod validate;
mod write;

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use self::examples::{LARGE, Lesson, Origin, Teacher, Training};
use self::pool::{Given, Pool};
use self::proving::Prover;
pub(crate) use self::proving::{Attempt, Request};
use self::search::Search;
use self::trial::Context;
pub(crate) use self::validate::{Generator, HeldOut};
use self::validate::{Sources, smaller, what_all_share};
use super::{Completed, Error, Inputs};
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::declare::Choice;
use crate::limits::{Budget, Stop};
use crate::pddl::Problem;
use crate::search::Status;
use crate::task::State as _;

/// With fewer problems than this that are small, parts of the large ones are added, up to so many.
const FEW_SMALL: usize = 3;
const PARTS: usize = 24;

/// A kind of feature, or of policy, that the learner can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Tests, counts and distances from the regression of goals through plans.
    Regression,
    /// The same from the regression of single actions.
    Chores,
    /// All queries of two atoms, and of three.
    Queries,
    /// The queries that differ from a selected one by an atom.
    Neighbours,
    /// Recursive predicates for goals that must wait for others.
    Waiting,
    /// Counts of progress that the goal does not name.
    Measures,
    /// Counts that a chained policy keeps, so as to stay out of dead ends.
    Guards,
    /// Policies that are chained from regressed plans, and not selected.
    Chains,
    /// Policies of width 1 or 2.
    Sketches,
}

impl Family {
    pub(crate) const CHOICES: [Choice<Family>; 9] = [
        Choice::new("regression", Family::Regression, ""),
        Choice::new("chores", Family::Chores, ""),
        Choice::new("queries", Family::Queries, ""),
        Choice::new("neighbours", Family::Neighbours, ""),
        Choice::new("waiting", Family::Waiting, ""),
        Choice::new("measures", Family::Measures, ""),
        Choice::new("guards", Family::Guards, ""),
        Choice::new("chains", Family::Chains, ""),
        Choice::new("sketches", Family::Sketches, ""),
    ];
}

#[derive(Clone)]
pub(crate) struct Options {
    /// The most literals in a feature.
    pub complexity: usize,
    pub pool: usize,
    pub features: usize,
    pub without: Vec<Family>,
    /// Whether to look for a plan for every problem first. Otherwise one without is noticed when a run fails on it.
    pub screens: bool,
}

/// What the learner is given beside the training problems.
#[derive(Default)]
pub(crate) struct Extras<'a> {
    /// It has features, and perhaps rules, to go on from.
    pub given: Option<&'a Abstraction>,
    /// Problems to try the result on.
    pub validation: Vec<Problem>,
    pub generator: Option<Generator<'a>>,
    /// If the result must be proved.
    pub prover: Option<Prover<'a>>,
}

pub(crate) struct Learned {
    pub completed: Completed,
    pub width: usize,
    pub held_out: HeldOut,
}

/// `warn` is told of problems that are left out, and of what all share.
pub(crate) fn learn(
    options: &Options,
    extras: Extras,
    inputs: Inputs,
    warn: &dyn Fn(String),
) -> Result<Learned, Error> {
    // The rest of the time is for the partial result.
    let budget = &inputs
        .budget
        .remaining()
        .map_or(inputs.budget.clone(), |left| inputs.budget.within(left.mul_f64(0.93)));
    let samples = of_the_class(inputs.problems, extras.given, inputs)?;
    if samples.is_empty() {
        return Err(Error::Unfit("no problem satisfies the file's `:assume`".to_owned()));
    }
    let validation = of_the_class(&extras.validation, extras.given, inputs)?;
    let mut teacher = teacher(samples, options, inputs, budget)?;
    let first = teacher.first_lesson()?;
    let warn_of_left_out = |teacher: &Teacher| {
        for problem in teacher.positions_of(Origin::LeftOut) {
            warn(format!(
                "{} has no plan, and is left out",
                teacher.training.problems[problem].file
            ));
        }
    };
    let samples = teacher.positions_of(Origin::Sample);
    if first.episodes.is_empty() {
        warn_of_left_out(&teacher);
        return Err(nothing_to_learn(&teacher, &samples)?);
    }
    let samples = samples.iter().map(|&it| &teacher.training.problems[it]).collect_vec();
    what_all_share(inputs.domain, &samples).into_iter().for_each(warn);
    let context = context(teacher, &first, extras.given, options, inputs)?;
    let sources = Sources::new(validation, extras.generator, inputs.check.seed);
    let mut search = Search::new(context, first, sources)?;
    let result = search.run(extras.prover);
    warn_of_left_out(&search.context.teacher);
    result
}

fn context<'a>(
    teacher: Teacher<'a>,
    first: &Lesson,
    given: Option<&'a Abstraction>,
    options: &'a Options,
    inputs: Inputs<'a>,
) -> Result<Context<'a>, Error> {
    let budget = teacher.training.budget;
    let starts = (0..teacher.first).filter(|&it| teacher.training.problems[it].size() <= LARGE);
    let starts = starts.map(|it| teacher.training.initial(it));
    let states = first.episodes.iter().flat_map(|it| it.states()).chain(starts).collect_vec();
    let domain = given.map_or(inputs.domain, |it| &it.domain);
    let pool = Pool::new(domain, &teacher.training, &states, &options.without)?;
    let given =
        given.map(|it| Given::new(it, &budget.limits)).transpose().map_err(Error::Unreadable)?;
    Ok(Context { inputs, options, given, teacher, pool, budget, trials: 0 })
}

/// Why no problem gave a plan with a step.
fn nothing_to_learn(teacher: &Teacher, samples: &[usize]) -> Result<Error, Stop> {
    let training = &teacher.training;
    for &sample in samples {
        if !training.lifted(&training.initial(sample))?.is_goal()? {
            let message = "a short search found no plan for any problem; add a few smaller ones";
            return Ok(Error::NotFound(message.to_owned().into()));
        }
    }
    let message = "every problem starts in a goal, so there is nothing to learn from";
    Ok(if samples.is_empty() { Error::no_plans() } else { Error::Unfit(message.to_owned()) })
}

/// With the smallest problems first.
fn teacher<'a>(
    samples: Vec<Problem>,
    options: &Options,
    inputs: Inputs<'a>,
    budget: &'a Budget,
) -> Result<Teacher<'a>, Stop> {
    let mut training = Training { domain: inputs.domain, problems: Vec::new(), budget };
    let parts = parts_of(&samples, &training, inputs.check.seed)?;
    if !parts.is_empty() {
        (inputs.log)(&format!(
            "The problems are large, so {} small ones were made of their parts.",
            parts.len()
        ));
    }
    let all = samples.into_iter().map(|it| (it, Origin::Sample));
    let all = all.chain(parts.into_iter().map(|it| (it, Origin::Other)));
    let origins;
    (training.problems, origins) = all.sorted_by_key(|(it, _)| (it.size(), it.init.len())).unzip();
    let mut teacher = Teacher::new(training, origins);
    if options.screens {
        budget.report(|| "looking for problems with no plan".to_owned());
        let small = teacher.training.problems.par_iter().filter(|it| it.size() <= LARGE);
        let statuses: Vec<_> =
            small.map(|it| teacher.training.plan(it)).collect::<Result<_, _>>()?;
        statuses
            .iter()
            .positions(|it| *it == Status::Exhausted)
            .for_each(|it| teacher.leave_out(it));
    }
    Ok(teacher)
}

/// Small problems with plans, if the samples have few.
fn parts_of(samples: &[Problem], training: &Training, seed: u64) -> Result<Vec<Problem>, Stop> {
    let (small, large): (Vec<_>, Vec<_>) = samples.iter().partition(|it| it.size() <= LARGE / 5);
    let (mut random, mut parts) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    if small.len() < FEW_SMALL {
        for (turn, sample) in large.into_iter().cycle().take(2 * PARTS).enumerate() {
            training.budget.check()?;
            if parts.len() < PARTS
                && let Some(part) = smaller(sample, training.domain, 1 + turn % 6, &mut random)
                && part.size() <= LARGE
                && matches!(training.plan(&part)?, Status::Found(plan) if !plan.is_empty())
            {
                parts.push(part);
            }
        }
    }
    Ok(parts)
}

fn of_the_class(
    problems: &[Problem],
    given: Option<&Abstraction>,
    inputs: Inputs,
) -> Result<Vec<Problem>, Error> {
    let Some(abstraction) = given else { return Ok(problems.to_vec()) };
    if !abstraction.parameters.is_empty()
        || abstraction.instance_goal.is_some()
        || abstraction.needs_goal_distance()
    {
        let message = "`learn` takes no feature file with `:parameters`, `:instance-goal` or `goal-distance`; `qplus derive` does";
        return Err(Error::Unfit(message.to_owned()));
    }
    let mut kept = Vec::new();
    for problem in problems {
        let instances =
            Sample { abstraction, problem }.instances(Selection::First(1), inputs.budget)?;
        match instances.list[..] {
            [] => (inputs.log)(&format!("{} is outside the class, and is left out.", problem.file)),
            _ => kept.push(problem.clone()),
        }
    }
    Ok(kept)
}
