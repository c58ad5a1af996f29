//! A state of a problem that moves along the steps that rules admit.

use std::cmp::Ordering;

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Miss, NearestMiss, Rule};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, GroundAtom, PredicateId, SchemaId, Value};
use crate::qnp::{AlternativeId, Change, Decision, FeatureId, Qnp};
use crate::task::{Demand, Engine, Preview, Setup, State};

/// The work spent on finding the nearest miss, which is about a second.
const MISS_WORK: u64 = 30_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub action: GroundAction,
    /// The [`Rule`] that admits it.
    pub rule: AlternativeId,
}

pub(crate) struct Runner<'a> {
    pub qnp: &'a Qnp,
    /// The definition of each feature of the QNP.
    features: Vec<PredicateId>,
    schemas: Vec<SchemaId>,
    engine: Engine<'a>,
    values: Vec<Value>,
    random: Option<ChaCha8Rng>,
    orders: FxHashMap<AlternativeId, Order>,
}

/// In which order to try things for one rule, since one step is much like the last.
struct Order {
    /// The last to fit is in front.
    schemas: Vec<SchemaId>,
    /// The features that may not do just anything. The last to rule out a candidate is in front.
    changes: Vec<(usize, Change)>,
}

impl<'a> Runner<'a> {
    /// Starts in the initial state. With a seed, each step is a random one of those that are admitted.
    pub fn new(
        qnp: &'a Qnp,
        setup: Setup<'a, '_>,
        seed: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut runner = Runner {
            qnp,
            features: setup.features.to_vec(),
            schemas: (0..setup.domain.schemas.len()).map(SchemaId::new).collect(),
            engine: Engine::new(setup, budget)?,
            values: Vec::new(),
            random: seed.map(ChaCha8Rng::seed_from_u64),
            orders: FxHashMap::default(),
        };
        runner.values = runner.engine.values()?;
        Ok(runner)
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Whether the state is a goal of the instance.
    pub fn is_goal(&mut self) -> Result<bool, Stop> {
        self.engine.is_goal()
    }

    /// A hash of the state.
    pub fn fingerprint(&self) -> u128 {
        self.engine.fingerprint()
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub fn fluent_atoms(&self) -> Vec<GroundAtom> {
        self.engine.fluent_atoms()
    }

    /// Takes a step by the first of the decision's rules that admits any, or by a random one.
    pub fn advance(&mut self, decision: Decision) -> Result<Option<Step>, Stop> {
        let mut applying: SmallVec<[Rule; 8]> =
            Rule::among(self.qnp, decision).filter(|rule| rule.applies(&self.values)).collect();
        if let Some(random) = &mut self.random {
            applying.shuffle(random);
        }
        for rule in applying {
            if let Some(action) = self.advance_by(rule)? {
                let after = self.engine.values()?;
                debug_assert!(rule.admits(&self.values, &after));
                self.values = after;
                return Ok(Some(Step { action, rule: rule.id }));
            }
        }
        Ok(None)
    }

    fn advance_by(&mut self, rule: Rule) -> Result<Option<GroundAction>, Stop> {
        let Runner { features, schemas, engine, values, random, orders, .. } = self;
        let Order { schemas, changes } = orders.entry(rule.id).or_insert_with(|| {
            let changes =
                (0..values.len()).map(|at| (at, rule.effect.change_of(FeatureId::new(at))));
            Order {
                schemas: schemas.clone(),
                changes: changes.filter(|(_, it)| !(it.admits(0, 1) && it.admits(1, 0))).collect(),
            }
        });
        let required = changes.iter().filter_map(|&(at, change)| {
            Some((features[at], change.required(values[at])? == Ordering::Greater))
        });
        let mut demand: Demand = required.collect();
        demand.sort_unstable();
        // This is `Rule::admits`, but it computes no feature after one that fails.
        let mut is_admitted = |after: &mut Preview, _: &GroundAction| {
            for (index, &(at, change)) in changes.iter().enumerate() {
                if !change.admits(values[at], after.value(features[at])?) {
                    changes[..=index].rotate_right(1);
                    return Ok(false);
                }
            }
            Ok(true)
        };
        if let Some(random) = random {
            schemas.shuffle(random);
        }
        for index in 0..schemas.len() {
            let taken =
                engine.take_step(schemas[index], &demand, random.as_mut(), &mut is_admitted)?;
            if taken.is_some() {
                schemas[..=index].rotate_right(1);
                return Ok(taken);
            }
        }
        Ok(None)
    }

    /// Why the decision has no step. Among very many applicable actions the miss is the nearest of the
    /// first, and the runner can then move no further.
    pub fn nearest_miss(&mut self, decision: Decision) -> Result<Miss, Stop> {
        let Runner { qnp, features, schemas, engine, values, .. } = self;
        let mut nearest = NearestMiss::new(qnp, decision, values);
        let mut note = |after: &mut Preview, action: &GroundAction| {
            let values: Vec<_> = features.iter().map(|&it| after.value(it)).try_collect()?;
            nearest.consider(action, &values);
            Ok(false)
        };
        engine.meter().allow(MISS_WORK);
        let mut try_all =
            |&schema| engine.take_step(schema, &Demand::new(), None, &mut note).map(drop);
        Stop::finished(schemas.iter().try_for_each(&mut try_all))?;
        engine.meter().allow(u64::MAX);
        Ok(nearest.miss)
    }
}
