//! Small counterexamples to obligations, and what is remembered of those that have none.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounded::{Bounded, Found, Structure};
use super::claim::{Claim, Fact, Sentence};
use super::obligation::{Duty, Obligation};
use crate::limits::{Budget, Stop};

/// The objects of each sort with which every obligation is tested. Small states give short clauses.
const SIZES: [usize; 3] = [2, 3, 4];
/// Those with which one is tested that the solvers left open.
const LARGER_SIZES: [usize; 2] = [5, 6];

pub(super) struct Finder<'a> {
    claim: &'a Claim<'a>,
    budget: &'a Budget,
    bounded: BTreeMap<usize, Bounded<'a>>,
    /// By duty and size: sets of facts that have no state. An empty one if that is too hard to tell.
    cores: FxHashMap<(Duty, usize), Vec<Vec<Fact>>>,
    /// The larger sizes at which a counterexample was found, and which all are tested with since.
    further: Vec<usize>,
}

impl<'a> Finder<'a> {
    pub fn new(claim: &'a Claim<'a>, budget: &'a Budget) -> Finder<'a> {
        let (bounded, cores, further) = Default::default();
        Finder { claim, budget, bounded, cores, further }
    }

    pub fn of_size(&mut self, size: usize) -> &mut Bounded<'a> {
        self.bounded.entry(size).or_insert_with(|| Bounded::new(self.claim, size, self.budget))
    }

    fn sizes(&self) -> Vec<usize> {
        [&SIZES[..], &self.further].concat()
    }

    /// A smallest counterexample, to the first obligation that has one so small.
    pub fn first_failure<'o>(
        &mut self,
        obligations: &'o [Obligation],
    ) -> Result<Option<(&'o Obligation, Structure)>, Stop> {
        for (size, obligation) in itertools::iproduct!(self.sizes(), obligations) {
            if let Some(structure) = self.counterexample(obligation, size)? {
                return Ok(Some((obligation, structure)));
            }
        }
        Ok(None)
    }

    /// Whether some obligation, other than to keep the clause, has a counterexample only without it.
    pub fn rests_on(
        &mut self,
        obligations: &[Obligation],
        clause: &Sentence,
    ) -> Result<bool, Stop> {
        let others = obligations
            .iter()
            .filter(|it| !matches!(&it.duty, Duty::Keep(_, own) if own == clause));
        for (size, obligation) in itertools::iproduct!(self.sizes(), others) {
            let mut without = obligation.clone();
            without.premises.retain(|it| *it != Fact::Before(clause.clone()));
            if self.counterexample(&without, size)?.is_some()
                && self.counterexample(obligation, size)?.is_none()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the obligation fails at a size that was not tested so far, and now is.
    pub fn fails_when_larger(&mut self, obligation: &Obligation) -> Result<bool, Stop> {
        for size in LARGER_SIZES {
            if !self.further.contains(&size) && self.counterexample(obligation, size)?.is_some() {
                self.further.push(size);
                self.further.sort_unstable();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn counterexample(
        &mut self,
        obligation: &Obligation,
        size: usize,
    ) -> Result<Option<Structure>, Stop> {
        let (key, facts) = ((obligation.duty.clone(), size), obligation.all_facts());
        let present = FxHashSet::from_iter(&facts);
        let mut known = self.cores.get(&key).into_iter().flatten();
        if known.any(|core| core.iter().all(|it| present.contains(it))) {
            return Ok(None);
        }
        let core = match self.of_size(size).solve(&facts)? {
            Found::State(structure) => return Ok(Some(*structure)),
            Found::Core(core) => core,
            Found::TooLarge | Found::Undecided => Vec::new(),
        };
        self.cores.entry(key).or_default().push(core);
        Ok(None)
    }

    /// SMT-LIB has no empty sort, so the problem with no object is left to SAT.
    pub fn holds_without_objects(&mut self, facts: &[Fact]) -> Result<bool, Stop> {
        Ok(matches!(self.of_size(0).solve(facts)?, Found::Core(_)))
    }
}
