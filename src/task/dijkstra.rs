//! The state of Dijkstra's search over tuples, for distances whose steps have costs. Whoever uses it
//! knows the edges: it pops a tuple, and offers each of its neighbours.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::TupleSet;
use crate::pddl::{INFINITY, ObjectId, Operator, Tuple, Value};

pub(super) struct Dijkstra {
    nodes: TupleSet<ObjectId>,
    /// By node: the cost of the cheapest path found so far.
    costs: Vec<Value>,
    /// Costs with their nodes. An entry is out of date if a cheaper one came after it.
    queue: BinaryHeap<Reverse<(Value, usize)>>,
}

impl Dijkstra {
    /// For tuples of so many objects.
    pub fn new(width: usize) -> Dijkstra {
        Dijkstra { nodes: TupleSet::new(width), costs: Vec::new(), queue: BinaryHeap::new() }
    }

    /// The tuples that it has met.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn start_at(&mut self, tuple: &[ObjectId]) {
        self.offer(tuple, 0, 0);
    }

    /// A path of the cost `before` leads to the tuple by one more step.
    pub fn offer(&mut self, tuple: &[ObjectId], before: Value, step: Value) {
        if step == INFINITY {
            return;
        }
        let (cost, (node, _)) = (Operator::Add.apply(&[before, step]), self.nodes.insert(tuple));
        self.costs.resize(self.nodes.len(), INFINITY);
        if cost < self.costs[node] {
            self.costs[node] = cost;
            self.queue.push(Reverse((cost, node)));
        }
    }

    /// That of the cheapest path found so far.
    pub fn cost_of(&self, tuple: &[ObjectId]) -> Value {
        self.nodes.find(tuple).map_or(INFINITY, |node| self.costs[node])
    }

    /// The cheapest tuple that was not popped yet, with its final cost, if that is below the bound.
    pub fn pop_below(&mut self, bound: Value) -> Option<(Tuple, Value)> {
        loop {
            let &Reverse((cost, node)) = self.queue.peek().filter(|Reverse(it)| it.0 < bound)?;
            self.queue.pop();
            if cost == self.costs[node] {
                return Some((self.nodes.get(node).into(), cost));
            }
        }
    }
}
