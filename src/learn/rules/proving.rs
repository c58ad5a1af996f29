//! Goes on from a policy that works to one that is proved.
//!
//! A policy may solve every training problem and still lack a step in a state that looks like theirs. The prover finds
//! such a state, and it becomes a training problem. Where the proof fails for another reason, another policy may be easier
//! to prove, so the other method gets its turn, and then selection with other random choices.

use super::Family;
use super::examples::{Origin, Path};
use super::found::{Found, Method};
use super::pool::Given;
use super::search::Search;
use super::select::ROUNDS;
use crate::learn::Error;
use crate::pddl::Problem;
use crate::syntax::counted;

/// Without a time limit, the search ends after so many policies that could not be mended further.
const MOST_POLICIES: usize = 6;
/// The states that one policy learns from.
const MOST_LESSONS: usize = 24;

pub(crate) type Prover<'a> = &'a dyn Fn(Request) -> Result<Attempt, Error>;

pub(crate) struct Request<'a> {
    /// A feature file.
    pub text: &'a str,
    /// The user's problems that have plans.
    pub problems: &'a [&'a Problem],
    /// Whether a state with no step is welcome, or must be ruled out if that can be done.
    pub takes_lessons: bool,
}

pub(crate) enum Attempt {
    /// The file, with its hypotheses and hints.
    Proved(String),
    Open {
        /// A problem that starts where the policy has no step, and has a plan.
        lesson: Option<Box<Problem>>,
        /// What stayed open, in one line.
        summary: String,
    },
}

impl Search<'_> {
    /// Replaces the best policy by a proved one, and gives whether there is one.
    pub fn prove(&mut self, prover: Prover) -> Result<bool, Error> {
        let mut tried = Vec::new();
        let mut next = self.best.clone();
        for turn in 0.. {
            if let Some(found) = next.take()
                && let Some(proved) = self.prove_or_mend(found, prover, &mut tried)?
            {
                self.best = Some(proved);
                return Ok(true);
            }
            if turn + 1 >= MOST_POLICIES && self.context.budget.remaining().is_none() {
                break;
            }
            next = self.another(turn)?;
        }
        Ok(false)
    }

    /// `tried` has the texts that are known not to be proved.
    fn prove_or_mend(
        &mut self,
        mut found: Found,
        prover: Prover,
        tried: &mut Vec<String>,
    ) -> Result<Option<Found>, Error> {
        if found.passed.draft.width > 0 || tried.contains(&found.passed.completed.text) {
            return Ok(None);
        }
        for left in (0..MOST_LESSONS).rev() {
            tried.push(found.passed.completed.text.clone());
            let mut attempt = self.attempt(&found, prover, left > 0)?;
            if let Attempt::Open { lesson: Some(lesson), .. } = &attempt
                && left > 0
            {
                if let Some(mended) = self.learn_lesson(&found, Problem::clone(lesson))? {
                    found = mended;
                    continue;
                }
                attempt = self.attempt(&found, prover, false)?;
            }
            let Attempt::Proved(text) = attempt else { break };
            if !found.is_checked {
                found.hold_out(&mut self.sources, &self.context)?;
            }
            found.passed.completed.text = text;
            return Ok(Some(Found { is_checked: true, ..found }));
        }
        Ok(None)
    }

    fn attempt(
        &self,
        found: &Found,
        prover: Prover,
        takes_lessons: bool,
    ) -> Result<Attempt, Error> {
        let (text, teacher) = (&found.passed.completed.text, &self.context.teacher);
        let samples = teacher.positions_of(Origin::Sample).into_iter();
        let problems: Vec<_> = samples.map(|it| &teacher.training.problems[it]).collect();
        let features = counted(found.passed.draft.features.len(), "feature");
        self.context.log(&format!("Proving a policy of {features}."));
        let attempt = prover(Request { text, problems: &problems, takes_lessons })?;
        if let Attempt::Open { summary, .. } = &attempt {
            self.context.log(summary);
        }
        Ok(attempt)
    }

    /// A policy by the same method that solves this problem too. Without one, the problem is forgotten.
    fn learn_lesson(&mut self, found: &Found, lesson: Problem) -> Result<Option<Found>, Error> {
        self.context.log("A state that has a plan and no step joins the training problems.");
        let (problem, selection) =
            (self.context.teacher.training.problems.len(), self.selection.clone());
        self.context.teacher.add_problem(lesson, None);
        let (start, most) = (Path { problem, actions: Vec::new() }, self.context.options.features);
        let mended = self.mender().mend(found, vec![start], most, ROUNDS)?;
        if mended.is_none() {
            self.context.teacher.keep_problems(problem);
            self.selection = selection;
        }
        Ok(mended)
    }

    /// One that was found before and set aside, or a new one by each method in turn.
    fn another(&mut self, turn: usize) -> Result<Option<Found>, Error> {
        if let Some(found) = self.set_aside.pop() {
            return Ok(Some(found));
        }
        self.context.log("Looking for another policy, which may be easier to prove.");
        if self.chained.is_empty() && self.context.pool.has(Family::Chains) || turn % 3 == 2 {
            self.chained.clear();
            return Ok(self
                .chain_once()?
                .map(|(program, passed)| Found::new(Method::Chained(program), passed)));
        }
        self.selection.ranking =
            self.context.given.as_ref().map(Given::ranking).unwrap_or_default();
        let passed = self.selection.refine(ROUNDS, &mut self.context)?;
        Ok(passed.map(|it| Found::new(Method::Selected(self.selection.ranking.clone()), it)))
    }
}
