//! A state of a problem that moves along the steps that rules admit.

use std::cmp::Ordering;

use itertools::{Either, Itertools};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Footprints, Miss, NearestMiss, Rule, Subgoals};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{
    Domain, GroundAction, GroundAtom, Number, Part, PredicateId, Problem, SchemaId, Value,
};
use crate::qnp::{AlternativeId, Change, Decision, FeatureId, Qnp};
use crate::search::{self, Outcome};
use crate::task::{self, Demand, Engine, JudgeId, Preview, Ruling, Setup, State, Transition};

/// The work spent on finding the nearest miss, which is about a second.
const MISS_WORK: u64 = 30_000_000;

/// The work spent on looking for a cheaper step once one is found, which is that of some dozens of steps.
const BARGAIN_WORK: u64 = 5_000;

/// A rule tries a schema last once that has wasted so much work before another gave the step. No small problem gets there.
const MOST_WASTE: u64 = 300_000;

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub action: GroundAction,
    /// The [`Rule`] that admits it, or the subgoal that it leads towards. The way to the goal needs none.
    pub rule: Option<AlternativeId>,
}

/// How the search for a subgoal ended.
pub(crate) enum Subgoal {
    /// With the rule that admits it, unless it is the goal and none does.
    Found {
        path: Vec<Transition>,
        rule: Option<AlternativeId>,
    },
    NoneWithinWidth,
    /// The work was used up.
    GaveUp,
}

pub(crate) struct Runner<'a> {
    pub qnp: &'a Qnp,
    domain: &'a Domain,
    problem: &'a Problem,
    /// The definition of each feature of the QNP.
    features: Vec<PredicateId>,
    footprints: Footprints,
    schemas: Vec<SchemaId>,
    engine: Engine<'a>,
    values: Vec<Value>,
    random: Option<ChaCha8Rng>,
    orders: FxHashMap<AlternativeId, Order>,
}

/// In which order to try things for one rule, since one step is much like the last.
struct Order {
    /// By this the engine remembers what the rule has refused.
    judge_id: JudgeId,
    /// The last to fit is in front.
    schemas: Vec<SchemaId>,
    /// By schema: see [`MOST_WASTE`].
    waste: Vec<u64>,
    /// The features that may not do just anything. The last to rule out a candidate is in front.
    changes: Vec<(usize, Change)>,
    /// The features that must keep their values, and that the definition of a feature with a direction names.
    /// Regression need not look for the cause of a change in them.
    kept_parts: Vec<PredicateId>,
}

impl Order {
    fn new(
        rule: Rule,
        judge_id: JudgeId,
        features: &[PredicateId],
        schemas: &[SchemaId],
        domain: &Domain,
    ) -> Order {
        let changes = (0..features.len()).map(|at| (at, rule.effect.change_of(FeatureId::new(at))));
        let changes = changes.filter(|(_, it)| !(it.admits(0, 1) && it.admits(1, 0))).collect_vec();
        let (kept, moved): (Vec<_>, Vec<_>) = changes.iter().partition_map(|&(at, change)| {
            let is_kept = !change.admits(0, 1) && !change.admits(1, 0);
            if is_kept { Either::Left(features[at]) } else { Either::Right(features[at]) }
        });
        let mut kept_parts = Vec::new();
        for feature in moved {
            domain.predicate(feature).definition.walk(&mut |part| match part {
                Part::Predicate { id, .. } if kept.contains(&id) => kept_parts.push(id),
                _ => {}
            });
        }
        Order {
            judge_id,
            schemas: schemas.to_vec(),
            waste: vec![0; schemas.len()],
            changes,
            kept_parts,
        }
    }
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
            domain: setup.domain,
            problem: setup.problem,
            features: setup.features.to_vec(),
            footprints: Footprints::of(&setup),
            schemas: (0..setup.domain.schemas.len()).map(SchemaId::new).collect(),
            engine: Engine::new(setup, budget)?,
            values: Vec::new(),
            random: seed.map(ChaCha8Rng::seed_from_u64),
            orders: FxHashMap::default(),
        };
        runner.values = runner.engine.values()?;
        Ok(runner)
    }

    /// Goes to a state with these atoms, and on from there as with this seed. That is far cheaper than a new runner.
    pub fn restart(&mut self, atoms: &[GroundAtom], seed: Option<u64>) -> Result<(), Stop> {
        self.random = seed.map(ChaCha8Rng::seed_from_u64);
        self.apply(&task::Change::between(&self.fluent_atoms(), atoms))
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

    pub fn meter(&self) -> &Meter<'_> {
        self.engine.meter()
    }

    /// Whoever moves it must bring it back, or call [`Runner::apply`] next, which reads the values anew.
    pub fn engine(&mut self) -> &mut Engine<'a> {
        &mut self.engine
    }

    pub fn apply(&mut self, change: &task::Change) -> Result<(), Stop> {
        self.engine.apply(change)?;
        self.values = self.engine.values()?;
        Ok(())
    }

    /// Takes back a path that ends in this state.
    pub fn undo<'t>(
        &mut self,
        path: impl DoubleEndedIterator<Item = &'t Transition>,
    ) -> Result<(), Stop> {
        path.rev().try_for_each(|transition| self.engine.undo(&transition.change))?;
        self.values = self.engine.values()?;
        Ok(())
    }

    /// The decision's rules whose conditions hold, in the order in which to try them.
    fn applying(&mut self, decision: Decision) -> SmallVec<[Rule<'a>; 8]> {
        let mut rules: SmallVec<[Rule; 8]> =
            Rule::among(self.qnp, decision).filter(|rule| rule.applies(&self.values)).collect();
        if let Some(random) = &mut self.random {
            rules.shuffle(random);
        }
        rules
    }

    /// Takes a step by the first of the decision's rules that admits any, or by a random one.
    pub fn advance(&mut self, decision: Decision) -> Result<Option<Step>, Stop> {
        for rule in self.applying(decision) {
            let take = |_: &Preview, _: &GroundAction, is_admitted| {
                if is_admitted { Ruling::Take } else { Ruling::Refuse }
            };
            if let Some(action) = self.try_steps(rule, take)? {
                let after = self.engine.values()?;
                debug_assert!(rule.admits(&self.values, &after));
                self.values = after;
                return Ok(Some(Step { action, rule: Some(rule.id) }));
            }
        }
        Ok(None)
    }

    /// Finds a step as [`Runner::advance`] does, but does not take it, and only one into a state whose
    /// fingerprint `is_wanted`. Of the first few that its rule admits, it is the cheapest.
    pub fn propose(
        &mut self,
        decision: Decision,
        is_wanted: impl Fn(u128) -> bool,
    ) -> Result<Option<Transition>, Stop> {
        let (domain, problem, here) = (self.domain, self.problem, self.fingerprint());
        for rule in self.applying(decision) {
            let (mut cheapest, mut until): (Option<(Number, Transition)>, _) = (None, u64::MAX);
            self.try_steps(rule, |after, action, is_admitted| {
                if is_admitted
                    && let change = after.change()
                    && is_wanted(change.fingerprint_from(here))
                {
                    let cost = problem.base_cost(domain, action);
                    if cheapest.as_ref().is_none_or(|(least, _)| cost < *least) {
                        cheapest = Some((cost, Transition { action: action.clone(), change }));
                    }
                    let more = if problem.has_action_costs() { BARGAIN_WORK } else { 0 };
                    until = until.min(after.work() + more);
                }
                if after.work() >= until { Ruling::Halt } else { Ruling::Refuse }
            })?;
            if let Some((_, transition)) = cheapest {
                return Ok(Some(transition));
            }
        }
        Ok(None)
    }

    /// The nearest subgoal that IW finds within the width and about so much work, among the states whose
    /// fingerprint `is_wanted`. Without a decision, only the goal is one. The runner stays where it is.
    pub fn find_subgoal(
        &mut self,
        decision: Option<Decision>,
        width: usize,
        work: u64,
        is_wanted: impl Fn(u128) -> bool,
    ) -> Result<Subgoal, Stop> {
        let rules = decision.map(|decision| self.applying(decision)).unwrap_or_default();
        let Runner { engine, values, footprints, .. } = self;
        let subgoals = Subgoals { rules: &rules, values, footprints };
        let mut last_values = Vec::new();
        let outcome = search::iterated_width(engine, width, work, |engine, change| {
            let is_target = is_wanted(engine.fingerprint_after(change))
                && subgoals.are_reached_by(engine, change)?;
            if is_target {
                last_values = engine.values_after(change)?;
            }
            Ok(is_target)
        })?;
        Ok(match outcome {
            Outcome::Found(path) => {
                let admitting = rules.iter().find(|rule| rule.admits(values, &last_values));
                Subgoal::Found { path, rule: admitting.map(|rule| rule.id) }
            }
            Outcome::Exhausted => Subgoal::NoneWithinWidth,
            Outcome::GaveUp(_) => Subgoal::GaveUp,
        })
    }

    /// Shows the judge the steps that the rule may admit, each with whether it does. Gives the one that was taken.
    fn try_steps(
        &mut self,
        rule: Rule,
        mut judge: impl FnMut(&Preview, &GroundAction, bool) -> Ruling,
    ) -> Result<Option<GroundAction>, Stop> {
        let Runner { domain, features, schemas, engine, values, random, orders, .. } = self;
        let unused_id = orders.len();
        let new_order = || Order::new(rule, unused_id, features, schemas, domain);
        let Order { judge_id, schemas, waste, changes, kept_parts } =
            orders.entry(rule.id).or_insert_with(new_order);
        let required = changes
            .iter()
            .filter_map(|&(at, change)| Some((features[at], change.required(values[at])?)));
        let kept = kept_parts.iter().map(|&id| (id, Ordering::Equal));
        let mut demand: Demand = required.chain(kept).collect();
        demand.sort_unstable();
        // This is `Rule::admits`, but it computes no feature after one that fails.
        let mut admits = |after: &mut Preview| {
            for (index, &(at, change)) in changes.iter().enumerate() {
                if !change.admits(values[at], after.value(features[at])?) {
                    changes[..=index].rotate_right(1);
                    return Ok(false);
                }
            }
            Ok::<_, Stop>(true)
        };
        match random {
            Some(random) => schemas.shuffle(random),
            None => schemas.sort_by_key(|schema| waste[schema.index()] > MOST_WASTE),
        }
        let mut in_vain: SmallVec<[(SchemaId, u64); 16]> = SmallVec::new();
        for index in 0..schemas.len() {
            let (mut ruling, start) = (Ruling::Refuse, engine.meter().spent());
            let taken = engine.take_step(
                schemas[index],
                &demand,
                random.as_mut(),
                Some(*judge_id),
                &mut |after, action| {
                    let is_admitted = admits(after)?;
                    ruling = match judge(after, action, is_admitted) {
                        Ruling::Refuse if !is_admitted => Ruling::Unfit,
                        ruling => ruling,
                    };
                    Ok(ruling)
                },
            )?;
            if !ruling.is_refusal() {
                schemas[..=index].rotate_right(1);
                in_vain.into_iter().for_each(|(schema, work)| waste[schema.index()] += work);
                return Ok(taken);
            }
            in_vain.push((schemas[index], engine.meter().spent() - start));
        }
        Ok(None)
    }

    /// Why the decision has no step. Among very many applicable actions the miss is the nearest of the
    /// first, and the runner can then move no further.
    pub fn nearest_miss(&mut self, decision: Decision) -> Result<Miss, Stop> {
        let Runner { qnp, features, schemas, engine, values, .. } = self;
        let mut nearest = NearestMiss::new(qnp, decision, values);
        let mut note = |after: &mut Preview, action: &GroundAction| {
            nearest.consider(action, &after.values(features)?);
            Ok(Ruling::Refuse)
        };
        engine.meter().allow(MISS_WORK);
        let mut try_all =
            |&schema| engine.take_step(schema, &Demand::new(), None, None, &mut note).map(drop);
        Stop::finished(schemas.iter().try_for_each(&mut try_all))?;
        engine.meter().allow(u64::MAX);
        Ok(nearest.miss)
    }
}
