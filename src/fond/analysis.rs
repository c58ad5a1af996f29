//! Which actions a run can repeat for ever, and so which numbers need bookkeeping.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Choice, Frontier, Graph, Work};
use crate::limits::{Budget, Stop};
use crate::qnp::sieve::{self, Edge};
use crate::qnp::{ActionId, FeatureId, Literal, Qnp};

/// Steps for walking the graph of valuations: enough for about a dozen features.
pub(super) const WALK: usize = 4_000_000;

pub(super) struct Analysis {
    /// The actions that a solution of Q'_F may use.
    pub usable: BTreeSet<ActionId>,
    /// Those of them that a run may take infinitely often. They lower only contested numbers.
    pub looping: BTreeSet<ActionId>,
    pub contested: BTreeSet<FeatureId>,
    /// A counter of so many bits never runs out under a terminating policy.
    pub counter_bits: usize,
    /// The choices that solutions of Q'_F can make, unless there are too many to walk.
    pub graph: Option<Graph<ActionId>>,
}

pub(super) fn analyse(qnp: &Qnp, mut work: Work, budget: &Budget) -> Result<Analysis, Stop> {
    match valuation_graph(qnp, &mut work) {
        Some(graph) => analyse_graph(qnp, graph, budget),
        None => analyse_actions(qnp, budget),
    }
}

fn valuation_graph(qnp: &Qnp, work: &mut Work) -> Option<Graph<ActionId>> {
    let (mut frontier, size) = (Frontier::new(), qnp.features.len() + 1);
    for valuation in qnp.initial_valuations() {
        work.spend(size)?;
        frontier.insert(valuation);
    }
    let mut graph = Graph::new(frontier.states.len());
    while let Some((from, valuation)) = frontier.pop() {
        work.spend(qnp.actions.len() + qnp.goal.len())?;
        let is_goal = qnp.is_goal(&valuation);
        graph.is_goal.push(is_goal);
        for action in qnp.action_ids().filter(|&it| !is_goal && qnp.is_applicable(&valuation, it)) {
            let outcomes = qnp.successors(&valuation, action);
            let outcomes = outcomes.map(|next| work.spend(size).map(|()| frontier.insert(next)));
            graph.choices.push(Choice { from, action, outcomes: outcomes.collect::<Option<_>>()? });
        }
    }
    if !graph.avoid_dead_ends(work)? {
        graph.choices.clear();
    }
    Some(graph)
}

fn analyse_graph(qnp: &Qnp, graph: Graph<ActionId>, budget: &Budget) -> Result<Analysis, Stop> {
    let edges = graph.choices.iter().flat_map(|choice| {
        let (from, action) = (choice.from.0, choice.action);
        choice.outcomes.iter().map(move |to| Edge { from, action, to: to.0 })
    });
    let loops = sieve::surviving(qnp, edges.collect(), budget)?;
    let looping: BTreeSet<_> = loops.iter().flatten().map(|edge| edge.action).collect();
    // Between two resets of a counter, each push serves a valuation of its own, in which the
    // policy lowers a contested number.
    let lowers = |action| looping.contains(&action) && qnp.lowered(action).next().is_some();
    let lowering = graph.choices.iter().filter(|choice| lowers(choice.action));
    let pushes = lowering.map(|choice| choice.from).dedup().count();
    Ok(Analysis {
        usable: graph.choices.iter().map(|choice| choice.action).collect(),
        contested: lowered_by(qnp, &looping),
        looping,
        counter_bits: pushes.next_power_of_two().ilog2() as usize,
        graph: Some(graph),
    })
}

fn analyse_actions(qnp: &Qnp, budget: &Budget) -> Result<Analysis, Stop> {
    let usable = reachable_actions(qnp);
    budget.check()?;
    let looping = repeatable_actions(qnp, &usable);
    // A feature that no action changes keeps its value, and does not add to a run's valuations.
    let effects = usable.iter().flat_map(|&action| qnp.action(action).effect.literals());
    let counter_bits = effects.map(|literal| literal.feature).unique().count();
    Ok(Analysis {
        contested: lowered_by(qnp, &looping),
        usable,
        looping,
        counter_bits,
        graph: None,
    })
}

fn lowered_by(qnp: &Qnp, actions: &BTreeSet<ActionId>) -> BTreeSet<FeatureId> {
    actions.iter().flat_map(|&action| qnp.lowered(action)).collect()
}

fn opposite(literal: Literal) -> Literal {
    Literal::new(literal.feature, !literal.value)
}

/// The actions whose preconditions can each be made true, if not all at once.
fn reachable_actions(qnp: &Qnp) -> BTreeSet<ActionId> {
    let in_terms = qnp.init.iter().flatten().copied().counts();
    let possible = |it: &Literal| in_terms.get(&opposite(*it)) != Some(&qnp.init.len());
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
        let effect = qnp.action(action).effect.literals();
        for other in effect.filter_map(|literal| waiting.remove(&literal)).flatten() {
            missing[other.index()] -= 1;
            if missing[other.index()] == 0 {
                ready.push(other);
            }
        }
    }
    reachable
}

/// Sieve without the graph. An action that works against its own precondition (it lowers a number,
/// say, or turns `p` into `¬p`) recurs only if an action with the opposite effect recurs too.
fn repeatable_actions(qnp: &Qnp, usable: &BTreeSet<ActionId>) -> BTreeSet<ActionId> {
    let mut suppliers = usable.iter().flat_map(|&it| qnp.action(it).effect.literals()).counts();
    let mut consumers = FxHashMap::<Literal, Vec<ActionId>>::default();
    for &action in usable {
        let effect: FxHashSet<_> = qnp.action(action).effect.literals().collect();
        let precondition = qnp.action(action).precondition.iter();
        for &literal in precondition.filter(|&&it| effect.contains(&opposite(it))) {
            consumers.entry(literal).or_default().push(action);
        }
    }
    let mut exhausted =
        consumers.keys().copied().filter(|it| !suppliers.contains_key(it)).collect_vec();
    let mut repeatable = usable.clone();
    while let Some(literal) = exhausted.pop() {
        let finite = consumers.remove(&literal).unwrap_or_default().into_iter();
        for action in finite.filter(|action| repeatable.remove(action)) {
            for supplied in qnp.action(action).effect.literals() {
                if *suppliers.entry(supplied).and_modify(|count| *count -= 1).or_default() == 0 {
                    exhausted.push(supplied);
                }
            }
        }
    }
    repeatable
}
