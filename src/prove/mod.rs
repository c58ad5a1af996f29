//! Proves an abstraction sound for every instance, or finds one on which it is not.
//!
//! The proof is an induction over represented steps. Take *clear*, whose action `put-aside` claims that a
//! held block can be put away without changing `n`. In a state where x is held with a block on it, that
//! is false. No sampled state is like that, and the clause "nothing is on a held block" tells them
//! apart. So it joins the invariant, and each step must keep it. SAT finds such states over a few
//! objects, until there is none; an SMT solver then shows that there is none of any size. What the
//! initial state needs for the invariant, beyond `:assume`, becomes the hypotheses of the theorem.
//!
//! Only [`kernel`] makes a theorem, from what [`obligation`], [`claim`], [`goals`], [`integers`] and [`smt`] state.
//! The rest is search.
//!
//! 1. **Find the invariant.** SAT looks for a state with two to four objects of each type that breaks an
//!    obligation. There, closures, counts and distances are exact. The simplest clause that is false in it and true
//!    in all sampled states joins the invariant. A clause may speak of paths, so of connected maps and of places on
//!    a chain. Where no short one serves, sums of counts are compared, as in "there are no more loose nuts than
//!    usable spanners". Clauses that the rest can do without are dropped. The hypotheses are found likewise.
//! 2. **Keep out coincidences.** A clause is refused if it stops the objects of a type, or a number, from growing.
//!    Only if no proof is found so may it bound a number that is the same in samples of three sizes.
//! 3. **Close each obligation** for all sizes. Closures, counts and distances become symbols with axioms that hold
//!    in every finite state. qplus searches for the instances of the quantifiers that are needed, since the solvers
//!    alone often miss them.
//! 4. **Evaluate** the hypotheses and the invariant on the samples, so that no theorem is vacuous.
//!
//! To refute, SAT builds initial states that satisfy `:assume` and that no clause tells from the samples, except by
//! size: past each threshold in a feature, at the open obligation, and at random. `check` has the last word on
//! each.
//!
#![doc = include_str!("trust.md")]

mod bounded;
mod by_half;
mod cases;
mod certificate;
mod circuit;
mod claim;
mod clauses;
mod closing;
mod finder;
mod goals;
mod growth;
mod inconclusive;
mod induction;
mod integers;
mod kernel;
mod models;
mod obligation;
mod outline;
mod premises;
mod progress;
mod refute;
mod report;
mod smt;
mod solvers;
#[cfg(test)]
mod tests;
mod theorem;
mod words;
mod written;

pub(crate) use certificate::MARK;
pub(crate) use refute::Refutation;
pub(crate) use report::{Proof, Verdict};
pub(crate) use solvers::Solvers;
#[cfg(feature = "cli")]
pub(crate) use solvers::look_for_solvers_in;

use self::claim::Claim;
use self::clauses::{Clauses, MOST_OBJECTS, Thresholds};
use self::inconclusive::Inconclusive;
use self::induction::Prover;
use self::kernel::Kernel;
use self::premises::Search;
use self::refute::Refuter;
use self::solvers::Failures;
use self::theorem::Theorem;
use crate::abstraction::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Value};

/// Small states pass a constant up to this one, so a fault behind it needs no search of its own before the proof.
const SMALL_THRESHOLD: Value = 3;

pub(crate) struct Settings {
    pub seed: u64,
    /// Scales the work of the search and of the solvers.
    pub effort: f64,
    /// Whether the QNP has a solution, or the rules terminate. `None` if that is too hard to tell.
    pub is_solved: Option<bool>,
    /// Whether the theorem may have any beyond `:assume`.
    pub allows_hypotheses: bool,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// A proof, or else a counterexample.
    Verdict,
    Proof,
    /// The policy can still be mended. So a state with a plan and no step is handed over, unless the domain's own words
    /// rule it out.
    Lesson,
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
        return Ok(Proof::new(qnp, Verdict::Unknown(Inconclusive::sketch(width).into())));
    }
    let claim = match Claim::new(samples, domain) {
        Ok(claim) => claim,
        Err(construct) => {
            return Ok(Proof::new(
                qnp,
                Verdict::Unknown(Inconclusive::construct(construct).into()),
            ));
        }
    };
    let thresholds = Thresholds::new(&claim);
    let clauses = Clauses::new(&claim, &thresholds, samples, settings.seed, budget)?;
    if !clauses.has_tables() {
        return Ok(Proof::new(
            qnp,
            Verdict::Unknown(Inconclusive::no_small_sample(MOST_OBJECTS).into()),
        ));
    }
    let mut search = Search::new(&claim, domain, &thresholds, clauses, settings, budget)?;
    let kernel = Kernel { claim: &claim, solvers, effort: settings.effort, budget };
    let mut inquiry =
        Inquiry { kernel, settings, failures: Failures::default(), inconclusive: None };
    let (verdict, stop) = match inquiry.decide(&mut search) {
        Ok(Some(verdict)) => (Some(verdict), None),
        Ok(None) => (None, None),
        Err(stop @ (Stop::Time | Stop::Memory)) => (None, Some(stop)),
        // The state is one that the search made up, so the input is not at fault.
        Err(Stop::NotNatural(message)) => {
            inquiry.inconclusive = Some(Inconclusive::no_value(message));
            (None, None)
        }
        Err(stop) => return Err(stop),
    };
    let mut solver_errors = inquiry.failures.quoted();
    let verdict = verdict.unwrap_or_else(|| {
        let inconclusive = inquiry.inconclusive.unwrap_or_else(|| Inconclusive::at_limit(&search));
        solver_errors.retain(|error| !inconclusive.errors.contains(error));
        Verdict::Unknown(inconclusive.with_progress(&search).into())
    });
    let false_hints = search.false_hints.iter().map(|it| it.text().to_owned()).collect();
    Ok(Proof { false_hints, solver_errors, stop, ..Proof::new(qnp, verdict) })
}

/// The searches for a proof and for a counterexample, and what they leave if a limit ends them.
struct Inquiry<'a> {
    kernel: Kernel<'a>,
    settings: &'a Settings,
    failures: Failures,
    /// Once the search for a proof has failed.
    inconclusive: Option<Inconclusive>,
}

impl<'a> Inquiry<'a> {
    /// A theorem or a refutation.
    fn decide(&mut self, search: &mut Search<'a>) -> Result<Option<Verdict>, Stop> {
        let (claim, settings) = (search.claim, self.settings);
        let mut refuter = Refuter::new(search, settings.seed)?;
        let has_threshold = search.thresholds.greatest_of_features(claim) > SMALL_THRESHOLD;
        if settings.purpose == Purpose::Verdict
            && has_threshold
            && let Some(refutation) = refuter.past_thresholds(search)?
        {
            return Ok(Some(Verdict::Refuted(refutation.into())));
        }
        let mut open = None;
        if claim.qnp.is_rule_set() && settings.is_solved != Some(true) {
            self.inconclusive = Some(Inconclusive::may_cycle(settings.is_solved.is_some()));
        } else {
            let mut prover = Prover::new(search, &self.kernel);
            let outcome = prover.prove();
            self.failures = prover.failures;
            match outcome? {
                Ok(induction) => {
                    let theorem = Theorem::new(claim, induction, settings.is_solved);
                    return Ok(Some(Verdict::Proved(theorem.into())));
                }
                Err(gap) => {
                    self.inconclusive = Some(Inconclusive::of(search, &gap)?);
                    open = Some(gap.obligation.property);
                }
            }
        }
        if settings.purpose != Purpose::Verdict {
            return Ok(None);
        }
        let mut refutation = refuter.near(search, open.as_ref())?;
        if refutation.is_none() && !has_threshold {
            refutation = refuter.past_thresholds(search)?;
        }
        Ok(refutation.map(|it| Verdict::Refuted(it.into())))
    }
}
