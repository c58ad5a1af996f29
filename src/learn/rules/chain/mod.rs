//! Builds a policy from regressed plans, where selecting one fails because it takes many features.
//!
//! Given a list of measures, a policy can be *constructed*. Where it has no step, a short search finds a state in which
//! the list is lower, and the exact regression of that path gives stages, each with a step to the next. So each failure
//! is mended for good, and for all states like it. A cocktail takes a dozen stages, and a dirty shaker three more.
//!
//! That ends only if the measures cut the work into pieces of bounded length. So the list is searched for: it starts
//! with the goal's, and a measure is added where the policy then solves more problems, or has fewer stages. With "doors
//! that are shut", one chain opens any number of doors.

mod extend;
mod program;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::extend::{Extender, Extension};
pub(super) use self::program::Program;
use super::examples::{Episode, LARGE, Origin, Path, Prospect};
use super::pool::{Regression, Role};
use super::trial::{Context, HalfTime, Passed};
use super::validate::{run_from, validate};
use crate::abstraction::Abstraction;
use crate::learn::Error;
use crate::limits::Stop;
use crate::syntax::counted;

/// The lists of measures from which the search goes on to others.
const EXPANSIONS: usize = 6;
/// The measures that are tried in each, at each place.
const PROPOSALS: usize = 4;
/// A complete policy of more features than this is likely to lack a measure.
const FEW_FEATURES: usize = 20;
/// The problems on which lists are compared.
const MOST_PROBLEMS: usize = 16;
/// A list is given up after so many problems in which no stage helps.
const MOST_FAILURES: usize = 3;
/// The trials of a policy that works in plain runs, after each of which it is extended.
const MOST_TRIALS: usize = 40;

/// A policy that pays tolls is taken for so many times its size, since longer ways may need more stops.
const RISK_OF_TOLLS: usize = 3;

/// The policy for one list of measures.
pub(super) struct Attempt {
    pub program: Program,
    /// Of so many problems.
    pub unsolved: usize,
    pub problems: usize,
    /// Whether it pays tolls, and so has a chain for each number of stops to fill up that it has seen.
    rations: bool,
    /// Those of its plans, in all.
    steps: usize,
    /// The paths that were regressed, and plans from the states in which none helped.
    regressed: Vec<Episode>,
    failed: Vec<Episode>,
    /// Problems that have turned out to have no plan.
    hopeless: Vec<usize>,
}

/// How a problem ended while the policy was extended.
#[derive(PartialEq, Eq)]
enum Ending {
    Solved,
    Failed,
    TooLarge,
}

impl Attempt {
    fn new(program: Program) -> Attempt {
        Attempt {
            program,
            unsolved: 0,
            problems: 0,
            rations: false,
            steps: 0,
            regressed: Vec::new(),
            failed: Vec::new(),
            hopeless: Vec::new(),
        }
    }

    /// Lower is better. Half the features are worth plans that are twice as long.
    fn score(&self) -> (usize, usize) {
        let steps = if self.unsolved == 0 { self.steps } else { 1 };
        (self.unsolved, self.program.size() * steps * if self.rations { RISK_OF_TOLLS } else { 1 })
    }

    /// A further measure has steps of its own, which lead to new kinds of state. So it must save a tenth.
    fn is_worth_more_than(&self, other: &Attempt) -> bool {
        let ((unsolved, own), (others_unsolved, others)) = (self.score(), other.score());
        (unsolved, own + own / 10) < (others_unsolved, others)
    }

    /// Extends the policy until it solves all the problems, unless it would need more than so many features.
    fn construct(
        mut self,
        problems: &[usize],
        most: usize,
        extender: &Extender,
    ) -> Result<Attempt, Error> {
        let context = extender.context;
        self.problems = problems.len();
        self.rations = context.pool.rations(&self.program.measures());
        let (mut rules, mut open) = (None, problems.iter().copied());
        for problem in open.by_ref() {
            let ending =
                self.solve(Path { problem, actions: Vec::new() }, &mut rules, most, extender)?;
            if ending != Ending::Solved && !self.hopeless.contains(&problem) {
                self.unsolved += 1;
            }
            if ending == Ending::TooLarge || self.unsolved == MOST_FAILURES {
                break;
            }
        }
        // Where a complete policy is the bound, it does not matter by how much this one falls short.
        if most < context.options.features {
            self.unsolved += open.len();
        } else if open.len() > 0 {
            let rules = context.rules(&self.program.draft(&context.pool))?;
            self.unsolved +=
                validate(&rules, &context.teacher.training, open, &[], usize::MAX)?.failures.len();
        }
        Ok(self)
    }

    /// Follows the policy from the end of the path, and extends it wherever it has no step. `rules` is the policy as it
    /// was last read, unless it has changed since.
    fn solve(
        &mut self,
        mut path: Path,
        rules: &mut Option<Abstraction>,
        most: usize,
        extender: &Extender,
    ) -> Result<Ending, Error> {
        let context = extender.context;
        let training = &context.teacher.training;
        // Links may also move without end, so the extensions are bounded too.
        for _ in 0..=most {
            let own = match rules {
                Some(own) => own,
                None => rules.insert(context.rules(&self.program.draft(&context.pool))?),
            };
            if run_from(&mut path.actions, own, &training.problems[path.problem], context.budget)? {
                self.steps += path.actions.len();
                return Ok(Ending::Solved);
            }
            let mut longer = self.program.clone();
            match extender.extend(&mut longer, own, &path)? {
                Extension::Made(episode) => self.regressed.push(episode),
                Extension::Impossible(Some(episode)) => {
                    self.failed.push(episode);
                    return Ok(Ending::Failed);
                }
                Extension::Impossible(None) => {
                    if training.search(&training.initial(path.problem))?.prospect == Prospect::Dead
                    {
                        self.hopeless.push(path.problem);
                    }
                    return Ok(Ending::Failed);
                }
            }
            if longer.size() > most {
                return Ok(Ending::TooLarge);
            }
            (self.program, *rules) = (longer, None);
        }
        Ok(Ending::TooLarge)
    }

    /// The measures that it lacks and that would cut its paths short most often, of those that fall at other steps.
    fn proposals(&self, context: &Context) -> Result<Vec<usize>, Stop> {
        let (pool, own) = (&context.pool, self.program.measures());
        let is_optional = |role| {
            matches!(role, Role::Condition | Role::Irreversible | Role::Obstacles | Role::Clutter)
        };
        let others = (0..pool.measures.len())
            .filter(|&it| !own.contains(&it) && is_optional(pool.measures[it].role));
        let mut cuts = others.map(|measure| (measure, Vec::new())).collect_vec();
        for (index, episode) in self.failed.iter().chain(&self.regressed).enumerate() {
            let mut regression = Regression::new(pool, &context.teacher.training, episode);
            for (measure, cuts) in &mut cuts {
                let values = regression.values_of(*measure)?;
                let is_new_low = |&time: &usize| values[..time].iter().all(|&it| values[time] < it);
                cuts.extend((1..episode.plan.len()).filter(is_new_low).map(|time| (index, time)));
            }
        }
        let promise = |(measure, cuts): &(usize, Vec<(usize, usize)>)| {
            let episodes = cuts.iter().map(|it| it.0).dedup();
            let in_failures = episodes.clone().filter(|&it| it < self.failed.len()).count();
            let is_irreversible = pool.measures[*measure].role != Role::Clutter;
            std::cmp::Reverse((in_failures, episodes.count() * (1 + usize::from(is_irreversible))))
        };
        let (useful, unseen): (Vec<_>, Vec<_>) = cuts.into_iter().partition(|it| !it.1.is_empty());
        let sorted = useful
            .into_iter()
            .sorted_by_key(|it| (promise(it), pool.measures[it.0].role == Role::Clutter));
        let distinct = sorted.unique_by(|it| it.1.clone()).map(|it| it.0);
        let mut proposals = distinct.take(PROPOSALS).collect_vec();
        // Plans need not show what is worth doing for good, such as saving a result.
        if self.unsolved > 0 || self.program.size() > FEW_FEATURES {
            let unseen = unseen.into_iter().map(|it| it.0);
            let irreversible = unseen.filter(|&it| pool.measures[it].role == Role::Irreversible);
            proposals.extend(irreversible.take(PROPOSALS));
        }
        Ok(proposals)
    }

    /// Lists with one measure more, or, if this one fails, in another order or with a goal split up. Clutter is made on the way to a goal, so
    /// it ranks below the first.
    fn neighbours(&self, context: &Context) -> Result<Vec<Vec<usize>>, Stop> {
        let (mut own, mut lists) = (self.program.measures(), Vec::new());
        let role = |measure: usize| context.pool.measures[measure].role;
        own.retain(|&it| !matches!(role(it), Role::Way { .. }));
        let first_goal = own
            .iter()
            .position(|&it| matches!(role(it), Role::Goal | Role::PartOfGoal { .. }))
            .unwrap_or(0);
        for measure in self.proposals(context)? {
            let highest = if role(measure) == Role::Clutter { first_goal + 1 } else { 0 };
            for place in (highest..=own.len()).rev() {
                lists.push([&own[..place], &[measure], &own[place..]].concat());
            }
        }
        for place in
            (1..own.len()).filter(|&it| self.unsolved > 0 && role(own[it]) != Role::Clutter)
        {
            let guards =
                usize::from(matches!(role(own[0]), Role::LeftBehind { .. } | Role::Reserve { .. }));
            lists.push(
                [&own[..guards], &own[place..=place], &own[guards..place], &own[place + 1..]]
                    .concat(),
            );
        }
        for (place, &whole) in own.iter().enumerate().filter(|_| self.unsolved > 0) {
            let parts =
                context.pool.measures.iter().enumerate().filter_map(|(index, it)| match it.role {
                    Role::PartOfGoal { of, argument } if of == whole => Some((argument, index)),
                    _ => None,
                });
            for (_, parts) in parts.into_group_map().into_iter().sorted() {
                let orders = parts.iter().copied().permutations(parts.len());
                lists.extend(
                    orders.map(|order| [&own[..place], &order, &own[place + 1..]].concat()),
                );
            }
        }
        Ok(lists)
    }
}

/// Adds policies to `found`, each better than the last in plain runs on some of the problems. Of a time limit it takes
/// about half.
pub(super) fn search(found: &mut Vec<Attempt>, context: &mut Context) -> Result<(), Error> {
    let half_time = HalfTime::from_now(context.budget);
    let (teacher, extender) = (&context.teacher, Extender::new(context, false));
    let is_fit = |&it: &usize| {
        teacher.origins[it] != Origin::LeftOut && teacher.training.problems[it].size() <= LARGE
    };
    let fit = (0..teacher.origins.len())
        .filter(is_fit)
        .sorted_by_key(|&it| teacher.training.problems[it].size());
    let (fit, count) = (fit.collect_vec(), MOST_PROBLEMS);
    let problems =
        (0..count).filter_map(|at| fit.get((at + 1) * fit.len().saturating_sub(1) / count));
    let problems = problems.copied().dedup().collect_vec();
    let goals = context.pool.measures.iter().positions(|it| it.role == Role::Goal).collect_vec();
    let guards = context
        .pool
        .measures
        .iter()
        .positions(|it| matches!(it.role, Role::Guard | Role::Reserve { .. }));
    let mut lists = vec![goals.clone(), context.pool.required().map(|it| it.0).collect()];
    lists.extend(guards.map(|guard| [&[guard], &goals[..]].concat()));
    for (guard, measure) in context.pool.measures.iter().enumerate() {
        if let Role::LeftBehind { of } = measure.role {
            let others = goals.iter().copied().filter(|&it| it != of);
            lists.push([guard].into_iter().chain(others).chain([of]).collect());
        }
    }
    lists.retain(|it| (1..=context.options.features).contains(&it.len()));
    let (mut seen, mut open) = (FxHashSet::default(), Vec::<Attempt>::new());
    let mut is_idle = false;
    for expansion in 0..=EXPANSIONS {
        let complete = found.last().filter(|it| it.unsolved == 0);
        let most = complete.map_or(context.options.features, |it| it.program.size() - 1);
        lists.retain(|it| it.len() <= most && seen.insert(it.clone()));
        context.budget.report(|| format!("chaining plans for {}", counted(seen.len(), "ranking")));
        let timely = lists.par_iter().filter(|_| !half_time.is_past());
        let attempts = timely.map(|it| {
            Attempt::new(Program::new(&context.pool.with_ways(it)))
                .construct(&problems, most, &extender)
        });
        open.extend(attempts.collect::<Result<Vec<_>, _>>()?);
        let Some(next) = open.iter().position_min_by_key(|it| it.score()) else { break };
        let next = open.remove(next);
        let is_better = found.last().is_none_or(|it| next.is_worth_more_than(it));
        let was_idle = std::mem::replace(&mut is_idle, !is_better);
        if is_idle && (was_idle || complete.is_some()) {
            break;
        }
        lists = if expansion < EXPANSIONS { next.neighbours(context)? } else { Vec::new() };
        if is_better {
            tell(&next, context);
            found.push(next);
        }
    }
    drop(extender);
    found
        .iter()
        .flat_map(|it| &it.hopeless)
        .for_each(|&problem| context.teacher.leave_out(problem));
    Ok(())
}

fn tell(attempt: &Attempt, context: &Context) {
    let measures = attempt.program.measures().into_iter();
    context.log(&format!(
        "Chains towards {}: {}; {} of {} solved.",
        measures.map(|it| &context.pool.measures[it].candidate.name).join(", "),
        counted(attempt.program.size(), "feature"),
        attempt.problems - attempt.unsolved,
        counted(attempt.problems, "problem"),
    ));
}

/// Extends the policy after these failures, and then until it passes its trial. Of a time limit it takes
/// about half.
pub(super) fn complete(
    program: &mut Program,
    mut failures: Vec<Path>,
    most_features: usize,
    context: &mut Context,
) -> Result<Option<Passed>, Error> {
    let half_time = HalfTime::from_now(context.budget);
    for _ in 0..MOST_TRIALS {
        let (mut attempt, mut rules) = (Attempt::new(program.clone()), None);
        let extender = Extender::new(context, true);
        for failure in failures {
            if half_time.is_past() {
                return Ok(None);
            }
            let problem = failure.problem;
            let ending = attempt.solve(failure, &mut rules, most_features, &extender)?;
            if ending != Ending::Solved && !attempt.hopeless.contains(&problem) {
                return Ok(None);
            }
        }
        drop(extender);
        attempt.hopeless.iter().for_each(|&problem| context.teacher.leave_out(problem));
        *program = attempt.program;
        match context.try_out(&program.draft(&context.pool), MOST_PROBLEMS)? {
            Ok(passed) => return Ok(Some(passed)),
            Err(validation) => failures = validation.failures,
        }
    }
    Ok(None)
}
