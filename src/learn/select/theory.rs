//! The clauses that say: these features, with a policy that takes these steps, are sound.
//!
//! Each clause holds of every abstraction that works, so they are added only as proposals break them.

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::learn::pool::{CandidateId, Pool};
use crate::learn::sat::{Lit, Sat};
use crate::learn::world::NodeId;
use crate::limits::Budget;
use crate::qnp::Kind;

/// A transition, from one node to another.
pub(super) type Move = (NodeId, NodeId);

pub(super) struct Theory<'p> {
    pub pool: &'p Pool<'p>,
    pub sat: Sat,
    /// By candidate.
    pub selected: Vec<Lit>,
    /// If true, the policy takes only the steps of shortest plans.
    pub shortest: Lit,
    /// Literals added so far.
    pub size: u64,
    distances: Vec<Option<u32>>,
    reached: FxHashMap<NodeId, Lit>,
    /// A move has none if it leads to a dead end or nowhere.
    taken: FxHashMap<Move, Lit>,
    opened: FxHashSet<NodeId>,
    /// Whether two moves have the same effect on the selected features.
    alike: FxHashMap<[Move; 2], Lit>,
}

impl<'p> Theory<'p> {
    pub fn new(pool: &'p Pool<'p>, budget: &Budget) -> Self {
        let mut sat = Sat::new(budget);
        Theory {
            pool,
            selected: pool.ids().map(|_| sat.fresh()).collect(),
            shortest: sat.fresh(),
            sat,
            size: 0,
            distances: pool.world.distances(),
            reached: FxHashMap::default(),
            taken: FxHashMap::default(),
            opened: FxHashSet::default(),
            alike: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.sat.add(clause.into_iter().inspect(|_| self.size += 1));
    }

    pub fn reached(&mut self, node: NodeId) -> Lit {
        *self.reached.entry(node).or_insert_with(|| self.sat.fresh())
    }

    pub fn moves(&self, node: NodeId) -> impl Iterator<Item = Move> + use<'p> {
        self.pool.world.steps(node).iter().map(move |step| (node, step.to)).dedup()
    }

    pub fn is_taken(&self, step: Move) -> bool {
        self.taken.get(&step).is_some_and(|&taken| self.sat.holds(taken))
    }

    /// Whether the move is on a shortest plan, for all that is known.
    pub fn nears_goal(&self, (from, to): Move) -> bool {
        self.distances[to.index()].is_some_and(|after| Some(after) < self.distances[from.index()])
    }

    /// Says that the policy moves on from a node if it gets there. False if that was said before.
    pub fn open(&mut self, node: NodeId) -> bool {
        if !self.opened.insert(node) {
            return false;
        }
        let mut clause = vec![!self.reached(node)];
        for (_, to) in self.moves(node) {
            if to == node || self.distances[to.index()].is_none() {
                continue;
            }
            let (taken, reached) = (self.sat.fresh(), self.reached(to));
            self.add([!taken, reached]);
            if !self.nears_goal((node, to)) {
                self.add([!taken, !self.shortest]);
            }
            self.taken.insert((node, to), taken);
            clause.push(taken);
        }
        self.add(clause);
        true
    }

    /// The features tell a goal from a non-goal.
    pub fn separate(&mut self, goal: NodeId, other: NodeId) {
        let reached = [goal, other].map(|node| !self.reached(node));
        self.add(self.telling_states(goal, other).into_iter().chain(reached));
    }

    /// With one move, the policy takes each other one from that node that has the same effect.
    pub fn close(&mut self, taken: Move, other: Move) {
        let mut clause = self.telling_moves(taken, other);
        clause.push(!self.taken[&taken]);
        clause.extend(self.taken.get(&other));
        self.add(clause);
    }

    /// What the policy does in one node, it does in each other one with the same valuation.
    pub fn repeat(&mut self, taken: Move, node: NodeId) {
        let mut clause = self.telling_states(taken.0, node);
        clause.extend([!self.taken[&taken], !self.reached(node)]);
        for other in self.moves(node) {
            if self.taken.contains_key(&other) {
                clause.push(self.both_taken_alike(taken, other));
            }
        }
        self.add(clause);
    }

    /// A path that comes back to its first valuation lowers some number that it never raises.
    pub fn progress(&mut self, path: &[NodeId]) {
        let mut clause = self.telling_states(path[0], path[path.len() - 1]);
        let falling = self.pool.ids().filter(|&id| self.falls_along(path, id));
        clause.extend(falling.map(|id| self.selected[id.index()]));
        clause.extend(path.windows(2).map(|pair| !self.taken[&(pair[0], pair[1])]));
        self.add(clause.into_iter().sorted_unstable().dedup());
    }

    pub fn falls_along(&self, path: &[NodeId], id: CandidateId) -> bool {
        let value = |node: &NodeId| self.pool.row(*node)[id.index()];
        self.pool.kind(id) == Kind::Numeric
            && path.first().map(value) > path.last().map(value)
            && path.iter().map(value).is_sorted_by(|before, after| before >= after)
    }

    fn both_taken_alike(&mut self, first: Move, second: Move) -> Lit {
        let pair = [first.min(second), first.max(second)];
        if let Some(&alike) = self.alike.get(&pair) {
            return alike;
        }
        let alike = self.sat.fresh();
        let taken = pair.map(|step| self.taken[&step]);
        for literal in self.telling_moves(first, second).into_iter().map(|it| !it).chain(taken) {
            self.add([!alike, literal]);
        }
        self.alike.insert(pair, alike);
        alike
    }

    /// The features whose boolean values differ.
    fn telling_states(&self, a: NodeId, b: NodeId) -> Vec<Lit> {
        let values = self.pool.row(a).iter().zip(self.pool.row(b)).zip(&self.selected);
        values.filter(|((a, b), _)| (**a > 0) != (**b > 0)).map(|(_, &selected)| selected).collect()
    }

    /// The features that change differently.
    fn telling_moves(&self, a: Move, b: Move) -> Vec<Lit> {
        let changes = self.changes(a).zip(self.changes(b)).zip(&self.selected);
        changes.filter(|((a, b), _)| a != b).map(|(_, &selected)| selected).collect()
    }

    fn changes(&self, (from, to): Move) -> impl Iterator<Item = Ordering> {
        self.pool.row(to).iter().zip(self.pool.row(from)).map(|(after, before)| after.cmp(before))
    }
}
