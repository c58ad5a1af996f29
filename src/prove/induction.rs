//! The search for a whole proof: premises from small states, an outline for each obligation, and back again where
//! there is none.

use itertools::Itertools;

use super::bounded::Structure;
use super::claim::{Fact, Sentence};
use super::clauses::{Candidate, Origin, Scope};
use super::closing::Step;
use super::kernel::{Argument, Certificate, Kernel, Outline, Question, certify};
use super::obligation::{Half, Obligation, Property};
use super::outline::Outliner;
use super::premises::{Search, Stuck, sentences};
use super::smt::Detail;
use super::solvers::Failures;
use crate::limits::Stop;

/// How often the search goes on after a clause of its invariant turned out to be of no use.
const MOST_RESTARTS: usize = 12;

pub(super) struct Induction {
    pub certificate: Certificate,
    /// Whether large problems were found that meet the hypotheses.
    pub is_unbounded: bool,
}

/// An obligation that stayed open.
pub(super) struct Gap {
    pub obligation: Obligation,
    pub cause: Cause,
}

pub(super) enum Cause {
    /// This state breaks it.
    State(Box<Structure>),
    /// No small state does, but no solver closed the question.
    Solvers {
        question: Box<Question>,
        failures: Failures,
        /// One that the axioms did not rule out.
        state: Option<Box<Structure>>,
    },
    Construct(&'static str),
}

pub(super) struct Prover<'a, 's> {
    pub search: &'s mut Search<'a>,
    pub kernel: &'s Kernel<'a>,
    pub outliner: Outliner<'a>,
    /// On all obligations so far.
    pub failures: Failures,
}

impl<'a, 's> Prover<'a, 's> {
    pub fn new(search: &'s mut Search<'a>, kernel: &'s Kernel<'a>) -> Prover<'a, 's> {
        let outliner = Outliner::new(kernel.claim, kernel.effort, kernel.budget);
        Prover { search, kernel, outliner, failures: Failures::default() }
    }

    pub fn prove(&mut self) -> Result<Result<Induction, Gap>, Stop> {
        let mut clauses = self.search.seeds.clone();
        let (mut restarts, mut first) = (0..MOST_RESTARTS, None);
        loop {
            let gap = match self.attempt(&mut clauses)? {
                Ok([invariant, hypotheses])
                    if self.holds_in_samples(&invariant, &hypotheses)? =>
                {
                    match self.certify(&invariant, &hypotheses)? {
                        Ok(certificate) => {
                            let is_unbounded = self.search.is_unbounded(&hypotheses)?;
                            return Ok(Ok(Induction { certificate, is_unbounded }));
                        }
                        Err(gap) => gap,
                    }
                }
                Ok(_) => continue,
                Err(gap) => gap,
            };
            if restarts.next().is_none() || self.search.clauses_left == 0 {
                return Ok(Err(gap));
            }
            match (&gap.obligation.property, &gap.cause) {
                (_, Cause::Construct(_)) => return Ok(Err(gap)),
                (_, Cause::Solvers { failures, .. }) if failures.are_all() => return Ok(Err(gap)),
                (&Property::Frame(schema, id), _) => self.search.refuse_frame(schema, id),
                (Property::Start(clause) | Property::Keep(_, clause), _) => {
                    self.search.refused.invariant.insert(clause.clone());
                }
                // Such a state shows only that the refused clause was needed.
                (Property::Goal(_), Cause::State(_)) => return Ok(Err(first.unwrap_or(gap))),
                _ => return Ok(Err(gap)),
            }
            if matches!(gap.cause, Cause::Solvers { .. }) {
                first.get_or_insert(gap);
            }
        }
    }

    /// The invariant and the hypotheses. `clauses` has all that were found for the invariant so far.
    fn attempt(
        &mut self,
        clauses: &mut Vec<Candidate>,
    ) -> Result<Result<[Vec<Candidate>; 2], Gap>, Stop> {
        clauses.retain(|it| !self.search.refused.invariant.contains(&it.sentence));
        let invariant = match self.settle(Half::Steps, clauses, &[])? {
            Ok(invariant) => invariant,
            Err(gap) => return Ok(Err(gap)),
        };
        let known = invariant.iter().chain(&*clauses).unique_by(|it| &it.sentence);
        let preferred = self.search.as_hypotheses(&known.cloned().collect_vec())?;
        let half = Half::Start(&sentences(&invariant));
        let hypotheses = self.settle(half, &mut Vec::new(), &preferred)?;
        Ok(hypotheses.map(|hypotheses| [invariant, hypotheses]))
    }

    /// The search has seen only some of the samples, and only through its own tables. A clause that the
    /// lifted engine finds false in any sample is refused.
    fn holds_in_samples(
        &mut self,
        invariant: &[Candidate],
        hypotheses: &[Candidate],
    ) -> Result<bool, Stop> {
        let mut all_hold = true;
        for (premises, scope, refused) in [
            (invariant, Scope::Live, &mut self.search.refused.invariant),
            (hypotheses, Scope::Initial, &mut self.search.refused.hypotheses),
        ] {
            let true_ones = sentences(&self.search.clauses.surely_true(premises.to_vec(), scope)?);
            all_hold &= true_ones.len() == premises.len();
            refused.extend(sentences(premises).into_iter().filter(|it| !true_ones.contains(it)));
        }
        Ok(all_hold)
    }

    fn certify(
        &mut self,
        invariant: &[Candidate],
        hypotheses: &[Candidate],
    ) -> Result<Result<Certificate, Gap>, Stop> {
        let outline = |obligation: &Obligation| {
            let known = self.outliner.known(obligation).cloned();
            known.unwrap_or_else(|| Outline::unaided(obligation.all_facts(), Detail::Lean))
        };
        let argument = Argument {
            hypotheses: in_order(hypotheses).iter().map(|it| it.formula().clone()).collect(),
            invariant: in_order(invariant),
            cases: &self.search.cases,
            outline: &outline,
        };
        let mut failures = Failures::default();
        let certified = certify(self.kernel, argument, &mut failures)?;
        self.failures.include(&failures);
        Ok(certified.map_err(|obligation| {
            let cause = self.left_open(&obligation, failures, None);
            Gap { obligation, cause }
        }))
    }

    pub fn left_open(
        &self,
        obligation: &Obligation,
        failures: Failures,
        state: Option<Structure>,
    ) -> Cause {
        let whole = Outline::unaided(obligation.all_facts(), Detail::Full);
        match self.kernel.question(obligation, &whole) {
            Ok(question) => {
                Cause::Solvers { question: question.into(), failures, state: state.map(Box::new) }
            }
            Err(construct) => Cause::Construct(construct),
        }
    }

    /// Premises with which every obligation of this half has an outline.
    fn settle(
        &mut self,
        half: Half,
        all: &mut Vec<Candidate>,
        preferred: &[Candidate],
    ) -> Result<Result<Vec<Candidate>, Gap>, Stop> {
        loop {
            if let Some(Stuck { obligation, structure }) =
                self.search.strengthen(half, all, preferred)?
            {
                return Ok(Err(Gap { obligation, cause: Cause::State(Box::new(structure)) }));
            }
            if matches!(half, Half::Steps) && self.search.split_cases(all)? {
                continue;
            }
            if matches!(half, Half::Steps) {
                self.search.find_frames(all)?;
            }
            all.sort_by_key(Candidate::rank);
            match self.close_needed(half, all)? {
                Ok(needed) => return Ok(Ok(self.minimise(half, needed)?)),
                Err(None) => {}
                // Small states did not need them, but the proof may.
                Err(Some(_)) if self.search.admit_all(half, preferred, all)? => {}
                Err(Some(gap)) => return Ok(Err(gap)),
            }
        }
    }

    /// The premises that the outlines use, where a clause has to be kept only once it is used. There is no gap if an
    /// obligation turned out to have a larger counterexample.
    fn close_needed(
        &mut self,
        half: Half,
        all: &[Candidate],
    ) -> Result<Result<Vec<Candidate>, Option<Gap>>, Stop> {
        let (mut open, mut used) = (self.search.obligations(half, all), Vec::new());
        let total = open.len();
        loop {
            let is_due = |it: &Obligation| match &it.property {
                Property::Keep(_, clause) => used.contains(&Fact::Before(clause.clone())),
                &Property::Frame(schema, id) => used.contains(&Fact::Leaves(schema, id)),
                _ => true,
            };
            let Some(position) = open.iter().position(is_due) else {
                if matches!(half, Half::Steps) {
                    self.search
                        .cases
                        .frames
                        .retain(|&(schema, id)| used.contains(&Fact::Leaves(schema, id)));
                }
                let is_used = |it: &&Candidate| used.contains(&Fact::Before(it.sentence.clone()));
                return Ok(Ok(all.iter().filter(is_used).cloned().collect()));
            };
            self.search.budget.report_share(total - open.len(), total, || "proving".to_owned());
            let obligation = open.remove(position);
            self.search.progress.note(half, all, &obligation, None);
            match self.close(&obligation)? {
                Step::Closed(premises) => used.extend(premises),
                Step::Broken => {
                    if matches!(obligation.property, Property::Action(..)) {
                        self.search.tried_cases.remove(&obligation.property);
                    }
                    return Ok(Err(None));
                }
                Step::Open(cause) => return Ok(Err(Some(Gap { obligation, cause }))),
            }
        }
    }

    /// Drops each premise, with those that only it keeps, if the obligations are soon closed without.
    fn minimise(&mut self, half: Half, mut kept: Vec<Candidate>) -> Result<Vec<Candidate>, Stop> {
        // With no hypotheses at stake, a needless clause does no harm.
        let candidates = if self.search.allows_hypotheses { sentences(&kept) } else { Vec::new() };
        for candidate in candidates.into_iter().rev() {
            let budget = self.search.budget;
            budget.report(|| format!("dropping needless clauses: {} are left", kept.len()));
            let (mut rest, mut needless) = (kept.clone(), candidate);
            loop {
                rest.retain(|it| it.sentence != needless);
                let mut open = self.search.obligations(half, &rest);
                open.retain(|it| self.outliner.known(it).is_none());
                match self.search.finder.first_failure(&open)?.map(|(it, _)| &it.property) {
                    Some(Property::Keep(_, clause)) => needless = clause.clone(),
                    Some(_) => break,
                    None => {
                        if self.close_briefly(&open)? {
                            kept = rest;
                        }
                        break;
                    }
                }
            }
        }
        Ok(kept)
    }
}

/// The shortest first, and last what the goal may name.
pub(super) fn in_order(premises: &[Candidate]) -> Vec<Sentence> {
    let key = |it: &&Candidate| {
        let text = it.sentence.text();
        (it.origin == Origin::GoalForm, text.len(), text.to_owned())
    };
    premises.iter().sorted_by_key(key).map(|it| it.sentence.clone()).collect()
}
