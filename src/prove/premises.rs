//! Finds the premises of one half of the induction, as far as small states can tell.
//!
//! While some obligation has a small counterexample, a clause is added that is false there and true in
//! the samples.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::bounded::Structure;
use super::by_half::ByHalf;
use super::claim::{Claim, Fact, Sentence};
use super::clauses::{Candidate, Clauses, Origin, Scope, Thresholds, Words};
use super::finder::Finder;
use super::growth::{Bound, Growth, MANY};
use super::obligation::{Cases, Half, Obligation, Property};
use super::progress::Progress;
use super::smt::{Detail, Encoding};
use super::written::Written;
use super::{Purpose, Settings};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Formula, PredicateId, SchemaId};

/// The clauses that may be tried in all. The proofs in the manual take less than half of them.
const MOST_CLAUSES: f64 = 300.0;

/// A clause that bounds what is the same in all samples, such as "there is one man", makes a narrower theorem. So it is
/// taken only once so many states have broken it, or where no other clause serves.
const PATIENCE: usize = 4;

/// An obligation with a state that breaks it, and that no clause tells from the samples.
pub(super) struct Stuck {
    pub obligation: Obligation,
    pub structure: Structure,
}

pub(super) struct Search<'a> {
    pub claim: &'a Claim<'a>,
    /// Without the file's predicates.
    pub domain: &'a Domain,
    purpose: Purpose,
    pub budget: &'a Budget,
    pub thresholds: &'a Thresholds,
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
    pub growth: ByHalf<Growth>,
    /// The clauses that are not to be tried again.
    pub refused: ByHalf<FxHashSet<Sentence>>,
    /// Those that wait, each with the number of states that have broken it. See [`PATIENCE`].
    deferred: ByHalf<Vec<(Candidate, usize)>>,
    /// Clauses of the domain that no further such clause makes every step keep.
    needs_policy: FxHashSet<Sentence>,
    /// How many more may be tried.
    pub clauses_left: usize,
    pub cases: Cases,
    /// The cases that were split or need not be.
    pub tried_cases: FxHashSet<Property>,
    /// The frames that are not to be tried again.
    pub refused_frames: FxHashSet<(SchemaId, PredicateId)>,
    pub allows_hypotheses: bool,
    pub progress: Progress,
}

pub(super) fn sentences(candidates: &[Candidate]) -> Vec<Sentence> {
    candidates.iter().map(|it| it.sentence.clone()).collect()
}

impl<'a> Search<'a> {
    pub fn new(
        claim: &'a Claim<'a>,
        domain: &'a Domain,
        thresholds: &'a Thresholds,
        clauses: Clauses<'a>,
        settings: &Settings,
        budget: &'a Budget,
    ) -> Result<Search<'a>, Stop> {
        let has_encoding =
            |it: &Sentence| Encoding::new(claim, &[Fact::Before(it.clone())], Detail::Full).is_ok();
        let assumed = claim.parts(&claim.abstraction.assume).into_iter().filter(has_encoding);
        let (assumed, hints) = (assumed.collect_vec(), claim.parts(&claim.abstraction.invariants));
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
        let growth = ByHalf {
            invariant: growth(Scope::Live, &fixed)?,
            hypotheses: growth(Scope::Initial, &assumed)?,
        };
        let mut search = Search {
            claim,
            budget,
            domain,
            purpose: settings.purpose,
            thresholds,
            clauses,
            finder,
            assumed,
            seeds: Vec::new(),
            false_hints,
            lasting,
            growth,
            refused: ByHalf::default(),
            deferred: ByHalf::default(),
            needs_policy: FxHashSet::default(),
            clauses_left: (MOST_CLAUSES * settings.effort) as usize,
            cases: Cases::new(claim),
            tried_cases: FxHashSet::default(),
            refused_frames: FxHashSet::default(),
            allows_hypotheses: settings.allows_hypotheses,
            progress: Progress::default(),
        };
        for seed in seeds.into_iter().unique_by(|it| it.sentence.clone()) {
            if seed.origin == Origin::Hint || search.may_start_with(&seed.sentence)? {
                search.seeds.push(seed);
            }
        }
        Ok(search)
    }

    /// Whether a hypothesis may see to it that the clause holds at the start, or else `:assume` seems to.
    fn may_start_with(&mut self, clause: &Sentence) -> Result<bool, Stop> {
        if self.allows_hypotheses {
            return Ok(true);
        }
        let start = self.obligations(Half::Start(std::slice::from_ref(clause)), &[]);
        Ok(!self.finder.fails(&start[0])?)
    }

    /// Whether the state can be an initial one whatever is found, so that no invariant excludes it.
    pub fn is_bound_to_start(&self, structure: &Structure) -> Result<bool, Stop> {
        let assumed = self.assumed.iter().map(Sentence::formula).collect_vec();
        Ok(!self.allows_hypotheses
            && !structure.values(self.claim, &assumed, self.budget)?.contains(&false))
    }

    /// A clause that says what a problem is must be kept by every step, since the policy is no reason for it to hold.
    pub fn obligations(&self, half: Half, premises: &[Candidate]) -> Vec<Obligation> {
        let mut all =
            half.obligations(self.claim, &self.cases, &self.assumed, &sentences(premises));
        let is_general = |clause: &Sentence| {
            premises.iter().any(|it| it.sentence == *clause && it.is_of_the_domain())
                && !self.needs_policy.contains(clause)
        };
        for obligation in &mut all {
            if matches!(&obligation.property, Property::Keep(_, clause) if is_general(clause))
                && let Some(wider) = obligation.of_any_step(self.claim)
            {
                *obligation = wider;
            }
        }
        all
    }

    /// Adds premises until no obligation has a small counterexample. Hypotheses are taken from
    /// `preferred` where that helps.
    pub fn strengthen(
        &mut self,
        half: Half,
        premises: &mut Vec<Candidate>,
        preferred: &[Candidate],
    ) -> Result<Option<Stuck>, Stop> {
        let what = match half {
            Half::Steps => "the invariant",
            Half::Start(_) => "the hypotheses",
        };
        let mut dropped = FxHashSet::default();
        loop {
            self.budget.report(|| format!("looking for {what}: {} clauses", premises.len()));
            let obligations = self.obligations(half, premises);
            let Some((obligation, structure)) = self.finder.first_failure(&obligations)? else {
                return Ok(None);
            };
            self.progress.note(half, premises, obligation, Some(&structure));
            if let Property::Frame(schema, id) = obligation.property {
                self.refuse_frame(schema, id);
                continue;
            }
            // To shore up a needless clause draws in one coincidence after another. If it comes back, it stays.
            if let Property::Keep(_, clause) = &obligation.property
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
            let is_due = |(_, broken): &(Candidate, usize)| *broken >= PATIENCE;
            let deferred = self.deferred_against(half, &structure)?;
            let found = match half {
                _ if self.is_bound_to_start(&structure)?
                    || deferred.as_ref().is_some_and(is_due) =>
                {
                    None
                }
                Half::Steps => self.clause_against(&structure, obligation)?,
                Half::Start(_) => {
                    self.hypothesis_against(&structure, &obligation.property, preferred)?
                }
            };
            if let (None, Some((candidate, _))) = (&found, deferred) {
                self.take_bound(half, candidate, premises)?;
                continue;
            }
            match (found, &obligation.property) {
                (Some(candidate), _) => drop(self.admit(half, candidate, premises)?),
                (None, Property::Keep(_, clause)) if !obligation.is_of_represented_steps() => {
                    self.needs_policy.insert(clause.clone());
                }
                // The samples bore the clause out by chance.
                (None, Property::Keep(_, clause)) => {
                    premises.retain(|it| it.sentence != *clause);
                    self.refused.invariant.insert(clause.clone());
                }
                (None, _) => return Ok(Some(Stuck { obligation: obligation.clone(), structure })),
            }
        }
    }

    /// Adds the candidate, or refuses it. Gives whether it is added.
    fn admit(
        &mut self,
        half: Half,
        candidate: Candidate,
        premises: &mut Vec<Candidate>,
    ) -> Result<bool, Stop> {
        let (known, sentence) = (sentences(premises), &candidate.sentence);
        let together = [&known[..], std::slice::from_ref(sentence)].concat();
        let bound = match known.contains(sentence) || !self.may_start_with(sentence)? {
            true => Bound::Chance,
            false => self.growth[half].bound_by(&together, &mut self.finder)?,
        };
        if bound == Bound::None {
            premises.push(candidate);
            return Ok(true);
        }
        self.refused[half].insert(sentence.clone());
        if bound == Bound::Design {
            self.deferred[half].push((candidate, 1));
        }
        Ok(false)
    }

    /// Gives whether any of them is added.
    pub fn admit_all(
        &mut self,
        half: Half,
        candidates: &[Candidate],
        premises: &mut Vec<Candidate>,
    ) -> Result<bool, Stop> {
        let before = premises.len();
        for candidate in candidates {
            let is_new = premises.iter().all(|it| it.sentence != candidate.sentence)
                && !self.refused[half].contains(&candidate.sentence);
            if is_new && self.allows_hypotheses {
                self.admit(half, candidate.clone(), premises)?;
            }
        }
        Ok(premises.len() > before)
    }

    /// Counts the state against the deferred clauses that it breaks, and gives the one that most states have broken.
    fn deferred_against(
        &mut self,
        half: Half,
        structure: &Structure,
    ) -> Result<Option<(Candidate, usize)>, Stop> {
        let deferred = &mut self.deferred[half];
        let formulas = deferred.iter().map(|(it, _)| it.sentence.formula()).collect_vec();
        let values = structure.values(self.claim, &formulas, self.budget)?;
        let broken = deferred.iter_mut().zip(values).filter(|(_, holds)| !holds);
        let counted = broken.map(|((candidate, broken), _)| {
            *broken += 1;
            (candidate.clone(), *broken)
        });
        Ok(counted.max_by_key(|(_, broken)| *broken))
    }

    /// Adds a deferred clause. What it bounds need no longer grow, under the invariant or under the hypotheses.
    fn take_bound(
        &mut self,
        half: Half,
        candidate: Candidate,
        premises: &mut Vec<Candidate>,
    ) -> Result<(), Stop> {
        self.deferred[half].retain(|(it, _)| it.sentence != candidate.sentence);
        self.refused[half].remove(&candidate.sentence);
        premises.push(Candidate { origin: Origin::Bound, ..candidate });
        for growth in [&mut self.growth.invariant, &mut self.growth.hypotheses] {
            growth.accept(&sentences(premises), &mut self.finder)?;
        }
        Ok(())
    }

    /// Whether large problems were found that meet `:assume` and these hypotheses.
    pub fn is_unbounded(&mut self, hypotheses: &[Candidate]) -> Result<bool, Stop> {
        // A large constant may set a bound beyond the sizes that are tried.
        let mut assumed = self.claim.abstraction.assume.iter();
        if assumed.any(|(_, formula)| self.thresholds.greatest_of(formula) > MANY) {
            return Ok(false);
        }
        self.growth.hypotheses.confirms(&sentences(hypotheses), &mut self.finder)
    }

    fn clause_against(
        &mut self,
        structure: &Structure,
        obligation: &Obligation,
    ) -> Result<Option<Candidate>, Stop> {
        if let assumed @ Some(_) =
            self.first_false(&self.lasting, structure, &self.refused.invariant)?
        {
            return Ok(assumed);
        }
        let both = &[Scope::Reachable, Scope::Live][..];
        let (scopes, words) = match obligation.property {
            Property::Keep(..) if !obligation.is_of_represented_steps() => {
                (&both[..1], Words::Domain)
            }
            Property::Action(..)
                if self.purpose == Purpose::Lesson && self.has_plan(structure)? == Some(true) =>
            {
                (both, Words::Domain)
            }
            _ => (both, Words::Any),
        };
        self.clauses.separate(structure, scopes, words, &self.refused.invariant)
    }

    /// `None` if a short search does not tell.
    fn has_plan(&self, structure: &Structure) -> Result<Option<bool>, Stop> {
        match Written::new(structure, self) {
            Some(written) => written.has_plan(self),
            None => Ok(None),
        }
    }

    /// What holds in all reachable states, in the domain's own words, says what a problem is. That is
    /// tried before what speaks of features, or holds only at the start.
    fn hypothesis_against(
        &mut self,
        structure: &Structure,
        property: &Property,
        preferred: &[Candidate],
    ) -> Result<Option<Candidate>, Stop> {
        let is_due =
            |it: &Candidate| matches!(property, Property::Start(own) if *own == it.sentence);
        let (plain, other): (Vec<_>, Vec<_>) =
            preferred.iter().sorted_by_key(|it| !is_due(it)).cloned().partition(|it| {
                it.is_primitive() && it.origin != Origin::Found(Scope::Live) || it.is_count
            });
        for (known, scope, words) in [
            (plain, Scope::Reachable, Words::Distances),
            (other, Scope::Initial, Words::Distances),
            (vec![], Scope::Initial, Words::Any),
        ] {
            let found = match self.first_false(&known, structure, &self.refused.hypotheses)? {
                None => {
                    self.clauses.separate(structure, &[scope], words, &self.refused.hypotheses)?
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
        refused: &FxHashSet<Sentence>,
    ) -> Result<Option<Candidate>, Stop> {
        let open = candidates.iter().filter(|it| !refused.contains(&it.sentence)).collect_vec();
        let formulas = open.iter().map(|it| it.sentence.formula()).collect_vec();
        let values = structure.values(self.claim, &formulas, self.budget)?;
        Ok(values.iter().position(|holds| !holds).map(|at| open[at].clone()))
    }

    /// The clauses that can stand as hypotheses. One that fails in a sample that starts in G_F is
    /// weakened so far.
    pub fn as_hypotheses(&self, clauses: &[Candidate]) -> Result<Vec<Candidate>, Stop> {
        let is_fit = |it: &Candidate| {
            let formula = it.sentence.formula();
            self.claim.can_quote(formula)
                && self.thresholds.greatest_of(formula) <= 1
                && it.origin != Origin::Assumed
        };
        let fit = clauses.iter().filter(|it| is_fit(it)).cloned().collect_vec();
        let plain = self.clauses.true_ones(fit.clone(), Scope::Initial)?;
        let weakened =
            fit.into_iter().filter(|it| !sentences(&plain).contains(&it.sentence)).map(|it| {
                let either =
                    [&self.claim.abstract_goal, &it.sentence].map(|it| it.formula().clone());
                Candidate {
                    sentence: self.claim.sentence(Formula::or(either)),
                    words: Words::Any,
                    ..it
                }
            });
        let weakened = self.clauses.true_ones(weakened.filter(is_fit).collect(), Scope::Initial)?;
        Ok([plain, weakened].concat())
    }
}
