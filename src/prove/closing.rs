//! The order in which the proof of one obligation is sought.
//!
//! The fewer the facts, the fewer objects the search for instances makes. So it starts with the facts that rule out the
//! small states, adds those that ask for no object, and then further ones where those have a model. But SAT knows
//! closures and counts exactly, and may do without a fact that the axioms need, so all facts are tried next.

use itertools::Itertools;

use super::bounded::Structure;
use super::claim::Fact;
use super::induction::{Cause, Prover};
use super::kernel::Outline;
use super::obligation::Obligation;
use super::outline::{BRIEF, Choice, LONGER, Outcome};
use super::smt::Detail;
use super::solvers::Failures;
use crate::limits::Stop;
use crate::pddl::{Domain, Formula, SchemaId};

/// The objects of each sort with which an obligation is tested after a brief search for its proof, and after a thorough one.
const SIZE_AFTER_BRIEF: usize = 4;
const SIZES_AFTER_THOROUGH: [usize; 2] = [5, 6];

pub(super) enum Step {
    /// With the facts that it uses.
    Closed(Vec<Fact>),
    /// A larger state than those tried so far breaks it, or shows a further step to it.
    Broken,
    Open(Cause),
}

/// Whether it denies a conjunction of the domain's literals. Such a premise asks for no new object.
fn is_universal(formula: &Formula, domain: &Domain) -> bool {
    fn is_plain(formula: &Formula, domain: &Domain, may_bind: bool) -> bool {
        match formula {
            Formula::Atom(atom) => domain.predicate(atom.predicate).is_basic(),
            Formula::InGoal(_) | Formula::Equal(..) | Formula::HasType(..) => true,
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().all(|it| is_plain(it, domain, may_bind))
            }
            Formula::Not(inner) => is_plain(inner, domain, false),
            Formula::Exists(_, body) => may_bind && is_plain(body, domain, true),
            _ => false,
        }
    }
    is_plain(&!formula.clone(), domain, true)
}

/// With the obligation's frames for the schemas whose steps these deny, and with no others.
fn with_frames(mut facts: Vec<Fact>, obligation: &Obligation) -> Vec<Fact> {
    facts.retain(|it| !matches!(it, Fact::Leaves(..)));
    let is_denied = |own: &SchemaId| {
        facts.iter().any(|it| matches!(it, Fact::NoStep(_, schema) if schema == own))
    };
    let frames = obligation
        .premises
        .iter()
        .filter(|it| matches!(it, Fact::Leaves(schema, _) if is_denied(schema)));
    let frames = frames.cloned().collect_vec();
    [facts, frames].concat()
}

impl Prover<'_, '_> {
    pub fn close(&mut self, obligation: &Obligation) -> Result<Step, Stop> {
        match self.outliner.known(obligation) {
            Some(outline) => Ok(Step::Closed(outline.used().cloned().collect())),
            None => self.find_outline(obligation),
        }
    }

    /// Whether a brief search closes them all.
    pub fn close_briefly(&mut self, obligations: &[Obligation]) -> Result<bool, Stop> {
        for obligation in obligations {
            if !matches!(self.search_with(obligation, BRIEF, &mut None)?, Some(Step::Closed(_))) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn find_outline(&mut self, obligation: &Obligation) -> Result<Step, Stop> {
        let mut state = None;
        if let Some(step) = self.search_with(obligation, BRIEF, &mut state)? {
            return Ok(step);
        }
        let finder = &mut self.search.finder;
        if finder.fails_when_pressed(obligation)?
            || finder.fails_at(obligation, SIZE_AFTER_BRIEF)?
        {
            return Ok(Step::Broken);
        }
        finder.widen_core(obligation, SIZE_AFTER_BRIEF)?;
        for work in [BRIEF].into_iter().chain(LONGER) {
            if let Some(step) = self.search_with(obligation, work, &mut state)? {
                return Ok(step);
            }
        }
        let finder = &mut self.search.finder;
        let facts = finder.with_cover(obligation);
        for size in SIZES_AFTER_THOROUGH {
            if finder.fails_at(obligation, size)? || finder.with_cover(obligation) != facts {
                return Ok(Step::Broken);
            }
        }
        // The solvers know more of integers, and may find what the search missed.
        let mut failures = Failures::default();
        let outline = Outline::unaided(with_frames(facts, obligation), Detail::Lean);
        let closed = self.kernel.close(obligation, &outline, &mut failures)?;
        self.failures.include(&failures);
        Ok(match closed {
            Some(_) => self.closed_by(outline, obligation),
            None => Step::Open(self.left_open(obligation, failures, state)),
        })
    }

    fn closed_by(&mut self, outline: Outline, obligation: &Obligation) -> Step {
        let used = outline.used().cloned().collect();
        self.outliner.remember(&obligation.property, outline);
        Step::Closed(used)
    }

    /// `None` if it has not told. `state` then has the last one that the axioms did not rule out.
    fn search_with(
        &mut self,
        obligation: &Obligation,
        work: f64,
        state: &mut Option<Structure>,
    ) -> Result<Option<Step>, Stop> {
        let mut unsupported = None;
        for Choice { facts, first } in self.choices(obligation)? {
            let choice = Choice { facts: with_frames(facts, obligation), first };
            match self.outliner.search(&choice, work)? {
                Outcome::Outlined(outline) => return Ok(Some(self.closed_by(outline, obligation))),
                Outcome::Unsupported(construct) => unsupported = Some(construct),
                Outcome::Open(states) => {
                    for own in states {
                        if self.search.finder.learn_from(obligation, &choice.facts, own.clone())? {
                            return Ok(Some(Step::Broken));
                        }
                        *state = Some(own);
                    }
                }
            }
        }
        Ok(unsupported.map(|construct| Step::Open(Cause::Construct(construct))))
    }

    /// From few to many.
    fn choices(&mut self, obligation: &Obligation) -> Result<Vec<Choice>, Stop> {
        let (finder, domain) = (&mut self.search.finder, self.kernel.claim.domain);
        let ways = finder.least_core(obligation, Fact::is_way)?.map(|core| core.facts);
        let least = match finder.widened_core(obligation) {
            None => finder.least_core(obligation, |it| !it.is_way())?.map(|core| core.facts),
            widened => widened,
        };
        let further = finder.further_ways(obligation).into_iter().map(|(way, _)| way);
        let least = least.map(|facts| facts.into_iter().chain(further).unique().collect_vec());
        let mut most = finder.with_cover(obligation);
        most.retain(|it| {
            !it.is_way() || ways.is_none() || ways.iter().chain(&least).flatten().contains(it)
        });
        let whole = |facts: Vec<Fact>| Choice { first: facts.len(), facts };
        let Some(least) = least else { return Ok(vec![whole(most)]) };
        let is_harmless = |fact: &Fact| {
            obligation.premises.contains(fact)
                && fact.sentence().is_some_and(|it| is_universal(it.formula(), domain))
        };
        let more =
            most.iter().filter(|it| least.contains(it) || is_harmless(it)).cloned().collect_vec();
        // With the earlier rules too, it is enough to show that what they lower does not rise.
        let is_earlier = |fact: &&Fact| {
            least.iter().any(|way| {
                matches!((fact, way), (Fact::NoStep(own, a), Fact::NoStep(later, b)) if a == b && own < later)
            })
        };
        let earlier = more
            .iter()
            .chain(obligation.facts.iter().filter(is_earlier))
            .unique()
            .cloned()
            .collect();
        let is_of_any_step = least.iter().all(|it| !matches!(it, Fact::Represented(_)));
        let of_any_step = obligation.of_any_step(self.kernel.claim).filter(|_| is_of_any_step);
        let all = of_any_step.map_or_else(|| most.clone(), |it| it.all_facts());
        let guided = Choice {
            first: more.len(),
            facts: more.iter().chain(&all).unique().cloned().collect(),
        };
        Ok(vec![whole(least), guided, whole(earlier), whole(all), whole(most)])
    }
}
