//! The whole proof: premises from small states, obligations closed by the solvers, and back again
//! where they cannot.

use itertools::Itertools;

use super::bounded::Structure;
use super::claim::Fact;
use super::clauses::{Candidate, Scope};
use super::discharge::{Discharger, Outcome, Question};
use super::obligation::{Duty, Half, Obligation};
use super::premises::{Search, Stuck, sentences};
use super::solvers::Failures;
use crate::limits::Stop;

/// How often the search goes on after a clause of its invariant turned out to be of no use.
const MOST_RESTARTS: usize = 8;

/// Premises, and the questions that show them to suffice.
pub(super) struct Settled {
    pub premises: Vec<Candidate>,
    pub questions: Vec<Question>,
}

pub(super) struct Induction {
    pub invariant: Settled,
    pub hypotheses: Settled,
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
    /// No small state does, but no solver closed this question.
    Solvers(Box<Question>, Failures),
    Construct(&'static str),
}

pub(super) struct Prover<'a, 's> {
    pub search: &'s mut Search<'a>,
    pub discharger: &'s mut Discharger<'a>,
}

impl Prover<'_, '_> {
    pub fn prove(&mut self) -> Result<Result<Induction, Gap>, Stop> {
        let mut clauses = self.search.seeds.clone();
        let mut restarts = 0..MOST_RESTARTS;
        loop {
            let gap = match self.attempt(&mut clauses)? {
                Ok([invariant, hypotheses])
                    if self.holds_in_samples(&invariant, &hypotheses)? =>
                {
                    let is_unbounded = self.search.is_unbounded(&hypotheses.premises)?;
                    return Ok(Ok(Induction { invariant, hypotheses, is_unbounded }));
                }
                Ok(_) => continue,
                Err(gap) => gap,
            };
            if restarts.next().is_none() || self.search.clauses_left == 0 {
                return Ok(Err(gap));
            }
            let Search { growth, refused, seeds, .. } = &mut *self.search;
            match (&gap.obligation.duty, &gap.cause) {
                (_, Cause::Construct(_)) => return Ok(Err(gap)),
                (_, Cause::Solvers(_, failures)) if failures.are_all() => return Ok(Err(gap)),
                (_, Cause::State(_)) if growth[0].relax() | growth[1].relax() => {
                    (*refused, clauses) = (Default::default(), seeds.clone());
                }
                (Duty::Start(clause) | Duty::Keep(_, clause), _) => {
                    refused[0].insert(clause.clone());
                }
                _ => return Ok(Err(gap)),
            }
        }
    }

    /// The invariant and the hypotheses. `clauses` has all that were found for the invariant so far.
    fn attempt(&mut self, clauses: &mut Vec<Candidate>) -> Result<Result<[Settled; 2], Gap>, Stop> {
        clauses.retain(|it| !self.search.refused[0].contains(&it.sentence));
        let invariant = match self.settle(Half::Steps, clauses, &[])? {
            Ok(invariant) => invariant,
            Err(gap) => return Ok(Err(gap)),
        };
        let known = invariant.premises.iter().chain(&*clauses).unique_by(|it| &it.sentence);
        let preferred = self.search.as_hypotheses(&known.cloned().collect_vec())?;
        let half = Half::Start(&sentences(&invariant.premises));
        let hypotheses = self.settle(half, &mut Vec::new(), &preferred)?;
        Ok(hypotheses.map(|hypotheses| [invariant, hypotheses]))
    }

    /// The search has seen only the small samples, and only through its own tables. A clause that the
    /// lifted engine finds false in any sample is refused.
    fn holds_in_samples(
        &mut self,
        invariant: &Settled,
        hypotheses: &Settled,
    ) -> Result<bool, Stop> {
        let halves = [(invariant, Scope::Live), (hypotheses, Scope::Initial)];
        let mut all_hold = true;
        for ((settled, scope), refused) in halves.into_iter().zip(&mut self.search.refused) {
            let true_ones =
                sentences(&self.search.clauses.true_ones(settled.premises.clone(), scope)?);
            all_hold &= true_ones.len() == settled.premises.len();
            refused.extend(
                sentences(&settled.premises).into_iter().filter(|it| !true_ones.contains(it)),
            );
        }
        Ok(all_hold)
    }

    fn settle(
        &mut self,
        half: Half,
        all: &mut Vec<Candidate>,
        preferred: &[Candidate],
    ) -> Result<Result<Settled, Gap>, Stop> {
        // Small states do not need these, but the solvers do.
        let mut lemmas = Vec::new();
        'anew: loop {
            if let Some(Stuck { obligation, structure }) =
                self.search.strengthen(half, all, preferred)?
            {
                return Ok(Err(Gap { obligation, cause: Cause::State(Box::new(structure)) }));
            }
            let (premises, mut questions) = (self.search.minimise(half, all, &lemmas)?, Vec::new());
            let obligations = self.search.obligations(half, &premises);
            for (done, obligation) in obligations.iter().enumerate() {
                self.search.budget.report_share(done, obligations.len(), || "proving".to_owned());
                let mut outcome = self.discharger.discharge(obligation)?;
                if matches!(&outcome, Outcome::Open(_, failures) if !failures.are_all()) {
                    let spare = all.iter().chain(preferred).unique_by(|it| &it.sentence);
                    let is_free = |it: &&Candidate| {
                        !sentences(&premises).contains(&it.sentence)
                            && !lemmas.contains(&it.sentence)
                            && !self.search.refused[half.index()].contains(&it.sentence)
                    };
                    let helpful =
                        self.lemmas_for(obligation, spare.filter(is_free).cloned().collect())?;
                    if !helpful.is_empty() || self.search.finder.fails_when_larger(obligation)? {
                        for lemma in helpful {
                            lemmas.push(lemma.sentence.clone());
                            if !sentences(all).contains(&lemma.sentence) {
                                self.search.admit(half, lemma, all)?;
                            }
                        }
                        continue 'anew;
                    }
                    outcome = self.discharger.discharge_unaided(obligation)?;
                }
                let cause = match outcome {
                    Outcome::Closed(question)
                        if self.search.finder.holds_without_objects(&obligation.all_facts())? =>
                    {
                        questions.push(question);
                        continue;
                    }
                    Outcome::Closed(question) => {
                        Cause::Solvers(Box::new(question), Failures::default())
                    }
                    Outcome::Open(question, failures) => {
                        Cause::Solvers(Box::new(question), failures)
                    }
                    Outcome::Unsupported(construct) => Cause::Construct(construct),
                };
                return Ok(Err(Gap { obligation: obligation.clone(), cause }));
            }
            return Ok(Ok(Settled { premises, questions }));
        }
    }

    /// Some of the spare clauses with which the obligation seems closed, and of which none can go.
    fn lemmas_for(
        &self,
        obligation: &Obligation,
        spare: Vec<Candidate>,
    ) -> Result<Vec<Candidate>, Stop> {
        let used = |clauses: Vec<Candidate>| {
            let fact = |it: &Candidate| Fact::Before(it.sentence.clone());
            let facts =
                obligation.all_facts().into_iter().chain(clauses.iter().map(fact)).collect_vec();
            let used = if clauses.is_empty() { None } else { self.discharger.guess(&facts)? };
            Ok::<_, Stop>(used.map(|used| {
                clauses.into_iter().filter(|it| used.contains(&fact(it))).collect_vec()
            }))
        };
        let mut helpful = used(spare)?.unwrap_or_default();
        for needless in sentences(&helpful).into_iter().rev() {
            let rest = helpful.iter().filter(|it| it.sentence != needless).cloned().collect_vec();
            if rest.len() < helpful.len() {
                helpful = used(rest)?.unwrap_or(helpful);
            }
        }
        Ok(helpful)
    }
}
