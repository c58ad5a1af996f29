//! Collects the states that clauses must hold in, by walks from the samples' initial states.

use std::rc::Rc;

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::table::{Table, Tabulator};
use super::vocabulary::Relation;
use crate::abstraction::{Sample, Selection, Walker};
use crate::limits::{Budget, Stop};
use crate::pddl::{Formula, GroundAtom, Problem};
use crate::policy::Rule;
use crate::prove::claim::{Claim, values};
use crate::task::{Change, Instance, Interpreter};

/// The work of all walks, about two seconds.
const WORK: u64 = 60_000_000;
/// The states of all walks. More make coincidences rarer, and each clause slower to test.
const MOST_STATES: usize = 6_000;
/// The instances of one problem that are walked.
const MOST_WALKED: usize = 24;
/// Clauses are tested by loops over three objects, so larger problems only test the result.
pub(in crate::prove) const MOST_OBJECTS: usize = 150;

/// A sampled state, with its instance.
pub(in crate::prove) struct State<'a> {
    pub problem: &'a Problem,
    pub instance: Instance<'a>,
    /// Those that actions change. `None` in the initial state.
    atoms: Option<Vec<GroundAtom>>,
    /// Whether represented steps reach it, and it is no goal.
    pub is_live: bool,
    pub(super) table: Option<Rc<Table>>,
}

impl State<'_> {
    pub fn is_initial(&self) -> bool {
        self.atoms.is_none()
    }

    /// Evaluates them in the lifted engine.
    pub fn values(
        &self,
        claim: &Claim,
        formulas: &[&Formula],
        budget: &Budget,
    ) -> Result<Vec<bool>, Stop> {
        let (domain, binding) = (claim.domain, &self.instance.binding);
        let is_kept =
            |it: &&GroundAtom| self.is_initial() || !domain.strata.is_fluent(it.predicate);
        let atoms = self.problem.init.iter().filter(is_kept).chain(self.atoms.iter().flatten());
        let atoms = atoms.cloned().collect_vec();
        let interpreter =
            Interpreter::in_state(domain, self.problem, &atoms, binding.len(), budget);
        values(interpreter, &self.instance, formulas)
    }
}

/// Each sample is a problem of the claim's abstraction. Small problems come first.
pub(super) fn states<'a>(
    claim: &Claim,
    relations: &[Relation],
    samples: &[Sample<'a>],
    seed: u64,
    budget: &'a Budget,
) -> Result<Vec<State<'a>>, Stop> {
    let (mut states, mut random) = (Vec::new(), ChaCha8Rng::seed_from_u64(seed));
    for &sample in samples.iter().sorted_by_key(|it| it.problem.size()) {
        budget.report(|| format!("sampling {}: {} states", sample.problem.name, states.len()));
        let most = (MOST_STATES / samples.len()).max(MOST_WALKED);
        let mut instances =
            match sample.instances(Selection::Random { most, seed, work: WORK }, budget) {
                Err(Stop::Effort) => continue,
                instances => instances?.list,
            };
        instances.shuffle(&mut random);
        let shares = samples.len() * instances.len().clamp(1, MOST_WALKED);
        for (position, instance) in instances.into_iter().enumerate() {
            let mut walker = Walker::new(sample, &instance, u64::MAX, budget)?;
            let (problem, is_live) = (sample.problem, is_live(&mut walker)?);
            let mut start = State { problem, instance, atoms: None, is_live, table: None };
            if problem.size() > MOST_OBJECTS {
                states.push(start);
                continue;
            }
            let binding = &start.instance.binding;
            let tabulator = Tabulator::new(claim, relations, &mut walker.interpreter, binding)?;
            start.table = Some(Rc::new(tabulator.table(&mut walker.interpreter)?));
            let seen = FxHashSet::from_iter([(0, is_live), (0, false)]);
            let mut walks =
                Walks { walker, tabulator, seen, states: vec![start], random: &mut random };
            if position < MOST_WALKED {
                let until = |share: u64| {
                    (share * WORK / shares as u64 / 2, share as usize * MOST_STATES / shares / 2)
                };
                walks.walk(true, until(1))?;
                walks.walk(false, until(2))?;
            }
            states.append(&mut walks.states);
        }
    }
    Ok(states)
}

fn is_live(walker: &mut Walker) -> Result<bool, Stop> {
    Ok(!walker.qnp().is_goal(&walker.valuation()) && !walker.is_goal()?)
}

struct Walks<'a, 'r> {
    walker: Walker<'a>,
    tabulator: Tabulator,
    /// Fingerprints, each with whether the state was live.
    seen: FxHashSet<(u128, bool)>,
    /// The initial one comes first.
    states: Vec<State<'a>>,
    random: &'r mut ChaCha8Rng,
}

impl Walks<'_, '_> {
    /// Ends at so much work or so many states, after one walk at least, or when walks find nothing new.
    fn walk(&mut self, represented: bool, (work, most): (u64, usize)) -> Result<(), Stop> {
        let longest = 6 * self.walker.sample.problem.size() + 10;
        let mut idle = 0;
        while idle < 8 {
            let (known, mut path) = (self.states.len(), Vec::new());
            // A long walk keeps a part of its states, so that the share reaches to its end.
            let kept = (most as f64 / longest as f64).clamp(0.05, 1.0);
            while path.len() < longest && (!represented || is_live(&mut self.walker)?) {
                if self.random.random_bool(kept) {
                    self.record(represented)?;
                }
                let is_over = self.walker.interpreter.work() > 2 * work;
                let Some(change) = self.choose(represented)?.filter(|_| !is_over) else { break };
                self.walker.advance(&change)?;
                path.push(change);
            }
            self.record(false)?;
            self.walker.travel(&path, &[])?;
            idle = if self.states.len() == known { idle + 1 } else { 0 };
            if self.walker.interpreter.work() > work || self.states.len() > most {
                break;
            }
        }
        Ok(())
    }

    fn record(&mut self, is_live: bool) -> Result<(), Stop> {
        if self.seen.insert((self.walker.fingerprint, is_live)) {
            let State { problem, ref instance, .. } = self.states[0];
            let table = Some(Rc::new(self.tabulator.table(&mut self.walker.interpreter)?));
            let atoms = Some(self.walker.interpreter.fluent_atoms());
            self.states.push(State { problem, instance: instance.clone(), atoms, is_live, table });
        }
        Ok(())
    }

    /// Drawing the schema first keeps one with many ground actions from hiding one with few.
    fn choose(&mut self, represented: bool) -> Result<Option<Change>, Stop> {
        let mut all = self.walker.interpreter.applicable()?;
        all.shuffle(self.random);
        while let Some(&schema) =
            all.iter().map(|it| it.schema).unique().collect_vec().choose(self.random)
        {
            let position = all.iter().rposition(|it| it.schema == schema).unwrap_or(0);
            let change = self.walker.interpreter.change_of(&all.swap_remove(position))?;
            if !represented {
                return Ok(Some(change));
            }
            let after = self.walker.values_after(&change)?;
            if Rule::all(self.walker.qnp()).any(|rule| rule.admits(&self.walker.values, &after)) {
                return Ok(Some(change));
            }
        }
        Ok(None)
    }
}
