//! Explicit graphs of non-deterministic choices.

use std::hash::Hash;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::index::index_type;
use crate::limits::{Meter, Stop};

index_type!(
    /// A state of a [`Graph`], in order of discovery.
    NodeId
);

/// The states of a breadth-first search.
pub(crate) struct Frontier<S> {
    pub states: Vec<S>,
    ids: FxHashMap<S, NodeId>,
    expanded: usize,
}

impl<S: Clone + Eq + Hash> Frontier<S> {
    pub fn new() -> Self {
        Frontier { states: Vec::new(), ids: FxHashMap::default(), expanded: 0 }
    }

    pub fn insert(&mut self, state: S) -> NodeId {
        *self.ids.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            NodeId::new(self.states.len() - 1)
        })
    }

    pub fn pop(&mut self) -> Option<(NodeId, S)> {
        let state = self.states.get(self.expanded)?.clone();
        self.expanded += 1;
        Some((NodeId::new(self.expanded - 1), state))
    }
}

pub(crate) struct Choice<A> {
    pub from: NodeId,
    pub action: A,
    pub outcomes: SmallVec<[NodeId; 2]>,
}

pub(crate) struct Graph<A> {
    /// The first so many nodes are initial.
    pub initial: usize,
    /// For each node, whether it is a goal. Goals have no choices.
    pub is_goal: Vec<bool>,
    /// Sorted by `from`.
    pub choices: Vec<Choice<A>>,
}

impl<A> Graph<A> {
    pub fn new(initial: usize) -> Self {
        Graph { initial, is_goal: Vec::new(), choices: Vec::new() }
    }

    pub fn choices_at(&self, node: NodeId) -> &[Choice<A>] {
        let rest = &self.choices[self.choices.partition_point(|choice| choice.from < node)..];
        &rest[..rest.partition_point(|choice| choice.from == node)]
    }

    /// The nodes from which some path leads to a goal.
    pub fn reaching_goal(&self) -> FixedBitSet {
        let mut sources = vec![SmallVec::<[NodeId; 4]>::new(); self.is_goal.len()];
        for choice in &self.choices {
            choice.outcomes.iter().for_each(|to| sources[to.index()].push(choice.from));
        }
        let goals = (0..self.is_goal.len()).filter(|&node| self.is_goal[node]);
        self.closure(goals, |node| sources[node.index()].iter().copied())
    }

    /// Drops the choices that risk a dead end, and those that only such choices lead to: no strong
    /// cyclic solution makes them. Returns whether no initial node is a dead end.
    pub fn avoid_dead_ends(&mut self, meter: &Meter) -> Result<bool, Stop> {
        loop {
            meter.spend(self.choices.len() as u64)?;
            let (alive, before) = (self.reaching_goal(), self.choices.len());
            if !alive.contains_all_in_range(..self.initial) {
                return Ok(false);
            }
            self.choices.retain(|it| it.outcomes.iter().all(|to| alive.contains(to.index())));
            if self.choices.len() == before {
                break;
            }
        }
        let reached = self.closure(0..self.initial, |node| {
            self.choices_at(node).iter().flat_map(|choice| choice.outcomes.iter().copied())
        });
        self.choices.retain(|choice| reached.contains(choice.from.index()));
        Ok(true)
    }

    fn closure<I: Iterator<Item = NodeId>>(
        &self,
        seeds: impl Iterator<Item = usize>,
        neighbours: impl Fn(NodeId) -> I,
    ) -> FixedBitSet {
        let mut seen = FixedBitSet::with_capacity(self.is_goal.len());
        let mut stack: Vec<_> = seeds.map(NodeId::new).collect();
        seen.extend(stack.iter().map(|node| node.index()));
        while let Some(node) = stack.pop() {
            stack.extend(neighbours(node).filter(|next| !seen.put(next.index())));
        }
        seen
    }
}
