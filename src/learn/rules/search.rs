//! The order of the learner's work, and the best policy so far.
//!
//! A selected ranking is short and has short plans, so selection goes first. If it is slow to succeed, or its policy
//! fails on other problems, one is chained. Selection then gets some more rounds to beat that. A sketch is the last resort.

use itertools::Itertools;

use super::chain::{self, Attempt, Program};
use super::draft::Draft;
use super::examples::{LARGE, Lesson, Origin, Path};
use super::pool::{Evidence, shorten};
use super::select::{Ranking, Selection};
use super::trial::{Context, LESSONS, Passed};
use super::validate::{HeldOut, Source, Sources};
use super::{Family, Learned, partial};
use crate::learn::Error;
use crate::limits::Stop;
use crate::qnp::SolveError;
use crate::search::Status;
use crate::syntax::counted;

/// The rounds in which selection succeeds where it is at its best.
const FIRST_ROUNDS: usize = 5;
/// Those that it gets to mend a policy, or to beat a chained one.
const ROUNDS: usize = 12;
const ROUNDS_BEFORE_SKETCH: usize = 40;
/// Without a time limit, the search ends after so many.
const MOST_ROUNDS: usize = 100;
/// The batches of other problems from one source that a policy may fail on, and learn from.
const BATCHES: usize = 4;
/// What problems that may be of another class are allowed to add: to the logarithm of the length of plans, and to the
/// features of a selected policy.
const LENGTH_FOR_GENERALITY: f64 = 0.1;
const FEATURES_FOR_GENERALITY: usize = 4;
const MANY_PROBLEMS: usize = 48;
/// A selected policy replaces a chained one if its plans are shorter by this, as a logarithm. It is right by luck in
/// states that no problem has shown, and a chained one by its construction.
const WORTH_OF_A_CHAIN: f64 = 0.2;
/// The plans that are compared with those of a search.
const JUDGED_PLANS: usize = 8;
/// The states of each plan in which a shortened feature must keep its value.
const STATES_OF_A_PLAN: usize = 12;

#[derive(Clone)]
enum Method {
    Selected(Ranking),
    Chained(Program),
    Sketched,
}

struct Found {
    method: Method,
    passed: Passed,
    /// The sources on whose problems it fails, and could not be mended.
    faults: Vec<Source>,
}

pub(super) struct Search<'a> {
    pub context: Context<'a>,
    selection: Selection,
    sources: Sources<'a>,
    best: Option<Found>,
    /// Chained policies for some of the problems, with the best last.
    chained: Vec<Attempt>,
    /// Of the best policy as it now stands.
    held_out: HeldOut,
    warnings: Vec<String>,
}

impl<'a> Search<'a> {
    pub fn new(
        context: Context<'a>,
        first: Lesson,
        sources: Sources<'a>,
    ) -> Result<Search<'a>, Stop> {
        let selection = Selection::new(first, &context)?;
        let (held_out, warnings) = Default::default();
        Ok(Search {
            context,
            selection,
            sources,
            best: None,
            chained: Vec::new(),
            held_out,
            warnings,
        })
    }

    pub fn run(&mut self) -> Result<Learned, Error> {
        let stop = match self.find_and_finish() {
            Ok(()) => None,
            Err(
                Error::Stopped(stop @ (Stop::Time | Stop::Memory))
                | Error::Solver(SolveError::Stopped(stop @ (Stop::Time | Stop::Memory))),
            ) => Some(stop),
            Err(error) => return Err(error),
        };
        let Some(Found { passed: Passed { mut completed, draft, .. }, .. }) = self.best.take()
        else {
            return Err(partial::failure(
                &self.context,
                &self.selection,
                &self.best_partial(),
                stop,
            ));
        };
        completed.warnings.append(&mut self.warnings);
        if let Some(stop) = stop {
            let warning =
                format!("{stop}; the policy solves all problems, but has had only a light check");
            completed.warnings.push(warning);
        }
        Ok(Learned { completed, width: draft.width, held_out: self.held_out })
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
        let half = self.context.budget.remaining().map(|left| left / 2);
        self.select(FIRST_ROUNDS)?;
        if !self.is_general() {
            self.chain()?;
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
        while self.best.is_none()
            && self.selection.round < ROUNDS_BEFORE_SKETCH
            && self.context.budget.remaining() >= half
        {
            self.select(1)?;
        }
        if self.best.is_none() {
            self.sketch()?;
        }
        loop {
            let is_endless = self.context.budget.remaining().is_some();
            let has_policy = self.best.as_ref().is_some_and(|it| it.passed.draft.width == 0);
            if !has_policy && (is_endless || self.selection.round < MOST_ROUNDS) {
                self.select(1)?;
            } else if self.best.is_none() || self.finish()? {
                return Ok(());
            }
        }
    }

    /// Whether the best policy solves the other problems that it should.
    fn is_general(&self) -> bool {
        self.best.as_ref().is_some_and(|it| self.doubts(it) == 0)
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

    /// The weight of its faults. Fewer goals may well be of another class, and so may another start where there are dead
    /// ends. A chained policy that lacks the stages for another start is not wrong elsewhere.
    fn doubts(&self, found: &Found) -> usize {
        let is_excused = |it: &&Source| {
            let is_chained = matches!(found.method, Method::Chained(_));
            **it == Source::FewerGoals
                || **it == Source::Walked && (is_chained || self.context.teacher.has_dead_ends)
        };
        let weight = |it: &Source| if it.is_trusted() { 4 } else { 1 };
        found.faults.iter().filter(|it| !is_excused(it)).map(weight).sum()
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
        if !self.context.pool.has(Family::Chains) {
            return Ok(());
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
                return self.consider(Method::Chained(program), passed);
            }
        }
        Ok(())
    }

    /// The narrowest that passes: of the measures alone, or of a policy that has gaps.
    fn sketch(&mut self) -> Result<(), Error> {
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
        let mut found = Found { method, passed, faults: Vec::new() };
        let outcome = self.generalise(&mut found);
        let rank = |it: &Found| {
            let risk = if let Method::Selected(_) = it.method { WORTH_OF_A_CHAIN } else { 0.0 };
            (it.passed.draft.width, self.doubts(it), it.passed.length(&self.context.teacher) + risk)
        };
        // One that a limit has cut short has not shown its faults.
        let is_better = |best: &Found| match outcome {
            Ok(()) => rank(&found) < rank(best),
            Err(_) => rank(&found).0 < rank(best).0,
        };
        if self.best.as_ref().is_none_or(is_better) {
            self.best = Some(found);
        }
        outcome
    }

    fn generalise(&mut self, found: &mut Found) -> Result<(), Error> {
        for source in
            [Source::Given, Source::Generated, Source::Larger, Source::Walked, Source::FewerGoals]
        {
            // Many problems have enough goals of their own.
            let is_needless =
                source == Source::FewerGoals && self.context.teacher.first >= MANY_PROBLEMS;
            if !is_needless && !self.extend_to(source, found)? {
                found.faults.push(source);
            }
        }
        Ok(())
    }

    /// Learns from the failures on problems of the source, until a batch has none. Gives whether no doubt is left.
    fn extend_to(&mut self, source: Source, found: &mut Found) -> Result<bool, Error> {
        for _ in 0..BATCHES {
            let rules = self.context.rules(&found.passed.draft)?;
            let judged = self.sources.judge(source, &rules, &self.context.teacher)?;
            let (teacher, failed) = (&mut self.context.teacher, judged.failed.len());
            let (before, tried) = (teacher.training.problems.len(), failed + judged.solved.len());
            let lessons = judged.failed.into_iter().take(2 * LESSONS).collect_vec();
            let files = lessons.iter().map(|it| it.problem.file.clone()).collect_vec();
            // Later policies are to solve them too.
            let solved = judged
                .solved
                .into_iter()
                .filter(|it| source != Source::Given && it.problem.size() <= LARGE / 2);
            let solved = solved.step_by(if matches!(source, Source::Walked | Source::FewerGoals) {
                1
            } else {
                3
            });
            for untried in lessons.into_iter().chain(solved) {
                teacher.add_problem(untried.problem, untried.distances);
            }
            if failed == 0 {
                return Ok(true);
            }
            self.context.log(&format!(
                "It fails on {failed} of {} {}.",
                counted(tried, "problem"),
                source.phrase()
            ));
            let selection = self.selection.clone();
            // A stray failure on a made problem may be that of the problem.
            let is_stray = !source.is_trusted() && failed == 1;
            let (most, rounds) =
                (self.most_features(found, source), if is_stray { FIRST_ROUNDS } else { ROUNDS });
            // Where most fail, the goals of the class are always whole.
            let is_apart = source == Source::FewerGoals && 2 * failed > tried;
            let mended = if is_apart { None } else { self.mend(found, Vec::new(), most, rounds)? };
            match mended.filter(|it| source.is_trusted() || self.is_worth(it, found, most)) {
                Some(wider) => {
                    *found = wider;
                    self.sources.use_up(&files);
                }
                None => {
                    self.context.teacher.keep_problems(before);
                    self.selection = selection;
                    return Ok(is_stray);
                }
            }
        }
        Ok(false)
    }

    /// Those that a policy may have so as to solve the problems of a source too.
    fn most_features(&self, found: &Found, source: Source) -> usize {
        let (features, most) = (found.passed.draft.features.len(), self.context.options.features);
        match (&found.method, source) {
            (_, Source::Given | Source::Generated) | (Method::Chained(_), Source::Larger) => most,
            (Method::Chained(_), _) => {
                most.min(features + FEATURES_FOR_GENERALITY.max(features / 3))
            }
            _ => most.min(features + FEATURES_FOR_GENERALITY),
        }
    }

    fn is_worth(&self, wider: &Found, found: &Found, most_features: usize) -> bool {
        let teacher = &self.context.teacher;
        wider.passed.length(teacher) < found.passed.length(teacher) + LENGTH_FOR_GENERALITY
            && wider.passed.draft.features.len() <= most_features
    }

    /// A policy by the same method that passes its trial, after these failures and on all problems that there now are.
    fn mend(
        &mut self,
        found: &Found,
        failures: Vec<Path>,
        most: usize,
        rounds: usize,
    ) -> Result<Option<Found>, Error> {
        let (mut method, context) = (found.method.clone(), &mut self.context);
        let passed = match &mut method {
            Method::Selected(ranking) => {
                let failures = match failures.is_empty() {
                    true => {
                        context
                            .try_out(&found.passed.draft, LESSONS)?
                            .err()
                            .unwrap_or_default()
                            .failures
                    }
                    false => failures,
                };
                self.selection.ranking.clone_from(ranking);
                self.selection.learn_from(&failures, context)?;
                let passed = self.selection.refine(rounds, context)?;
                ranking.clone_from(&self.selection.ranking);
                passed
            }
            Method::Chained(program) => chain::complete(program, failures, most, context)?,
            Method::Sketched => None,
        };
        Ok(passed.map(|passed| Found { method, passed, faults: found.faults.clone() }))
    }

    /// Betters the best policy, tries it on fresh problems, and gives it the whole check. Gives whether it is done. If
    /// not, it has been mended or dropped.
    fn finish(&mut self) -> Result<bool, Error> {
        let Search { best: Some(Found { method, passed, .. }), selection, context, .. } = self
        else {
            return Ok(true);
        };
        if let Method::Selected(ranking) = method {
            selection.shorten_plans((ranking, passed), context)?;
            selection.add_caution((ranking, passed), context)?;
        }
        let evidence =
            if let Method::Selected(_) = method { Evidence::SameValues } else { Evidence::Implied };
        if let Some(plainer) = with_plainer_features(passed, evidence, context)? {
            *passed = plainer;
        }
        self.hold_out()?;
        let Some(best) = &mut self.best else { return Ok(true) };
        match self
            .context
            .check(best.passed.completed.text.clone(), self.context.inputs.check.effort)?
        {
            Ok(completed) => best.passed.completed = completed,
            Err(failures) => {
                let refuted = self.best.take().expect("it was just checked");
                self.best = self.mend(&refuted, failures, self.context.options.features, ROUNDS)?;
                (self.held_out, self.warnings) = Default::default();
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn hold_out(&mut self) -> Result<(), Error> {
        let Some(best) = &self.best else { return Ok(()) };
        let rules = self.context.rules(&best.passed.draft)?;
        for source in [Source::Given, Source::Generated, Source::Larger] {
            let judged = self.sources.judge(source, &rules, &self.context.teacher)?;
            let (solved, tried) = (judged.solved.len(), judged.solved.len() + judged.failed.len());
            self.held_out.problems += tried;
            self.held_out.solved += solved;
            let account = format!("{solved} of {} {}", counted(tried, "problem"), source.phrase());
            match judged.failed.first() {
                Some(first) => self.warnings.push(format!(
                    "the policy is fitted too closely to its training problems: it solves {account}, and fails on {}",
                    first.problem.file
                )),
                None if tried > 0 => self.context.log(&format!("It solves {account}, which it was not fitted to.")),
                None => {}
            }
        }
        Ok(())
    }
}

/// The policy without the literals that make no difference in the states of its plans and beside them.
fn with_plainer_features(
    passed: &Passed,
    evidence: Evidence,
    context: &mut Context,
) -> Result<Option<Passed>, Error> {
    let (training, mut states) = (&context.teacher.training, Vec::new());
    let small = passed
        .plans
        .iter()
        .filter(|it| training.problems.get(it.problem).is_some_and(|it| it.size() <= LARGE));
    for plan in small {
        let along = training.episode(plan)?.states();
        // An odd stride meets each phase of a plan that alternates.
        for (turn, state) in along.iter().step_by((along.len() / STATES_OF_A_PLAN) | 1).enumerate()
        {
            let steps = crate::task::State::successors(&mut training.lifted(state)?)?;
            let beside = steps.get((turn * 7 + plan.problem) % steps.len().max(1));
            states.extend(
                [state.clone()].into_iter().chain(beside.map(|it| state.after(&it.change))),
            );
        }
    }
    let mut draft = passed.draft.clone();
    let candidates = draft.features.iter().map(|it| it.candidate.clone()).collect_vec();
    let samples = context.teacher.positions_of(Origin::Sample).len();
    let shorter =
        shorten(&candidates, (&states, samples), evidence, training, context.pool.domain())?;
    draft.features.iter_mut().zip(shorter).for_each(|(feature, it)| feature.candidate = it);
    if context.write(&draft) == passed.completed.text {
        return Ok(None);
    }
    Ok(context.try_out(&draft, LESSONS)?.ok())
}
