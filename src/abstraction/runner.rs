//! A state of an instance that moves along the steps that abstract actions or rules represent.

use std::cmp::Ordering;

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::miss::NearestMiss;
use super::{NamedValues, Sample, Snapshot, Walker};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, SchemaId, Value};
use crate::qnp::{Action, ActionId, Change, FeatureId};
use crate::task::{self, Demand, Engine, Instance, Preview, Setup, Thresholds};

/// The work spent on finding the nearest miss, which is about a second.
const MISS_WORK: u64 = 30_000_000;

pub(crate) struct Runner<'a> {
    pub sample: Sample<'a>,
    engine: Engine<'a>,
    values: Vec<Value>,
    random: Option<ChaCha8Rng>,
    /// By action and alternative.
    orders: FxHashMap<(ActionId, usize), Order>,
}

/// In which order to try things for one alternative, since one step is much like the last.
struct Order {
    /// The last to fit is in front.
    schemas: Vec<SchemaId>,
    /// The features that may not do just anything. The last to rule out a candidate is in front.
    changes: Vec<(usize, Change)>,
}

impl<'a> Runner<'a> {
    /// Starts in the initial state.
    pub fn new(
        sample: Sample<'a>,
        instance: &Instance,
        seed: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let Sample { abstraction, problem } = sample;
        let setup = Setup {
            domain: &abstraction.domain,
            problem,
            instance,
            features: &abstraction.features,
            goal_distance: sample.goal_distance(instance, budget)?,
            thresholds: Thresholds::SHIPPED,
        };
        let mut engine = Engine::new(setup, budget)?;
        let values = values(sample, &mut engine)?;
        let random = seed.map(ChaCha8Rng::seed_from_u64);
        Ok(Runner { sample, engine, values, random, orders: FxHashMap::default() })
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Whether the state is a goal of the instance.
    pub fn is_goal(&mut self) -> bool {
        self.engine.is_goal()
    }

    /// A hash of the state.
    pub fn fingerprint(&self) -> u128 {
        self.engine.fingerprint()
    }

    pub fn snapshot(&self, with_atoms: bool) -> Snapshot {
        let Sample { abstraction, problem } = self.sample;
        let atoms = if with_atoms { self.engine.fluent_atoms() } else { Vec::new() };
        let atoms = atoms.iter().map(|atom| problem.show_atom(&abstraction.domain, atom)).collect();
        Snapshot { atoms, values: NamedValues::of(&abstraction.qnp.features, &self.values) }
    }

    /// Takes a step that an applicable action represents, and gives it with the position of its
    /// alternative. That is the first alternative to represent any, unless the choice is random.
    pub fn advance(&mut self, id: ActionId) -> Result<Option<(usize, GroundAction)>, Stop> {
        let alternatives = self.sample.abstraction.qnp.action(id).effect.alternatives().iter();
        let mut applying: SmallVec<[_; 8]> =
            alternatives.positions(|it| it.applies(&self.values)).collect();
        self.random.iter_mut().for_each(|random| applying.shuffle(random));
        for position in applying {
            if let Some(ground) = self.advance_by(id, position)? {
                self.values = values(self.sample, &mut self.engine)?;
                return Ok(Some((position, ground)));
            }
        }
        Ok(None)
    }

    fn advance_by(&mut self, id: ActionId, position: usize) -> Result<Option<GroundAction>, Stop> {
        let Runner { sample: Sample { abstraction, .. }, engine, values, random, orders } = self;
        let Order { schemas, changes } = orders.entry((id, position)).or_insert_with(|| {
            let alternative = &abstraction.qnp.action(id).effect.alternatives()[position];
            let changes =
                (0..values.len()).map(|at| (at, alternative.change_of(FeatureId::new(at))));
            Order {
                schemas: (0..abstraction.domain.schemas.len()).map(SchemaId::new).collect(),
                changes: changes.filter(|(_, it)| !(it.admits(0, 1) && it.admits(1, 0))).collect(),
            }
        });
        let required = changes.iter().filter_map(|&(at, change)| {
            Some((abstraction.features[at], change.required(values[at])? == Ordering::Greater))
        });
        let mut demand: Demand = required.collect();
        demand.sort_unstable();
        let mut fits = |after: &mut Preview, _: &GroundAction| {
            for (index, &(at, change)) in changes.iter().enumerate() {
                if !change.admits(values[at], after.value(abstraction.features[at])?) {
                    changes[..=index].rotate_right(1);
                    return Ok(false);
                }
            }
            Ok(true)
        };
        random.iter_mut().for_each(|random| schemas.shuffle(random));
        for index in 0..schemas.len() {
            if let Some(ground) =
                engine.take_step(schemas[index], &demand, random.as_mut(), &mut fits)?
            {
                schemas[..=index].rotate_right(1);
                return Ok(Some(ground));
            }
        }
        Ok(None)
    }

    /// See [`NearestMiss`]. Among very many applicable actions it is the nearest of the first, and the
    /// runner can then move no further.
    pub fn nearest_miss(&mut self, action: &'a Action) -> Result<String, Stop> {
        let (sample, engine) = (self.sample, &mut self.engine);
        let mut miss = NearestMiss::new(sample, action, &self.values);
        let mut note = |after: &mut Preview, ground: &GroundAction| {
            let features = sample.abstraction.features.iter();
            let values: Vec<_> = features.map(|&feature| after.value(feature)).try_collect()?;
            miss.consider(ground, &values);
            Ok(false)
        };
        engine.allow(MISS_WORK);
        let mut schemas = (0..sample.abstraction.domain.schemas.len()).map(SchemaId::new);
        Stop::finished(
            schemas
                .try_for_each(|it| engine.take_step(it, &Demand::new(), None, &mut note).map(drop)),
        )?;
        engine.allow(u64::MAX);
        Ok(miss.to_string())
    }

    /// See [`Walker::sketch_hint`]. There is none where a walker cannot afford this state.
    pub fn sketch_hint(
        &self,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<Option<String>, Stop> {
        let hint = Walker::new(self.sample, instance, MISS_WORK, budget).and_then(|mut walker| {
            let (deletes, adds) = (walker.interpreter.fluent_atoms(), self.engine.fluent_atoms());
            walker.advance(&task::Change { deletes, adds })?;
            walker.sketch_hint()
        });
        if let Err(Stop::Effort | Stop::Limit { .. }) = hint { Ok(None) } else { hint }
    }
}

fn values(sample: Sample, engine: &mut Engine) -> Result<Vec<Value>, Stop> {
    sample.abstraction.features.iter().map(|&feature| engine.value(feature)).collect()
}
