//! Selects a ranking from the pool, in rounds: select, try out, and learn from where it fails.
//!
//! The loop is that of Bonet and Geffner (*Learning General Policies From Examples*, KR 2025). But any step that is not
//! fatal will do, and not just a planner's; and the pool starts from the regression of goals, which reaches predicates
//! of any arity. Blind guesses join it only when that is not enough.
//!
//! In Ferry, the first plans give "unmet goals", "can debark", "ready to debark" and "can board". The examples
//! along those plans select these four in this order, and no run on a larger problem fails.

mod better;
mod greedy;
mod local;
mod neighbours;
mod ranking;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use itertools::Itertools;
use rayon::prelude::*;

use self::local::{Aim, Scope, Selector};
pub(super) use self::ranking::Ranking;
use self::ranking::{draft, faults, features_of};
use super::Family;
use super::draft::Draft;
use super::examples::{Episode, Example, Lesson, Origin, Path, REACHED, Table};
use super::pool::{Candidate, Given, Role};
use super::trial::{Context, LESSONS, Passed};
use crate::learn::Error;
use crate::limits::Stop;
use crate::syntax::counted;

/// The rounds in which selection succeeds where it is at its best.
pub(super) const FIRST_ROUNDS: usize = 5;
/// Those that it gets to mend a policy, or to beat one.
pub(super) const ROUNDS: usize = 12;
/// Rounds after which blind queries of two pieces, and of three, join the pool although nothing asked for them.
const ROUNDS_BEFORE_GROWTH: [usize; 2] = [10, 30];
/// One round in so many selects from the features that have lately solved fewer problems.
const ROUNDS_FOR_THE_WORSE_SCOPE: usize = 4;
/// Descents of the local search, where it matters.
const RESTARTS: usize = 16;
/// A local search among rankings of more features than this takes too long, and seldom finds a general one.
const MOST_FEATURES: usize = 24;

#[derive(Clone)]
pub(super) struct Selection {
    table: Table,
    /// Plans whose chores are not yet in the table.
    unread: Vec<Episode>,
    /// The most pieces in a blind query so far.
    pieces: usize,
    pub round: usize,
    pub ranking: Ranking,
    /// The policy that got furthest through the problems, with the number that it solved.
    pub best: (usize, Draft),
    /// By [`Scope`]: the problems that the last ranking from it solved.
    solved_with: [usize; 2],
    /// Whether some ranking has passed all runs, so that the pool need not grow.
    has_worked: bool,
    aim: Aim,
}

impl Selection {
    pub fn new(first: Lesson, context: &Context) -> Result<Selection, Stop> {
        let mut selection = Selection {
            table: Table::default(),
            unread: Vec::new(),
            pieces: 1,
            round: 0,
            ranking: context.given.as_ref().map(Given::ranking).unwrap_or_default(),
            best: Default::default(),
            solved_with: [0; 2],
            has_worked: false,
            aim: Aim::Goal,
        };
        let pool = &context.pool;
        selection
            .table
            .add_candidates(context.given.iter().flat_map(Given::candidates), pool.domain());
        selection.take(first, context)?;
        selection.offer(pool.grammar.features(1, context.options.pool), context);
        // The others are among the blind queries.
        let measures = pool
            .measures
            .iter()
            .filter(|it| matches!(it.role, Role::Goal | Role::Condition | Role::Irreversible));
        selection.offer(measures.map(|it| it.candidate.clone()).collect(), context);
        Ok(selection)
    }

    fn take(&mut self, lesson: Lesson, context: &Context) -> Result<(), Stop> {
        let (pool, training) = (&context.pool, &context.teacher.training);
        lesson.examples.into_iter().for_each(|example| self.table.add_example(example));
        let regressed = lesson.episodes.par_iter().map(|it| pool.regressed(it, training));
        let regressed = regressed.collect::<Result<Vec<_>, _>>()?.concat();
        let settled = regressed.iter().flat_map(|it| pool.grammar.settled(it)).collect_vec();
        self.offer(regressed, context);
        self.offer(settled, context);
        self.unread.extend(lesson.episodes);
        self.offer_chores(context)
    }

    /// They are held back until the pool grows, as other guesses are.
    fn offer_chores(&mut self, context: &Context) -> Result<(), Stop> {
        if self.pieces > 1 {
            let episodes = std::mem::take(&mut self.unread).into_par_iter();
            let chores = episodes.map(|it| context.pool.chores(&it, &context.teacher.training));
            self.offer(chores.collect::<Result<Vec<_>, _>>()?.concat(), context);
        }
        Ok(())
    }

    fn offer(&mut self, candidates: Vec<Candidate>, context: &Context) {
        let fit = candidates
            .into_iter()
            .filter(|it| it.query.literals.len() <= context.options.complexity);
        self.table.add_candidates(fit.take(self.room(context)), context.pool.domain());
    }

    pub fn examples(&self) -> &[Example] {
        &self.table.examples
    }

    fn room(&self, context: &Context) -> usize {
        context.options.pool.saturating_sub(self.table.columns.len())
    }

    /// Whether the bounds of the options are what keeps it from going further.
    pub fn is_bounded(&self, context: &Context) -> bool {
        context.options.features <= features_of(&self.ranking).len() || self.room(context) == 0
    }

    /// Lets blind queries have one more piece. They get half of the room that is left in the pool.
    fn grow(&mut self, context: &Context) -> Result<bool, Stop> {
        if self.pieces > ROUNDS_BEFORE_GROWTH.len() {
            return Ok(false);
        }
        self.pieces += 1;
        self.offer_chores(context)?;
        if context.pool.has(Family::Queries) {
            self.offer(context.pool.grammar.features(self.pieces, self.room(context) / 2), context);
        }
        Ok(true)
    }

    /// For the random choices of this round.
    fn seed(&self, context: &Context) -> u64 {
        context.inputs.check.seed.wrapping_mul(1 << 20).wrapping_add(self.round as u64)
    }

    fn select(&mut self, restarts: usize, context: &Context) -> Result<(), Stop> {
        self.select_among(Scope::Whole, restarts, context)
    }

    fn select_among(
        &mut self,
        scope: Scope,
        restarts: usize,
        context: &Context,
    ) -> Result<(), Stop> {
        self.table.fill(&context.teacher.training, context.pool.domain())?;
        let (budget, most) = (context.budget, context.options.features.min(MOST_FEATURES));
        budget
            .report(|| format!("selecting among {}", counted(self.table.columns.len(), "feature")));
        let selector = Selector::new(&self.table, scope, most, self.aim, budget);
        self.ranking = selector.select(&self.ranking, restarts, self.seed(context))?;
        Ok(())
    }

    /// A few features that ignore the goal often have a step in all examples, and then fail somewhere else, round
    /// after round. So some rounds do without such features: most, if that has lately solved more problems.
    fn scope_of_this_round(&self) -> Scope {
        let [whole, towards_goals] = self.solved_with;
        let is_towards_goals = match towards_goals.cmp(&whole) {
            Ordering::Equal => self.round.is_multiple_of(2),
            Ordering::Less => self.round.is_multiple_of(ROUNDS_FOR_THE_WORSE_SCOPE),
            Ordering::Greater => !self.round.is_multiple_of(ROUNDS_FOR_THE_WORSE_SCOPE),
        };
        if is_towards_goals { Scope::TowardsGoals } else { Scope::Whole }
    }

    /// Selects the ranking of this round, with more and more effort while it gets a reached state wrong.
    fn choose(&mut self, context: &Context) -> Result<Scope, Stop> {
        if self.scope_of_this_round() == Scope::TowardsGoals {
            let free = self.ranking.clone();
            self.select_among(Scope::TowardsGoals, RESTARTS / 4, context)?;
            if !self.misses_a_reached_state() {
                return Ok(Scope::TowardsGoals);
            }
            self.ranking = free;
        }
        self.select(RESTARTS / 8, context)?;
        if self.misses_a_reached_state() {
            self.select(RESTARTS, context)?;
        }
        if self.misses_a_reached_state() && self.pieces == 1 && self.grow(context)? {
            self.select(RESTARTS, context)?;
        }
        if self.misses_a_reached_state() && context.pool.has(Family::Neighbours) {
            self.select_with_neighbours(context)?;
        }
        // Shorter plans are not worth the time that the largest pool takes.
        if self.misses_a_reached_state() && self.aim == Aim::Goal && self.grow(context)? {
            self.select(RESTARTS, context)?;
        }
        Ok(Scope::Whole)
    }

    fn misses_a_reached_state(&self) -> bool {
        let faults = faults(&self.ranking, &self.table);
        faults.into_iter().any(|it| self.table.examples[it].weight >= REACHED)
    }

    pub fn learn_from(&mut self, failures: &[Path], context: &mut Context) -> Result<(), Stop> {
        let lessons = failures.par_iter().take(LESSONS).map(|it| context.teacher.lesson_from(it));
        for lesson in lessons.collect::<Result<Vec<_>, _>>()? {
            context.teacher.note(&lesson);
            self.take(lesson, context)?;
        }
        Ok(())
    }

    /// For at most so many rounds. The ranking of the result is then [`Selection::ranking`].
    pub fn refine(
        &mut self,
        rounds: usize,
        context: &mut Context,
    ) -> Result<Option<Passed>, Error> {
        for _ in 0..rounds {
            self.round += 1;
            let is_due =
                ROUNDS_BEFORE_GROWTH.get(self.pieces - 1).is_some_and(|&it| self.round > it);
            if is_due && !self.has_worked {
                self.grow(context)?;
            }
            let scope = self.choose(context)?;
            let draft = draft(&self.ranking, &self.table);
            let trial = context.try_out(&draft, LESSONS)?;
            let (plans, failures) = match &trial {
                Ok(passed) => (&passed.plans, &[][..]),
                Err(validation) => (&validation.plans, &validation.failures[..]),
            };
            let solved = context.teacher.solved(plans);
            self.solved_with[scope as usize] = solved;
            self.tell(solved, failures.first(), context);
            if solved >= self.best.0 && draft.has_rules() {
                self.best = (solved, draft);
            }
            self.learn_from(failures, context)?;
            if let Ok(passed) = trial {
                self.has_worked = true;
                return Ok(Some(passed));
            }
        }
        Ok(None)
    }

    fn tell(&self, solved: usize, failure: Option<&Path>, context: &Context) {
        let fault = failure.map_or("none fails".to_owned(), |it| {
            let file = &context.teacher.training.problems[it.problem].file;
            format!("no rule has a step in {file} after {}", counted(it.actions.len(), "step"))
        });
        context.log(&format!(
            "Round {}: {} of a pool of {}, from {}; {solved} of {} solved so far, and {fault}.",
            self.round,
            counted(features_of(&self.ranking).len(), "feature"),
            self.table.columns.len(),
            counted(self.table.examples.len(), "example"),
            counted(context.teacher.positions_of(Origin::Sample).len(), "problem"),
        ));
    }
}
