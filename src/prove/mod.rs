//! Proves an abstraction sound for every instance, or finds one on which it is not.
//!
//! The proof is an induction over represented steps. Take *clear*, whose action `put-aside` claims that a
//! held block can be put away without changing `n`. In a state where x is held with a block on it, that
//! is false. No sampled state is like that, and the clause "nothing is on a held block" tells them
//! apart. So it joins the invariant, and each step must keep it. SAT finds such states over a few
//! objects, until there is none; an SMT solver then shows that there is none of any size. What the
//! initial state needs for the invariant, beyond `:assume`, becomes the hypotheses of the theorem.
//!
//! Only [`obligation`], [`claim`] and [`smt`] bear on whether a proof is right. The rest is search.

mod bounded;
mod certificate;
mod circuit;
mod claim;
mod clauses;
mod discharge;
mod finder;
mod growth;
mod induction;
mod obligation;
mod premises;
mod refute;
mod report;
mod smt;
mod solvers;
#[cfg(test)]
mod tests;
mod theorem;

pub(crate) use certificate::MARK;
pub(crate) use refute::Refutation;
pub(crate) use report::{Proof, Verdict};
pub(crate) use solvers::Solvers;
#[cfg(feature = "cli")]
pub(crate) use solvers::look_for_solvers_in;

use self::claim::Claim;
use self::clauses::{Clauses, MOST_OBJECTS, Traits};
use self::discharge::Discharger;
use self::induction::Prover;
use self::premises::Search;
use self::refute::Refuter;
use self::report::Doubt;
use self::theorem::Theorem;
use crate::abstraction::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::Domain;

pub(crate) struct Settings {
    pub seed: u64,
    /// Scales the work of the solvers.
    pub effort: f64,
    /// Whether the QNP has a solution, or the rules terminate. `None` if that is too hard to tell.
    pub is_solved: Option<bool>,
}

/// `check` has found instances among the samples, and no fault. `domain` is their own, without the
/// file's predicates.
pub(crate) fn prove(
    samples: &[Sample],
    domain: &Domain,
    solvers: &Solvers,
    settings: &Settings,
    budget: &Budget,
) -> Result<Proof, Stop> {
    let qnp = &samples[0].abstraction.qnp;
    if let width @ 1.. = samples[0].abstraction.width {
        return Ok(Proof::new(qnp, Verdict::Unknown(Doubt::sketch(width))));
    }
    let claim = match Claim::new(samples, domain) {
        Ok(claim) => claim,
        Err(construct) => {
            return Ok(Proof::new(qnp, Verdict::Unknown(Doubt::construct(construct))));
        }
    };
    let traits = Traits::new(&claim);
    let clauses = Clauses::new(&claim, &traits, samples, settings.seed, budget)?;
    if !clauses.has_tables() {
        return Ok(Proof::new(qnp, Verdict::Unknown(Doubt::no_small_sample(MOST_OBJECTS))));
    }
    let mut search = Search::new(&claim, &traits, clauses, settings.effort, budget)?;
    let mut discharger = Discharger::new(&claim, solvers, settings.effort, budget);
    let verdict = decide(&mut search, &mut discharger, domain, settings)?;
    let mut solver_errors = discharger.failures.quoted();
    if let Verdict::Unknown(doubt) = &verdict {
        solver_errors.retain(|error| !doubt.errors.contains(error));
    }
    let false_hints = search.false_hints.iter().map(|it| it.text().to_owned()).collect();
    Ok(Proof { false_hints, solver_errors, ..Proof::new(qnp, verdict) })
}

fn decide<'a>(
    search: &mut Search<'a>,
    discharger: &mut Discharger<'a>,
    domain: &Domain,
    settings: &Settings,
) -> Result<Verdict, Stop> {
    let (claim, mut refuter) = (search.claim, Refuter::new(search, domain, settings.seed)?);
    if let Some(refutation) = refuter.past_thresholds(search)? {
        return Ok(Verdict::Refuted(refutation.into()));
    }
    let (doubt, open) = if claim.qnp.is_rule_set() && settings.is_solved != Some(true) {
        (Doubt::may_cycle(settings.is_solved.is_some()), None)
    } else {
        match (Prover { search, discharger }).prove()? {
            Ok(induction) => {
                return Ok(Verdict::Proved(Theorem::new(claim, induction, settings.is_solved)));
            }
            Err(gap) => (Doubt::of(claim, &gap), Some(gap.obligation)),
        }
    };
    let refutation = refuter.near(search, open.as_ref())?;
    Ok(refutation.map_or(Verdict::Unknown(doubt), |it| Verdict::Refuted(it.into())))
}
