//! Finds the premises of one half of the induction, as far as small states can tell.
//!
//! While some obligation has a small counterexample, a clause is added that is false there and true in
//! the samples. Then each clause is dropped that the rest can do without.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::bounded::Structure;
use super::claim::{Claim, Fact, Sentence};
use super::clauses::{Candidate, Clauses, Origin, Scope, Traits, parts};
use super::finder::Finder;
use super::growth::{Growth, MANY};
use super::obligation::{Duty, Half, Obligation};
use super::smt::{Detail, Encoding};
use crate::limits::{Budget, Stop};
use crate::pddl::Formula;

/// The clauses that may be tried in all. The proofs in the manual take less than half of them.
const MOST_CLAUSES: f64 = 300.0;

/// An obligation with a state that breaks it, and that no clause tells from the samples.
pub(super) struct Stuck {
    pub obligation: Obligation,
    pub structure: Structure,
}

pub(super) struct Search<'a> {
    pub claim: &'a Claim<'a>,
    pub budget: &'a Budget,
    pub traits: &'a Traits<'a>,
    pub clauses: Clauses<'a>,
    pub finder: Finder<'a>,
    /// The parts of `:assume` that have an encoding.
    pub assumed: Vec<Sentence>,
    /// What the invariant starts from: the conventions of PDDL, and the hints that are true.
    pub seeds: Vec<Candidate>,
    /// The hints that a sampled state breaks.
    pub false_hints: Vec<Sentence>,
    /// Parts of `:assume` that seem to last. Each is taken only when it is needed.
    lasting: Vec<Candidate>,
    /// For the invariant, and for the hypotheses.
    pub growth: [Growth; 2],
    /// Likewise: the clauses that are not to be tried again.
    pub refused: [FxHashSet<Sentence>; 2],
    /// How many more may be tried.
    pub clauses_left: usize,
}

impl Half<'_> {
    pub fn index(self) -> usize {
        matches!(self, Half::Start(_)).into()
    }
}

pub(super) fn sentences(candidates: &[Candidate]) -> Vec<Sentence> {
    candidates.iter().map(|it| it.sentence.clone()).collect()
}

impl<'a> Search<'a> {
    pub fn new(
        claim: &'a Claim<'a>,
        traits: &'a Traits<'a>,
        clauses: Clauses<'a>,
        effort: f64,
        budget: &'a Budget,
    ) -> Result<Search<'a>, Stop> {
        let encoded = |section| {
            let has_encoding = |it: &Sentence| {
                Encoding::new(claim, &[Fact::Before(it.clone())], Detail::Full).is_ok()
            };
            parts(claim, traits, section).into_iter().filter(has_encoding).collect_vec()
        };
        let (assumed, hints) = (
            encoded(&claim.abstraction.assume),
            parts(claim, traits, &claim.abstraction.invariants),
        );
        let true_ones = |all: &[Sentence], origin| {
            let candidates = all.iter().map(|it| Candidate::seed(it.clone(), origin));
            clauses.true_ones(candidates.collect(), Scope::Live)
        };
        let (fluent, fixed): (Vec<_>, Vec<_>) = assumed
            .iter()
            .cloned()
            .partition(|it| claim.domain.strata.varies_by_state(it.formula()));
        let (lasting, true_hints) =
            (true_ones(&fluent, Origin::Assumed)?, true_ones(&hints, Origin::Hint)?);
        let false_hints =
            hints.into_iter().filter(|it| !sentences(&true_hints).contains(it)).collect();
        let seeds = [true_hints, clauses.conventions()?].concat();
        let mut finder = Finder::new(claim, budget);
        let mut growth = |scope, given: &[Sentence]| {
            let given = given.iter().cloned().map(Fact::Before).collect();
            Growth::new(claim, &clauses, scope, given, &mut finder, budget)
        };
        let growth = [growth(Scope::Live, &fixed)?, growth(Scope::Initial, &assumed)?];
        let refused = Default::default();
        Ok(Search {
            claim,
            budget,
            traits,
            clauses,
            finder,
            assumed,
            seeds,
            false_hints,
            lasting,
            growth,
            refused,
            clauses_left: (MOST_CLAUSES * effort) as usize,
        })
    }

    pub fn obligations(&self, half: Half, premises: &[Candidate]) -> Vec<Obligation> {
        half.obligations(self.claim, &self.assumed, &sentences(premises))
    }

    /// Adds premises until no obligation has a small counterexample. Hypotheses are taken from
    /// `preferred` where that helps.
    pub fn strengthen(
        &mut self,
        half: Half,
        premises: &mut Vec<Candidate>,
        preferred: &[Candidate],
    ) -> Result<Option<Stuck>, Stop> {
        let what = ["the invariant", "the hypotheses"][half.index()];
        let mut dropped = FxHashSet::default();
        loop {
            self.budget.report(|| format!("looking for {what}: {} clauses", premises.len()));
            let obligations = self.obligations(half, premises);
            let Some((obligation, structure)) = self.finder.first_failure(&obligations)? else {
                return Ok(None);
            };
            // To shore up a needless clause draws in one coincidence after another. If it comes back, it stays.
            if let Duty::Keep(_, clause) = &obligation.duty
                && !dropped.contains(clause)
                && !self.finder.rests_on(&obligations, clause)?
            {
                premises.retain(|it| it.sentence != *clause);
                dropped.insert(clause.clone());
                continue;
            }
            let Some(left) = self.clauses_left.checked_sub(1) else {
                return Ok(Some(Stuck { obligation: obligation.clone(), structure }));
            };
            self.clauses_left = left;
            let found = match half {
                Half::Steps => self.clause_against(&structure)?,
                Half::Start(_) => {
                    self.hypothesis_against(&structure, &obligation.duty, preferred)?
                }
            };
            match (found, &obligation.duty) {
                (Some(candidate), _) => drop(self.admit(half, candidate, premises)?),
                // The samples bore the clause out by chance.
                (None, Duty::Keep(_, clause)) => {
                    premises.retain(|it| it.sentence != *clause);
                    self.refused[0].insert(clause.clone());
                }
                (None, _) => return Ok(Some(Stuck { obligation: obligation.clone(), structure })),
            }
        }
    }

    /// Adds the candidate, or refuses it for good.
    pub fn admit(
        &mut self,
        half: Half,
        candidate: Candidate,
        premises: &mut Vec<Candidate>,
    ) -> Result<bool, Stop> {
        let (known, sentence) = (sentences(premises), &candidate.sentence);
        let together = [&known[..], std::slice::from_ref(sentence)].concat();
        let is_admitted = !known.contains(sentence)
            && self.growth[half.index()].allows(&together, &mut self.finder)?;
        match is_admitted {
            true => premises.push(candidate),
            false => drop(self.refused[half.index()].insert(candidate.sentence)),
        }
        Ok(is_admitted)
    }

    /// Whether large problems were found that meet `:assume` and these hypotheses.
    pub fn is_unbounded(&mut self, hypotheses: &[Candidate]) -> Result<bool, Stop> {
        // A large constant may set a bound beyond the sizes that are tried.
        let mut assumed = self.claim.abstraction.assume.iter();
        if assumed.any(|(_, formula)| self.traits.greatest_constant_in(formula) > MANY) {
            return Ok(false);
        }
        self.growth[1].confirms(&sentences(hypotheses), &mut self.finder)
    }

    fn clause_against(&mut self, structure: &Structure) -> Result<Option<Candidate>, Stop> {
        match self.first_false(&self.lasting, structure, 0)? {
            None => self.clauses.separate(
                structure,
                &[Scope::Reachable, Scope::Live],
                false,
                &self.refused[0],
            ),
            assumed => Ok(assumed),
        }
    }

    /// What holds in all reachable states, in the domain's own words, says what a problem is. That is
    /// tried before what speaks of features, or holds only at the start.
    fn hypothesis_against(
        &mut self,
        structure: &Structure,
        duty: &Duty,
        preferred: &[Candidate],
    ) -> Result<Option<Candidate>, Stop> {
        let is_due = |it: &Candidate| matches!(duty, Duty::Start(own) if *own == it.sentence);
        let (plain, other): (Vec<_>, Vec<_>) = preferred
            .iter()
            .sorted_by_key(|it| !is_due(it))
            .cloned()
            .partition(|it| it.is_primitive && it.origin != Origin::Found(Scope::Live));
        for (known, scope, only_primitive) in [
            (plain, Scope::Reachable, true),
            (other, Scope::Initial, true),
            (vec![], Scope::Initial, false),
        ] {
            let found = match self.first_false(&known, structure, 1)? {
                None => {
                    self.clauses.separate(structure, &[scope], only_primitive, &self.refused[1])?
                }
                known => known,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn first_false(
        &self,
        candidates: &[Candidate],
        structure: &Structure,
        half: usize,
    ) -> Result<Option<Candidate>, Stop> {
        let open =
            candidates.iter().filter(|it| !self.refused[half].contains(&it.sentence)).collect_vec();
        let formulas = open.iter().map(|it| it.sentence.formula()).collect_vec();
        let values = structure.values(self.claim, &formulas, self.budget)?;
        Ok(values.iter().position(|holds| !holds).map(|at| open[at].clone()))
    }

    /// The clauses that can stand as hypotheses. One that fails in a sample that starts in G_F is
    /// weakened so far.
    pub fn as_hypotheses(&self, clauses: &[Candidate]) -> Result<Vec<Candidate>, Stop> {
        let is_fit = |it: &Candidate| {
            let own = self.traits.of_formula(it.sentence.formula());
            own.can_be_quoted && !own.has_threshold && it.origin != Origin::Assumed
        };
        let fit = clauses.iter().filter(|it| is_fit(it)).cloned().collect_vec();
        let plain = self.clauses.true_ones(fit.clone(), Scope::Initial)?;
        let weakened =
            fit.into_iter().filter(|it| !sentences(&plain).contains(&it.sentence)).map(|it| {
                let either =
                    [&self.claim.abstract_goal, &it.sentence].map(|it| it.formula().clone());
                Candidate {
                    sentence: self.claim.sentence(Formula::or(either)),
                    is_primitive: false,
                    ..it
                }
            });
        let weakened = self.clauses.true_ones(weakened.filter(is_fit).collect(), Scope::Initial)?;
        Ok([plain, weakened].concat())
    }

    /// No premise of the result can go, with those that only it keeps, unless it is pinned.
    pub fn minimise(
        &mut self,
        half: Half,
        premises: &[Candidate],
        pinned: &[Sentence],
    ) -> Result<Vec<Candidate>, Stop> {
        let mut kept = premises.to_vec();
        let order = premises.iter().enumerate().sorted_by_key(|(at, it)| (it.origin, it.cost, *at));
        'candidates: for (_, candidate) in order.rev() {
            self.budget.report(|| format!("dropping needless clauses: {} are left", kept.len()));
            let (mut rest, mut needless) = (kept.clone(), candidate.sentence.clone());
            while !pinned.contains(&needless) {
                rest.retain(|it| it.sentence != needless);
                let obligations = self.obligations(half, &rest);
                match self.finder.first_failure(&obligations)?.map(|it| &it.0.duty) {
                    Some(Duty::Keep(_, clause)) => needless = clause.clone(),
                    Some(_) => continue 'candidates,
                    None => {
                        kept = rest;
                        continue 'candidates;
                    }
                }
            }
        }
        Ok(kept)
    }
}
