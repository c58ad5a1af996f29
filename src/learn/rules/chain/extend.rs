//! Extends a chained policy, so that it has a step in a state where it had none.

use std::sync::OnceLock;

use itertools::Itertools;

use super::program::Program;
use crate::abstraction::Abstraction;
use crate::learn::rules::examples::{Episode, Path, Prospect};
use crate::learn::rules::pool::{Hidden, Manner, Regression};
use crate::learn::rules::trial::Context;
use crate::learn::rules::validate::way_on;
use crate::limits::Stop;
use crate::search::{Lower, Pruning, nearest_lower};
use crate::task::{Evaluator, Instance, Task};

/// The states of one search for a lower state, which then takes some hundredths of a second.
const MOST_STATES: usize = 60_000;

/// What came of a state without a step.
pub(super) enum Extension {
    /// By the regression of these steps.
    Made(Episode),
    /// With a plan from there, if one was found.
    Impossible(Option<Episode>),
}

/// Steps that keep the measures up to that of one part, until the last lowers it or puts one of its links under way.
struct Descent {
    part: usize,
    episode: Episode,
    lowers: bool,
}

pub(super) struct Extender<'a> {
    pub context: &'a Context<'a>,
    /// Whether the way to some link is sought first. Once the main chains stand, that is faster, and adds fewer links.
    joins_early: bool,
    /// By problem.
    tasks: Vec<OnceLock<Result<Task<'a>, Stop>>>,
}

impl<'a> Extender<'a> {
    pub fn new(context: &'a Context<'a>, joins_early: bool) -> Extender<'a> {
        let tasks = context.teacher.training.problems.iter().map(|_| OnceLock::new()).collect();
        Extender { context, joins_early, tasks }
    }

    /// `rules` is the program as it was read back.
    pub fn extend(
        &self,
        program: &mut Program,
        rules: &Abstraction,
        failure: &Path,
    ) -> Result<Extension, Stop> {
        let training = &self.context.teacher.training;
        let here = Episode { start: training.episode(failure)?.end(), plan: Vec::new() };
        // A link that is under way here has promised a step, and has none.
        let stuck = self.under_way(program, &here)?;
        let episode = |plan| Episode { start: here.start.clone(), plan };
        let to_a_link = |program: &Program| {
            let problem = &training.problems[failure.problem];
            let steps = way_on(&failure.actions, rules, problem, self.context.budget)?;
            steps.map_or(Ok(None), |steps| self.descent_by(episode(steps), program, &stuck))
        };
        if self.joins_early
            && let Some(descent) = to_a_link(program)?
            && self.add(program, &descent, &stuck)?
        {
            return Ok(Extension::Made(descent.episode));
        }
        // The parts after such a link must keep it, so if those are of no help, they are left out.
        let up_to_stuck = stuck.iter().position(Option::is_some).map(|it| it + 1);
        for parts in [Some(program.parts.len()), up_to_stuck].into_iter().flatten().dedup() {
            let descent = match self.nearest_lower(&program.measures()[..parts], failure)? {
                Lower::Found { feature: part, path } => {
                    let episode = episode(training.replay(&here.start, path)?);
                    Some(Descent { part, episode, lowers: true })
                }
                Lower::GaveUp if !self.joins_early => to_a_link(program)?,
                Lower::GaveUp | Lower::Exhausted => None,
            };
            let Some(descent) = descent else { break };
            if self.add(program, &descent, &stuck)? {
                return Ok(Extension::Made(descent.episode));
            }
        }
        let known = training.search(&here.start)?;
        let is_alive = known.prospect == Prospect::Alive;
        Ok(Extension::Impossible(is_alive.then_some(Episode { plan: known.plan, ..here })))
    }

    fn regression<'e>(&'e self, episode: &'e Episode) -> Regression<'e> {
        Regression::new(&self.context.pool, &self.context.teacher.training, episode)
    }

    /// By part: the first link that is under way at the end of the steps.
    fn under_way(&self, program: &Program, episode: &Episode) -> Result<Vec<Option<usize>>, Stop> {
        let (mut regression, end) = (self.regression(episode), episode.plan.len());
        let firsts = program.parts.iter().map(|part| {
            let links =
                part.links.iter().map(|it| regression.where_holds(&it.subgoal, end..end + 1));
            links.process_results(|mut it| it.position(|holds| holds[0]))
        });
        firsts.collect()
    }

    /// For steps to a state that ranks lower, unless they raise a measure on the way.
    fn descent_by(
        &self,
        episode: Episode,
        program: &Program,
        stuck: &[Option<usize>],
    ) -> Result<Option<Descent>, Stop> {
        for (part, first) in self.under_way(program, &episode)?.into_iter().enumerate() {
            let values = self.regression(&episode).values_of(program.parts[part].measure)?;
            let lowers = values.last() < values.first();
            if values.iter().any(|&it| it > values[0]) {
                break;
            }
            if lowers || first.is_some_and(|first| stuck[part].is_none_or(|it| first < it)) {
                return Ok(Some(Descent { part, episode, lowers }));
            }
        }
        Ok(None)
    }

    /// With the moves left out if that gives new links, and else with them. Gives whether either does.
    fn add(
        &self,
        program: &mut Program,
        descent: &Descent,
        stuck: &[Option<usize>],
    ) -> Result<bool, Stop> {
        let mut regress = |hidden| {
            self.regress(program, descent, stuck[descent.part], Manner { hidden, is_exact: true })
        };
        Ok(regress(Hidden::Main)? || regress(Hidden::None)?)
    }

    /// Adds the links of the descent, up to the first state in which an earlier link than the stuck one takes over.
    fn regress(
        &self,
        program: &mut Program,
        descent: &Descent,
        stuck: Option<usize>,
        manner: Manner,
    ) -> Result<bool, Stop> {
        let (pool, steps) = (&self.context.pool, descent.episode.plan.len());
        let mut regression = self.regression(&descent.episode);
        regression.kept = program.measures()[..descent.part].to_vec();
        let mut part = program.parts[descent.part].clone();
        let (end, mut joint) = (stuck.unwrap_or(part.links.len()), None);
        for (index, link) in part.links[..end].iter().enumerate() {
            let until = joint.map_or(steps + usize::from(!descent.lowers), |(time, _)| time);
            if let Some(later) =
                regression.where_holds(&link.subgoal, 1..until)?.iter().position(|&it| it)
            {
                joint = Some((1 + later, index));
            }
        }
        let chain = match joint {
            Some((time, link)) => regression.of_subgoal(&part.links[link].subgoal, time, manner)?,
            None => regression.of_measure(part.measure, 0..steps, manner, usize::MAX)?,
        };
        let links = chain.stages.iter().flat_map(|stage| stage.in_turn(pool)).collect_vec();
        let complexity = links.iter().map(|it| it.0.query.literals.len()).max().unwrap_or(0);
        let is_fit = chain.is_whole && complexity <= self.context.options.complexity;
        let is_new =
            is_fit && part.insert(links, joint.map(|it| it.1), end, pool).is_some_and(|it| it > 0);
        if is_new {
            program.parts[descent.part] = part;
        }
        Ok(is_new)
    }

    /// By a shortest path if the states are few, and else by IW(2).
    fn nearest_lower(&self, measures: &[usize], failure: &Path) -> Result<Lower, Stop> {
        let Context { pool, teacher, budget, .. } = self.context;
        let problem = &teacher.training.problems[failure.problem];
        let task = self.tasks[failure.problem]
            .get_or_init(|| Task::ground(pool.domain(), problem, budget));
        let ids = measures.iter().map(|&it| pool.measures[it].id).collect_vec();
        let compiled = task.as_ref().map_err(Stop::clone).and_then(|task| {
            Ok((task, Evaluator::new(task, &Instance::of(problem), &ids, budget)?))
        });
        let (task, evaluator) = match compiled {
            Err(Stop::Limit { .. }) => return Ok(Lower::GaveUp),
            compiled => compiled?,
        };
        let start = task.follow(&failure.actions, |_| ());
        let search = |pruning| {
            nearest_lower(task, (&evaluator, ids.len()), &start, (pruning, MOST_STATES), budget)
        };
        Ok(match search(Pruning::None)? {
            Lower::GaveUp => match search(Pruning::ByNovelty)? {
                Lower::Exhausted => Lower::GaveUp,
                other => other,
            },
            decided => decided,
        })
    }
}
