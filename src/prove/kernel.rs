//! The one way to a theorem.
//!
//! The search hands over formulas, and for each obligation an outline of its proof. [`certify`] believes none of
//! it. It states every obligation afresh, writes a script from that obligation's own facts, and has a solver
//! answer `unsat`. An outline only chooses among true assertions and suggests instances, so a wrong one can
//! leave an obligation open, and can close none.

use itertools::Itertools;

use super::bounded::{Bounded, Found};
use super::claim::{Claim, Fact, Sentence};
use super::obligation::{Cases, Half, Obligation, Property};
use super::smt::{Core, Detail, Encoding, Scripts};
use super::solvers::{Failures, Solvers};
use crate::limits::{Budget, Stop};
use crate::pddl::Formula;

/// The solvers' work, in about seconds: on a script as it reads best, and on one that must close.
const BRIEF: f64 = 0.05;
const THOROUGH: f64 = 3.0;

/// What the search has found.
pub(super) struct Argument<'a> {
    pub hypotheses: Vec<Formula>,
    pub invariant: Vec<Sentence>,
    pub cases: &'a Cases,
    pub outline: &'a dyn Fn(&Obligation) -> Outline,
}

/// How an obligation is to be closed.
#[derive(Clone)]
pub(super) struct Outline {
    /// Their symbols and axioms make up the script. Only those that the obligation has are asserted.
    pub facts: Vec<Fact>,
    pub detail: Detail,
    /// Without one, the solvers get all assertions and no instances.
    pub core: Option<Core>,
}

/// An obligation in SMT-LIB.
#[derive(Clone, Debug)]
pub(super) struct Question {
    pub kind: &'static str,
    pub title: String,
    /// The facts that the script states, in the words of the domain.
    pub facts: Vec<String>,
    pub script: String,
    /// The same without names for its quantifiers, if the script has those.
    pub plain: Option<String>,
}

/// Every obligation for these hypotheses and this invariant is closed. Only [`certify`] makes one.
#[derive(Clone, Debug)]
pub(super) struct Certificate {
    hypotheses: Vec<Sentence>,
    invariant: Vec<Sentence>,
    questions: Vec<Question>,
}

impl Certificate {
    pub fn hypotheses(&self) -> &[Sentence] {
        &self.hypotheses
    }

    pub fn invariant(&self) -> &[Sentence] {
        &self.invariant
    }

    pub fn questions(&self) -> &[Question] {
        &self.questions
    }
}

pub(super) struct Kernel<'a> {
    pub claim: &'a Claim<'a>,
    pub solvers: &'a Solvers,
    /// Scales the work of the solvers.
    pub effort: f64,
    pub budget: &'a Budget,
}

/// A certificate, or the first obligation that is not closed. `failures` gets the solvers' errors.
pub(super) fn certify(
    kernel: &Kernel,
    Argument { hypotheses, invariant, cases, outline }: Argument,
    failures: &mut Failures,
) -> Result<Result<Certificate, Obligation>, Stop> {
    let Kernel { claim, budget, .. } = *kernel;
    let assumed = claim.parts(&claim.abstraction.assume);
    let hypotheses = hypotheses.into_iter().map(|it| claim.sentence(it)).collect_vec();
    let mut obligations = Half::Start(&invariant).obligations(claim, cases, &assumed, &hypotheses);
    obligations.extend(Half::Steps.obligations(claim, cases, &assumed, &invariant));
    let (total, mut questions) = (obligations.len(), Vec::new());
    for obligation in obligations {
        budget.report_share(questions.len(), total, || "confirming the proof".to_owned());
        match kernel.close(&obligation, &outline(&obligation), failures)? {
            Some(question) if kernel.holds_without_objects(&obligation, failures)? => {
                questions.push(question)
            }
            _ => return Ok(Err(obligation)),
        }
    }
    Ok(Ok(Certificate { hypotheses, invariant, questions }))
}

impl Kernel<'_> {
    /// The question that a solver has answered `unsat`.
    pub fn close(
        &self,
        obligation: &Obligation,
        outline: &Outline,
        failures: &mut Failures,
    ) -> Result<Option<Question>, Stop> {
        let Ok(mut question) = self.question(obligation, outline) else { return Ok(None) };
        if let Some(plain) = &question.plain
            && self.solvers.first().refute(plain, BRIEF * self.effort, failures, self.budget)?
        {
            question.script = question.plain.take().unwrap_or_default();
            return Ok(Some(question));
        }
        let work = THOROUGH * self.effort;
        Ok(self.solvers.refute(&question.script, work, failures, self.budget)?.then_some(question))
    }

    /// It fails with the name of a construct that has no encoding.
    pub fn question(
        &self,
        obligation: &Obligation,
        outline: &Outline,
    ) -> Result<Question, &'static str> {
        // Facts are equal if they read alike, so the obligation's own take the place of the outline's.
        let own = obligation.all_facts();
        let matched = outline.facts.iter().map(|fact| own.iter().find(|it| *it == fact));
        let matched = matched.collect_vec();
        // These two are not asserted. They shape the encoding of the other facts.
        let shapes = |fact: &Fact| matches!(fact, Fact::Leaves(..) | Fact::NoObjects);
        let mut pairs = matched.iter().zip(&outline.facts);
        if pairs.any(|(own, fact)| own.is_none() && shapes(fact)) {
            return Err("a lemma that is not proved");
        }
        let facts = matched.iter().zip(&outline.facts).map(|(own, fact)| own.unwrap_or(fact));
        let encoding = Encoding::new(self.claim, &facts.cloned().collect_vec(), outline.detail)?;
        let Scripts { facts, plain, guided } =
            encoding.scripts(outline.core.as_ref(), |position| matched[position].is_some());
        let (script, plain) = match guided {
            Some(guided) => (guided, Some(plain)),
            None => (plain, None),
        };
        let (kind, title) = (obligation.property.kind(), obligation.property.describe(self.claim));
        Ok(Question { kind, title, facts, script, plain })
    }

    /// SMT-LIB has no empty sort, so the problem with no object is left to SAT. That knows only some numbers, and only
    /// states in which each feature has a value. Where either matters, a solver is asked again, with no object in any type.
    fn holds_without_objects(
        &self,
        obligation: &Obligation,
        failures: &mut Failures,
    ) -> Result<bool, Stop> {
        let Claim { domain, abstraction, .. } = self.claim;
        if !domain.constants.list.is_empty() || !abstraction.parameters.is_empty() {
            return Ok(true);
        }
        if !self.claim.functions.is_empty() || obligation.property == Property::Valued(None) {
            let mut empty = obligation.clone();
            empty.facts.push(Fact::NoObjects);
            let outline = Outline::unaided(empty.all_facts(), Detail::Bare);
            return Ok(self.close(&empty, &outline, failures)?.is_some());
        }
        let found = Bounded::new(self.claim, 0, self.budget).solve(&obligation.all_facts())?;
        Ok(matches!(found, Found::Core(_)))
    }
}
