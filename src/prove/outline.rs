//! Looks for the proof of an obligation for problems of every size: the facts, axioms and instances that it needs.

use rustc_hash::FxHashMap;

use super::bounded::Structure;
use super::claim::{Claim, Fact};
use super::kernel::Outline;
use super::models::as_state;
use super::obligation::{Obligation, Property};
use super::smt::{Detail, Encoding, Search};
use crate::limits::{Budget, Meter, Stop};

/// The work of looking for the instances that one refutation needs: from a tenth of a second to some seconds. Each set
/// of facts and each detail gets one before any gets the next.
pub(super) const BRIEF: f64 = 1e6;
pub(super) const LONGER: [f64; 2] = [6e6, 30e6];

/// Some facts of an obligation.
pub(super) struct Choice {
    pub facts: Vec<Fact>,
    /// The search turns to those after the first so many only when these have a model.
    pub first: usize,
}

pub(super) enum Outcome {
    Outlined(Outline),
    /// With the states that the axioms did not rule out. Those that are models of them come last.
    Open(Vec<Structure>),
    /// It rests on this construct.
    Unsupported(&'static str),
}

pub(super) struct Outliner<'a> {
    claim: &'a Claim<'a>,
    budget: &'a Budget,
    /// Scales the work.
    effort: f64,
    found: FxHashMap<Property, Vec<Outline>>,
    in_vain: FxHashMap<(Vec<Fact>, Detail), Attempt>,
}

/// A search that found no refutation.
struct Attempt {
    /// What did not suffice. It is `u64::MAX` if there is a model, since then nothing does.
    work: u64,
    /// See [`Encoding::size`].
    size: [usize; 3],
}

impl Outline {
    /// All the facts, for the solvers alone.
    pub fn unaided(facts: Vec<Fact>, detail: Detail) -> Outline {
        Outline { facts, detail, core: None }
    }

    pub fn used(&self) -> impl Iterator<Item = &Fact> {
        let is_used = |at: &usize| {
            matches!(self.facts[*at], Fact::Leaves(..))
                || self.core.as_ref().is_none_or(|it| it.assertions.contains(at))
        };
        (0..self.facts.len()).filter(is_used).map(|at| &self.facts[at])
    }
}

impl<'a> Outliner<'a> {
    pub fn new(claim: &'a Claim<'a>, effort: f64, budget: &'a Budget) -> Outliner<'a> {
        Outliner {
            claim,
            budget,
            effort,
            found: FxHashMap::default(),
            in_vain: FxHashMap::default(),
        }
    }

    pub fn known(&self, obligation: &Obligation) -> Option<&Outline> {
        let (facts, mut known) =
            (obligation.all_facts(), self.found.get(&obligation.property)?.iter());
        known.find(|outline| outline.used().all(|it| facts.contains(it)))
    }

    pub fn remember(&mut self, property: &Property, outline: Outline) {
        self.found.entry(property.clone()).or_default().push(outline);
    }

    /// Tries each detail with so much work, unless that has been tried.
    pub fn search(&mut self, Choice { facts, first }: &Choice, work: f64) -> Result<Outcome, Stop> {
        let work = (work * self.effort) as u64;
        let (mut states, mut sizes) = (Vec::new(), Vec::new());
        for detail in Detail::ALL {
            let key = (facts.to_vec(), detail);
            if let Some(attempt) = self.in_vain.get(&key).filter(|it| it.work >= work) {
                sizes.push(attempt.size);
                continue;
            }
            let encoding = match Encoding::new(self.claim, facts, detail) {
                Ok(encoding) => encoding,
                Err(construct) => return Ok(Outcome::Unsupported(construct)),
            };
            // A further detail that adds nothing is not worth a search.
            let size = encoding.size();
            if sizes.contains(&size) {
                continue;
            }
            sizes.push(size);
            let meter = Meter::new(self.budget);
            meter.allow(work);
            let (atoms, spent) = match encoding.search(*first, &meter)? {
                Search::Refuted(core) => {
                    let (facts, core) = (facts.to_vec(), Some(core));
                    return Ok(Outcome::Outlined(Outline { facts, detail, core }));
                }
                Search::Model(atoms) => (atoms, u64::MAX),
                Search::Unfinished(atoms) => (atoms, work),
            };
            self.in_vain.insert(key, Attempt { work: spent, size });
            let position = if spent == u64::MAX { states.len() } else { 0 };
            states.splice(position..position, as_state(self.claim, &atoms));
        }
        Ok(Outcome::Open(states))
    }
}
