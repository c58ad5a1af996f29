//! Finds a step that changes given features in given directions, without listing the applicable actions.

use std::rc::Rc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::compiler::{Catalog, Compiler, Operation};
use super::network::{Network, Query, Search, Wanted, value_of};
use super::rule::{Literal, Rule};
use super::{Engine, Fallible};
use crate::limits::Stop;
use crate::pddl::{GroundAction, PredicateId, SchemaId, Value};

/// Features, each with whether it must rise or else fall.
pub(crate) type Demand = SmallVec<[(PredicateId, bool); 4]>;

/// A query is worth storing in parts once it has wasted so many times what that would cost.
const PATIENCE: u64 = 16;

/// One way for a schema to meet a demand.
pub(super) struct Case {
    /// Its head is the schema's parameters.
    rule: Rule,
    query: Query,
    waste: u64,
    /// The waste that is worth storing parts of the query, once.
    tolerance: u64,
}

/// The state that a candidate leads to. A feature is computed only when it is asked for.
pub(crate) struct Preview<'p, 'a> {
    pub(super) network: &'p mut Network<'a>,
    pub(super) catalog: &'p Catalog<'a>,
}

impl Preview<'_, '_> {
    pub fn value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        let id = self.catalog.relation_of(feature);
        self.network.refresh(id).map_err(|stop| *stop)?;
        let amount = self.network.relation(id).amount(&[]);
        let value = match self.catalog.is_number(feature) {
            true => value_of(amount),
            false => Value::from(amount != 0),
        };
        self.catalog.domain.refuse_overflow(feature, value)
    }
}

/// Whether to take a candidate.
pub(crate) type Judge<'j> = &'j mut dyn FnMut(&mut Preview, &GroundAction) -> Result<bool, Stop>;

/// One call of [`Engine::take_step`].
struct Attempt<'t, 'j> {
    schema: SchemaId,
    operation: Rc<Operation>,
    search: Search<'t>,
    judge: Judge<'j>,
    /// The orbits of the candidates that the judge has refused.
    refused: FxHashSet<u64>,
}

impl Engine<'_> {
    /// Tries applicable actions of the schema, and takes the first step that the judge accepts. No action
    /// that meets the demand is passed over, unless it is the mirror image of one that was refused: the
    /// judge must go by the features alone. With `random`, each has a chance to come first.
    pub fn take_step(
        &mut self,
        schema: SchemaId,
        demand: &Demand,
        random: Option<&mut ChaCha8Rng>,
        judge: Judge,
    ) -> Result<Option<GroundAction>, Stop> {
        self.try_step(schema, demand, random, judge).map_err(|stop| {
            self.network.roll_back();
            *stop
        })
    }

    fn try_step(
        &mut self,
        schema: SchemaId,
        demand: &Demand,
        mut random: Option<&mut ChaCha8Rng>,
        judge: Judge,
    ) -> Fallible<Option<GroundAction>> {
        let (operation, key) = (self.operation(schema)?, (schema, demand.clone()));
        let Engine { network, catalog, demands, .. } = self;
        let cases = match demands.get_mut(&key) {
            Some(cases) => cases,
            None => {
                let rules = Compiler::new(network, catalog).regressed(&operation, demand)?;
                let cases = rules.into_iter().map(|rule| Case::new(rule, network));
                demands.entry(key).or_insert(cases.collect())
            }
        };
        let mut order: SmallVec<[&mut Case; 8]> = cases.iter_mut().collect();
        if let Some(random) = &mut random {
            order.shuffle(random);
        }
        let search = Search { random, tried: Some(FxHashSet::default()) };
        let mut attempt =
            Attempt { schema, operation, search, judge, refused: FxHashSet::default() };
        for case in order {
            if case.waste > case.tolerance {
                case.tolerance = u64::MAX;
                let fused = Compiler::new(network, catalog).fused(&case.rule)?;
                case.query = network.query(&fused, &[], Wanted::Heads);
                attempt.search.tried = Some(FxHashSet::default());
            }
            if let Some(taken) = attempt.try_case(case, network, catalog)? {
                return Ok(Some(taken));
            }
        }
        Ok(None)
    }
}

impl Case {
    fn new(rule: Rule, network: &Network) -> Case {
        let relations = rule.body.iter().filter_map(Literal::binder);
        let rows: usize = relations.map(|id| network.relation(id).len()).sum();
        let tolerance = PATIENCE * (network.thresholds.fair_work + rows as u64);
        Case { query: network.query(&rule, &[], Wanted::Heads), rule, waste: 0, tolerance }
    }
}

impl Attempt<'_, '_> {
    fn try_case<'a>(
        &mut self,
        case: &mut Case,
        network: &mut Network<'a>,
        catalog: &Catalog<'a>,
    ) -> Fallible<Option<GroundAction>> {
        let Attempt { schema, operation, search, judge, refused } = self;
        let thresholds = network.thresholds;
        let (mut taken, mut excused) = (None, network.meter.spent() + thresholds.fair_work);
        network.search(&case.query, &[], search, &mut |network, registers| {
            let action = GroundAction { schema: *schema, arguments: case.query.head(registers) };
            let (orbit, start) = (network.orbit(0, &action.arguments), network.meter.spent());
            if refused.contains(&orbit) {
                return Ok(false);
            }
            let assignments = operation.assignments(network, &action.arguments)?;
            network.open_step(&assignments)?;
            if judge(&mut Preview { network, catalog }, &action)? {
                network.commit()?;
                taken = Some(action);
            } else {
                network.roll_back();
                if refused.insert(orbit) && refused.len() == thresholds.blind_trials {
                    network.find_symmetries();
                }
            }
            excused += network.meter.spent() - start + thresholds.fair_work;
            Ok(taken.is_some())
        })?;
        case.waste += network.meter.spent().saturating_sub(excused);
        Ok(taken)
    }
}
