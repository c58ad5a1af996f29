//! Collects the states that clauses must hold in, by walks from the samples' initial states.

use std::rc::Rc;

use itertools::Itertools;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::relation::Relation;
use super::table::{Table, Tabulator};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{Formula, GroundAtom, Problem};
use crate::policy::Rule;
use crate::prove::claim::{Claim, values};
use crate::qnp::Qnp;
use crate::search::{self, ShuffledDraws, Trail};
use crate::task::{Instance, Interpreter, LiftedState, Query, State as _, Transition};

/// The work of all walks, about two seconds.
const WORK: u64 = 60_000_000;
/// The states of all walks. More make coincidences rarer, and each clause slower to test.
const MOST_STATES: usize = 4_000;
/// The problems that clauses are sought in. The others only test the result, so that many samples cost no more than these.
const MOST_PROBLEMS: usize = 120;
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
    let samples = samples.iter().sorted_by_key(|it| it.problem.size()).collect_vec();
    let small = samples.iter().filter(|it| it.problem.size() <= MOST_OBJECTS).count();
    let tabled = spread((0..small).collect(), MOST_PROBLEMS);
    for (index, &&sample) in samples.iter().enumerate() {
        budget.report(|| format!("sampling {}: {} states", sample.problem.name, states.len()));
        let most = (MOST_STATES / samples.len()).max(MOST_WALKED);
        let mut instances =
            match sample.instances(Selection::Random { most, seed, work: WORK }, budget) {
                Err(Stop::Effort) => continue,
                instances => instances?.list,
            };
        instances.shuffle(&mut random);
        let shares = tabled.len() * instances.len().clamp(1, MOST_WALKED);
        for (position, instance) in instances.into_iter().enumerate() {
            let (qnp, mut state) =
                (&sample.abstraction.qnp, sample.initial_state(&instance, u64::MAX, budget)?);
            let live = state.interpreter.query(&[], &[], claim.live.formula());
            let (problem, is_live) = (sample.problem, state.interpreter.holds(&live, &[])?);
            let mut start = State { problem, instance, atoms: None, is_live, table: None };
            if !tabled.contains(&index) {
                states.push(start);
                continue;
            }
            let binding = &start.instance.binding;
            let tabulator = Tabulator::new(claim, relations, &mut state.interpreter, binding)?;
            start.table = Some(Rc::new(tabulator.table(&mut state.interpreter)?));
            let seen = FxHashSet::from_iter([(0, is_live), (0, false)]);
            let mut walks =
                Walks { qnp, live, tabulator, seen, states: vec![start], random: &mut random };
            if position < MOST_WALKED {
                let until = |share: u64| {
                    (share * WORK / shares as u64 / 2, share as usize * MOST_STATES / shares / 2)
                };
                walks.walk(&mut state, true, until(1))?;
                walks.walk(&mut state, false, until(2))?;
            }
            states.append(&mut walks.states);
        }
    }
    Ok(states)
}

/// At most so many, evenly spaced, with the first and the last.
fn spread(all: Vec<usize>, most: usize) -> Vec<usize> {
    if all.len() <= most {
        return all;
    }
    (0..most).map(|it| all[it * (all.len() - 1) / (most - 1)]).collect()
}

struct Walks<'a, 'r> {
    qnp: &'a Qnp,
    live: Query,
    tabulator: Tabulator,
    /// Fingerprints, each with whether the state was live.
    seen: FxHashSet<(u128, bool)>,
    /// The initial one comes first.
    states: Vec<State<'a>>,
    random: &'r mut ChaCha8Rng,
}

impl Walks<'_, '_> {
    /// Ends at so much work or so many states, after one walk at least, or when walks find nothing new.
    fn walk(
        &mut self,
        start: &mut LiftedState,
        represented: bool,
        (work, most): (u64, usize),
    ) -> Result<(), Stop> {
        let longest = 6 * self.states[0].problem.size() + 10;
        // A long walk keeps a part of its states, so that the share reaches to its end.
        let kept = (most as f64 / longest as f64).clamp(0.05, 1.0);
        let (mut trail, mut idle) = (Trail::new(start), 0);
        while idle < 8 {
            let known = self.states.len();
            search::walk(&mut trail, longest, |Trail { state, .. }| {
                if represented && !state.interpreter.holds(&self.live, &[])? {
                    return Ok(None);
                }
                if self.random.random_bool(kept) {
                    self.record(state, represented)?;
                }
                let is_over = state.meter().spent() > 2 * work;
                Ok(self.choose(state, represented)?.filter(|_| !is_over))
            })?;
            self.record(trail.state, false)?;
            trail.rewind()?;
            idle = if self.states.len() == known { idle + 1 } else { 0 };
            if trail.state.meter().spent() > work || self.states.len() > most {
                break;
            }
        }
        Ok(())
    }

    fn record(&mut self, state: &mut LiftedState, is_live: bool) -> Result<(), Stop> {
        if self.seen.insert((state.fingerprint(), is_live)) {
            let State { problem, ref instance, .. } = self.states[0];
            let table = Some(Rc::new(self.tabulator.table(&mut state.interpreter)?));
            let atoms = Some(state.fluent_atoms());
            self.states.push(State { problem, instance: instance.clone(), atoms, is_live, table });
        }
        Ok(())
    }

    fn choose(
        &mut self,
        state: &mut LiftedState,
        represented: bool,
    ) -> Result<Option<Transition>, Stop> {
        let mut draws = ShuffledDraws::of(state.applicable()?, self.random);
        while let Some(action) = draws.next(self.random) {
            let transition = state.transition(action)?;
            if !represented {
                return Ok(Some(transition));
            }
            let after = state.values_after(&transition.change)?;
            if Rule::all(self.qnp).any(|rule| rule.admits(&state.values, &after)) {
                return Ok(Some(transition));
            }
        }
        Ok(None)
    }
}
