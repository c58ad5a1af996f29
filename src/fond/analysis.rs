//! Which actions a run can repeat for ever, and so what needs bookkeeping.
//!
//! Sieve (see `qnp::sieve`) is applied to the graph of all actions at once. In the paper's *clear*
//! (Bonet and Geffner, IJCAI 2018) nothing raises `n`, so no edge survives and Q'_F will do. In
//! *tower* one action undoes another, and the number that they move is contested.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::outcomes;
use crate::limits::{Budget, Meter, Stop};
use crate::qnp::graph::Graph;
use crate::qnp::repeat::repeatable;
use crate::qnp::valuations::ValuationGraph;
use crate::qnp::{ActionId, FeatureId, Literal, Qnp, sieve};

/// Steps for walking the graph of valuations: enough for about a dozen features.
pub(super) const WALK: u64 = 4_000_000;

#[derive(Default)]
pub(super) struct Analysis {
    /// The actions that a solution of Q'_F may use.
    pub usable: BTreeSet<ActionId>,
    /// Those of them that a run may take infinitely often. They lower only contested numbers.
    pub looping: BTreeSet<ActionId>,
    pub contested: BTreeSet<FeatureId>,
    /// The looping actions that lower nothing and yet have several outcomes.
    pub open: BTreeSet<ActionId>,
    /// Counters of so many bits never run out under a terminating policy.
    pub counter_bits: usize,
    pub retry_bits: usize,
    /// The choices that solutions of Q'_F can make, unless there are too many to walk.
    pub graph: Option<Graph<ActionId>>,
}

impl Analysis {
    pub fn of(qnp: &Qnp, steps: u64, budget: &Budget) -> Result<Analysis, Stop> {
        let meter = Meter::new(budget);
        match meter.attempt(steps, || safe_choices(qnp, &meter))? {
            Some(valuations) => Analysis::of_graph(qnp, valuations, budget),
            None => Ok(Analysis::of_actions(qnp)),
        }
    }

    pub fn needs_bookkeeping(&self) -> bool {
        !(self.contested.is_empty() && self.open.is_empty())
    }

    /// Whether bookkeeping, if any is needed, lets a run take the action only finitely often.
    pub fn is_progress(&self, qnp: &Qnp, action: ActionId) -> bool {
        !self.looping.contains(&action) || qnp.lowered(action).next().is_some()
    }

    fn of_loops(qnp: &Qnp, looping: BTreeSet<ActionId>) -> Analysis {
        let is_open = |&action: &ActionId| {
            qnp.lowered(action).next().is_none()
                && !outcomes::of_action(qnp, qnp.action(action)).1.is_empty()
        };
        Analysis {
            contested: looping.iter().flat_map(|&action| qnp.lowered(action)).collect(),
            open: looping.iter().copied().filter(is_open).collect(),
            looping,
            ..Analysis::default()
        }
    }

    fn of_graph(qnp: &Qnp, valuations: ValuationGraph, budget: &Budget) -> Result<Analysis, Stop> {
        let loops = sieve::surviving(qnp, valuations.edges(qnp), budget)?;
        let found =
            Analysis::of_loops(qnp, loops.iter().flatten().map(|it| it.by.action).collect());
        let choices = &valuations.graph.choices;
        let taking = |test: &dyn Fn(ActionId) -> bool| {
            choices.iter().filter(|it| test(it.action)).map(|it| it.from).collect_vec()
        };
        let bits = |count: usize| count.next_power_of_two().ilog2() as usize;
        // Between two resets of a counter, each push serves a valuation of its own, in which the
        // policy lowers a contested number.
        let pushes = taking(&|it| found.looping.contains(&it) && qnp.lowered(it).next().is_some());
        // Without progress a terminating policy meets no valuation twice, and first tries are free.
        let tries = taking(&|it| found.open.contains(&it));
        let rounds = (tries.len() - found.open.len() + 1).min(tries.iter().dedup().count());
        Ok(Analysis {
            usable: choices.iter().map(|choice| choice.action).collect(),
            counter_bits: bits(pushes.iter().dedup().count()),
            retry_bits: bits(rounds),
            graph: Some(valuations.graph),
            ..found
        })
    }

    fn of_actions(qnp: &Qnp) -> Analysis {
        let usable = reachable_actions(qnp);
        let looping = repeatable(qnp, usable.iter().flat_map(|&it| qnp.alternatives(it)), |_| true);
        let found = Analysis::of_loops(qnp, looping.into_iter().map(|id| id.action).collect());
        // A feature that no action changes keeps its value, and does not add to a run's valuations.
        let bits = usable.iter().flat_map(|&it| qnp.action(it).effect.features()).unique().count();
        let retry_bits = if found.open.is_empty() { 0 } else { bits };
        Analysis { usable, counter_bits: bits, retry_bits, ..found }
    }
}

/// The choices that risk no dead end of Q'_F. There are none if the start is one.
fn safe_choices(qnp: &Qnp, meter: &Meter) -> Result<ValuationGraph, Stop> {
    let mut valuations = ValuationGraph::walk(qnp, |_| qnp.action_ids(), usize::MAX, meter)?;
    if !valuations.graph.avoid_dead_ends(meter)? {
        valuations.graph.choices.clear();
    }
    Ok(valuations)
}

/// The actions whose preconditions can each be made true, if not all at once.
fn reachable_actions(qnp: &Qnp) -> BTreeSet<ActionId> {
    let in_terms = qnp.init.iter().flatten().copied().counts();
    let possible = |it: &Literal| in_terms.get(&!*it) != Some(&qnp.init.len());
    let mut waiting = FxHashMap::<Literal, Vec<ActionId>>::default();
    let mut missing = vec![0; qnp.actions.len()];
    for action in qnp.action_ids() {
        for &literal in qnp.action(action).precondition.iter().filter(|it| !possible(it)) {
            waiting.entry(literal).or_default().push(action);
            missing[action.index()] += 1;
        }
    }
    let mut ready = qnp.action_ids().filter(|it| missing[it.index()] == 0).collect_vec();
    let mut reachable = BTreeSet::new();
    while let Some(action) = ready.pop() {
        reachable.insert(action);
        let supplied = qnp.alternatives(action).flat_map(|id| qnp.alternative(id).supplied());
        for other in supplied.filter_map(|literal| waiting.remove(&literal)).flatten() {
            missing[other.index()] -= 1;
            if missing[other.index()] == 0 {
                ready.push(other);
            }
        }
    }
    reachable
}
