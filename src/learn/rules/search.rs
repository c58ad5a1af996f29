//! The order of the learner's work, and the best policy so far.
//!
//! A selected ranking is short and has short plans, so selection goes first. If it is slow to succeed, or its policy
//! fails on other problems, one is chained. Selection then gets some more rounds to beat that. A sketch is the last resort.

use itertools::Itertools;

use super::chain::{self, Attempt, Program};
use super::draft::Draft;
use super::examples::{LARGE, Lesson, Origin, Path};
use super::found::{Found, Method};
use super::mend::Mender;
use super::plainer::with_plainer_features;
use super::pool::Evidence;
use super::proving::Prover;
use super::select::{FIRST_ROUNDS, ROUNDS, Selection};
use super::trial::{Context, HalfTime, LESSONS, Passed};
use super::validate::{Source, Sources};
use super::{Family, Learned, partial};
use crate::learn::{Completed, Error};
use crate::limits::Stop;
use crate::qnp::SolveError;
use crate::search::Status;

/// The rounds of selection after which a sketch is tried.
const ROUNDS_BEFORE_SKETCH: usize = 40;
/// Without a time limit, the search ends after so many.
const MOST_ROUNDS: usize = 100;
/// A selected policy replaces a chained one if its plans are shorter by this, as a logarithm. It is right by luck in
/// states that no problem has shown, and a chained one by its construction.
const WORTH_OF_A_CHAIN: f64 = 0.2;
/// So many problems have enough goals of their own.
const MANY_PROBLEMS: usize = 48;
/// The plans that are compared with those of a search.
const JUDGED_PLANS: usize = 8;

pub(super) struct Search<'a> {
    pub context: Context<'a>,
    pub selection: Selection,
    pub sources: Sources<'a>,
    pub best: Option<Found>,
    /// Other policies that work, in case the best cannot be proved.
    pub set_aside: Vec<Found>,
    /// Chained policies for some of the problems, with the best last.
    pub chained: Vec<Attempt>,
    half_time: HalfTime<'a>,
}

impl<'a> Search<'a> {
    pub fn new(
        context: Context<'a>,
        first: Lesson,
        sources: Sources<'a>,
    ) -> Result<Search<'a>, Stop> {
        let selection = Selection::new(first, &context)?;
        let half_time = HalfTime::from_now(context.budget);
        Ok(Search {
            context,
            selection,
            sources,
            best: None,
            set_aside: Vec::new(),
            chained: Vec::new(),
            half_time,
        })
    }

    pub fn run(&mut self, prover: Option<Prover>) -> Result<Learned, Error> {
        let mut is_proved = false;
        let outcome = self.find_and_finish().and_then(|()| {
            if let Some(prover) = prover.filter(|_| self.best.is_some()) {
                is_proved = self.prove(prover)?;
            }
            Ok(())
        });
        let stop = match outcome {
            Ok(()) => None,
            Err(
                Error::Stopped(stop @ (Stop::Time | Stop::Memory))
                | Error::Solver(SolveError::Stopped(stop @ (Stop::Time | Stop::Memory))),
            ) => Some(stop),
            Err(error) => return Err(error),
        };
        let Some(Found { passed, held_out, is_checked, .. }) = self.best.take() else {
            return Err(partial::failure(
                &self.context,
                &self.selection,
                &self.best_partial(),
                stop,
            ));
        };
        let Passed { mut completed, draft, .. } = passed;
        if prover.is_some() && !is_proved {
            return Err(partial::unproved(&self.context, completed.text, stop));
        }
        if let Some(stop) = stop.filter(|_| !is_checked) {
            let warning =
                format!("{stop}; the policy solves all problems, but has had only a light check");
            completed.warnings.push(warning);
        }
        Ok(Learned { completed, width: draft.width, held_out })
    }

    /// The one that has solved the greatest share of its problems, since `plan` then has the least to search for.
    fn best_partial(&self) -> Draft {
        let (solved, selected) = &self.selection.best;
        let samples = self.context.teacher.positions_of(Origin::Sample).len();
        let is_better =
            |it: &&Attempt| (it.problems - it.unsolved) * samples > solved * it.problems;
        self.chained
            .last()
            .filter(is_better)
            .map_or_else(|| selected.clone(), |it| it.program.draft(&self.context.pool))
    }

    fn find_and_finish(&mut self) -> Result<(), Error> {
        self.select(FIRST_ROUNDS)?;
        if !self.is_general() {
            self.chain()?;
        }
        if !self.is_general()
            && self.context.pool.has(Family::Measures)
            && self.context.pool.add_hops()
        {
            let earlier = std::mem::take(&mut self.chained);
            self.chain()?;
            let unsolved = |list: &[Attempt]| list.last().map_or(usize::MAX, |it| it.unsolved);
            if unsolved(&earlier) < unsolved(&self.chained) {
                self.chained = earlier;
            } else if self.best.is_none() {
                // Measures that cut a way into single moves make a narrow sketch, where selection seldom finds anything.
                self.sketch()?;
                self.finish()?;
            }
        }
        if !self.is_general() || self.has_long_plans()? {
            // A ranking that is far from solving the problems will not beat one that does.
            let samples = self.context.teacher.positions_of(Origin::Sample).len();
            let is_done = self.select(FIRST_ROUNDS)?;
            if !is_done && (self.best.is_none() || 4 * self.selection.best.0 >= samples) {
                self.select(ROUNDS)?;
            }
        }
        // A sketch is tried in time to be the result, and gives way to any policy that is found later.
        while self.best.is_none() && self.selection.round < ROUNDS_BEFORE_SKETCH && self.is_early()
        {
            self.select(1)?;
        }
        if self.best.is_none() {
            self.sketch()?;
            self.finish()?;
        }
        loop {
            let is_endless = self.context.budget.remaining().is_some();
            let has_policy = self.best.as_ref().is_some_and(|it| it.passed.draft.width == 0);
            if !has_policy && (is_endless || self.selection.round < MOST_ROUNDS) {
                self.select(1)?;
            } else if self.best.as_ref().is_none_or(|it| it.is_checked) {
                return Ok(());
            } else {
                self.finish()?;
            }
        }
    }

    /// Whether half of the time is left, or it has no limit.
    fn is_early(&self) -> bool {
        !self.half_time.is_past()
    }

    /// Whether the best policy solves the other problems that it should.
    fn is_general(&self) -> bool {
        self.best.as_ref().is_some_and(|it| it.doubts(&self.context.teacher) == 0)
    }

    /// Whether the best policy is a chained one whose plans for the largest problems are much longer than a search's.
    fn has_long_plans(&self) -> Result<bool, Stop> {
        let Some(Found { method: Method::Chained(_), passed, .. }) = &self.best else {
            return Ok(false);
        };
        let (teacher, mut lengths) = (&self.context.teacher, [1.0, 1.0]);
        let is_judged = |it: &&Path| {
            it.problem < teacher.first && teacher.training.problems[it.problem].size() <= LARGE
        };
        for plan in passed.plans.iter().filter(is_judged).rev().take(JUDGED_PLANS) {
            if let Status::Found(other) =
                teacher.training.plan(&teacher.training.problems[plan.problem])?
            {
                lengths = [lengths[0] + plan.actions.len() as f64, lengths[1] + other.len() as f64];
            }
        }
        let ratio = lengths[0] / lengths[1];
        self.context.log(&format!("Its plans are {ratio:.2} times as long as those of a search."));
        Ok(ratio.ln() > WORTH_OF_A_CHAIN)
    }

    /// Gives whether it found a policy.
    fn select(&mut self, rounds: usize) -> Result<bool, Error> {
        if self.context.teacher.positions_of(Origin::Sample).is_empty() {
            return Err(Error::no_plans());
        }
        let Some(passed) = self.selection.refine(rounds, &mut self.context)? else {
            return Ok(false);
        };
        self.consider(Method::Selected(self.selection.ranking.clone()), passed).map(|()| true)
    }

    fn chain(&mut self) -> Result<(), Error> {
        match self.chain_once()? {
            Some((program, passed)) => self.consider(Method::Chained(program), passed),
            None => Ok(()),
        }
    }

    pub fn chain_once(&mut self) -> Result<Option<(Program, Passed)>, Error> {
        if !self.context.pool.has(Family::Chains) {
            return Ok(None);
        }
        self.context.pool.add_guards(self.selection.examples(), &self.context.teacher.training)?;
        chain::search(&mut self.chained, &mut self.context)?;
        // The smallest may have saved its features by a measure that is in the way elsewhere.
        let complete = self.chained.iter().rev().filter(|it| it.unsolved == 0).take(2);
        for mut program in complete.map(|it| it.program.clone()).collect_vec() {
            let most = self.context.options.features;
            if let Some(passed) =
                chain::complete(&mut program, Vec::new(), most, &mut self.context)?
            {
                return Ok(Some((program, passed)));
            }
        }
        Ok(None)
    }

    /// The narrowest that passes: of the measures alone, or of a policy that has gaps.
    fn sketch(&mut self) -> Result<(), Error> {
        // Where the user's bound on the features is in the way, the answer is to raise it.
        if self.selection.best.1.features.len() >= self.context.options.features {
            return Ok(());
        }
        let pool = &self.context.pool;
        let chained = self
            .chained
            .last()
            .into_iter()
            .flat_map(|it| [it.program.outline().draft(pool), it.program.draft(pool)]);
        let drafts = chained.chain([self.selection.best.1.clone()]).filter(Draft::has_rules);
        let drafts = drafts.filter(|_| pool.has(Family::Sketches)).collect_vec();
        for (width, draft) in (1..=2).cartesian_product(drafts) {
            if let Ok(passed) = self.context.try_out(&Draft { width, ..draft }, LESSONS)? {
                self.context.log(&format!("A sketch of width {width} solves all problems."));
                return self.consider(Method::Sketched, passed);
            }
        }
        Ok(())
    }

    /// Makes a new policy general, and keeps the better of it and the best so far.
    fn consider(&mut self, method: Method, passed: Passed) -> Result<(), Error> {
        let mut found = Found::new(method, passed);
        let outcome = self.generalise(&mut found);
        let rank = |it: &Found| {
            let risk = if let Method::Selected(_) = it.method { WORTH_OF_A_CHAIN } else { 0.0 };
            (
                it.passed.draft.width,
                it.doubts(&self.context.teacher),
                it.passed.length(&self.context.teacher) + risk,
            )
        };
        // One that a limit has cut short has not shown its faults.
        let is_better = |best: &Found| match outcome {
            Ok(()) => rank(&found) < rank(best),
            Err(_) => rank(&found).0 < rank(best).0,
        };
        if self.best.as_ref().is_none_or(is_better) {
            self.set_aside.extend(self.best.replace(found));
        } else {
            self.set_aside.push(found);
        }
        outcome
    }

    fn generalise(&mut self, found: &mut Found) -> Result<(), Error> {
        use Source::{FewerGoals, Generated, Given, Larger, Walked};
        // A chained policy covers only the kinds of state that it has met, so it is shown more.
        let is_chained = matches!(found.method, Method::Chained(_));
        let again = [Walked, Larger, Walked, Larger].into_iter().filter(|_| is_chained);
        let first = [Given, Generated, Larger, Walked, FewerGoals];
        for (turn, source) in first.into_iter().chain(again).enumerate() {
            let is_needless = match source {
                _ if turn >= first.len() => !self.is_early() || found.faults.contains(&source),
                Given | Generated | Larger => false,
                Walked => !self.is_early(),
                FewerGoals => !self.is_early() || self.context.teacher.first >= MANY_PROBLEMS,
            };
            if !is_needless && !self.mender().extend_to(source, found)? {
                found.faults.push(source);
            }
        }
        Ok(())
    }

    pub fn mender(&mut self) -> Mender<'_, 'a> {
        Mender {
            context: &mut self.context,
            selection: &mut self.selection,
            sources: &mut self.sources,
        }
    }

    /// Betters the best policy, tries it on fresh problems, and gives it the whole check. If that refutes it, it is
    /// mended or dropped.
    fn finish(&mut self) -> Result<(), Error> {
        let Search { best: Some(best), selection, context, sources, .. } = self else {
            return Ok(());
        };
        let mut evidence = Evidence::Implied;
        if let Method::Selected(ranking) = &mut best.method {
            selection.shorten_plans((ranking, &mut best.passed), context)?;
            selection.add_caution((ranking, &mut best.passed), context)?;
            evidence = Evidence::SameValues;
        }
        if let Some(plainer) = with_plainer_features(&best.passed, evidence, context)? {
            best.passed = plainer;
        }
        best.hold_out(sources, context)?;
        let Completed { text, warnings, .. } = &best.passed.completed;
        match context.check(text.clone(), context.inputs.check.effort)? {
            Ok(completed) => {
                best.passed.completed = Completed { warnings: warnings.clone(), ..completed };
                best.is_checked = true;
            }
            Err(failures) => {
                let (refuted, most) = (self.best.take(), self.context.options.features);
                if let Some(refuted) = refuted {
                    self.best = self.mender().mend(&refuted, failures, most, ROUNDS)?;
                }
            }
        }
        Ok(())
    }
}
