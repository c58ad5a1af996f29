//! Follows a proposed policy through the samples, and answers each fault with a clause.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::theory::{Move, Theory};
use crate::learn::derive::{Choice, Effect, Policy, Valuation};
use crate::learn::pool::CandidateId;
use crate::learn::world::NodeId;

/// More clauses from one proposal would mostly repeat the first ones.
const MOST_FAULTS: usize = 6;

pub(super) struct Critic<'c, 'p> {
    theory: &'c mut Theory<'p>,
    features: &'c [CandidateId],
    /// For each valuation, the first node met and where its move leads. A goal has no move.
    first: BTreeMap<Valuation, (NodeId, Option<NodeId>)>,
    parents: FxHashMap<NodeId, Option<NodeId>>,
    faults: usize,
    /// Whether the proposal has reached a node of which the theory said nothing.
    is_partial: bool,
}

impl<'c, 'p> Critic<'c, 'p> {
    pub fn new(theory: &'c mut Theory<'p>, features: &'c [CandidateId]) -> Self {
        let (first, parents) = Default::default();
        Critic { theory, features, first, parents, faults: 0, is_partial: false }
    }

    /// The policy, if it has no fault from these roots.
    pub fn review(mut self, roots: &[NodeId]) -> Option<Policy> {
        self.parents.extend(roots.iter().map(|&root| (root, None)));
        let mut queue: VecDeque<_> = roots.iter().copied().collect();
        let mut seen: FxHashSet<_> = roots.iter().copied().collect();
        while let Some(node) = queue.pop_front().filter(|_| self.faults < MOST_FAULTS) {
            for to in self.visit(node) {
                self.test_progress(node, to);
                if seen.insert(to) {
                    self.parents.insert(to, Some(node));
                    queue.push_back(to);
                }
            }
        }
        let choices = self.first.iter().map(|(&valuation, &(node, to))| {
            (valuation, to.map_or(Choice::Stop, |to| Choice::Do(self.effect((node, to)))))
        });
        (self.faults == 0 && !self.is_partial).then(|| choices.collect())
    }

    fn valuation(&self, node: NodeId) -> Valuation {
        Valuation::of(&self.theory.pool.values(node, self.features))
    }

    fn effect(&self, (from, to): Move) -> Effect {
        let [before, after] = [from, to].map(|node| self.theory.pool.values(node, self.features));
        Effect::between(&before, &after)
    }

    /// Gives the nodes to which the policy moves on.
    fn visit(&mut self, node: NodeId) -> Vec<NodeId> {
        let world = self.theory.pool.world;
        let is_goal = world.node(node).is_goal;
        if !is_goal && (world.is_open(node) || self.theory.open(node)) {
            self.is_partial |= !world.is_open(node);
            return Vec::new();
        }
        let (taken, others): (Vec<_>, Vec<_>) =
            self.theory.moves(node).partition(|&step| self.theory.is_taken(step));
        let own = taken.first().map(|&(_, to)| to);
        let (model, next) = *self.first.entry(self.valuation(node)).or_insert((node, own));
        let Some(next) = next.filter(|_| !is_goal) else {
            if is_goal != next.is_none() {
                self.theory.separate(model, node);
                self.faults += 1;
            }
            return Vec::new();
        };
        let effect = self.effect((model, next));
        let taken: Vec<_> = taken.into_iter().filter(|&step| self.effect(step) == effect).collect();
        match (taken.first(), others.into_iter().find(|&step| self.effect(step) == effect)) {
            (None, _) => self.theory.repeat((model, next), node),
            (Some(&step), Some(other)) => self.theory.close(step, other),
            (Some(_), None) => return taken.into_iter().map(|(_, to)| to).collect(),
        }
        self.faults += 1;
        taken.into_iter().map(|(_, to)| to).collect()
    }

    /// Tests the paths of the search tree that end with this move.
    fn test_progress(&mut self, from: NodeId, to: NodeId) {
        let (valuation, mut path) = (self.valuation(to), VecDeque::from([to]));
        let mut ancestor = Some(from);
        while let Some(node) = ancestor {
            path.push_front(node);
            let path = &*path.make_contiguous();
            if self.valuation(node) == valuation
                && !self.features.iter().any(|&id| self.theory.falls_along(path, id))
            {
                self.theory.progress(path);
                self.faults += 1;
                return;
            }
            ancestor = self.parents[&node];
        }
    }
}
