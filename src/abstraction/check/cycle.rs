//! Finds a real cycle among the steps that rules allow.
//!
//! Rules solve an instance if they are closed and no run is infinite (Francès, Bonet and Geffner,
//! AAAI 2021). With finitely many states, an infinite run is a cycle. Numeric fluents also allow one
//! that never repeats a state, which only solving the QNP rules out.
//!
//! With the steps 0→1, 1→2, 2→1 and 2→3 the result is the path 0→1 and the cycle 1→2→1.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

/// Steps between numbered states, each with a label. A run starts in state 0.
pub(super) struct Steps<L>(DiGraph<(), L>);

/// The labels of the way to a cycle, and those of the cycle.
pub(super) struct Lasso<L> {
    pub path: Vec<L>,
    pub cycle: Vec<L>,
}

impl<L: Clone> Steps<L> {
    pub fn new() -> Self {
        Steps(DiGraph::new())
    }

    pub fn add(&mut self, from: usize, label: L, to: usize) {
        while self.0.node_count() <= from.max(to) {
            self.0.add_node(());
        }
        self.0.add_edge(NodeIndex::new(from), NodeIndex::new(to), label);
    }

    /// A shortest cycle through the nearest state that lies on any.
    pub fn nearest_cycle(&self) -> Option<Lasso<L>> {
        let mut is_on_cycle = vec![false; self.0.node_count()];
        for members in kosaraju_scc(&self.0) {
            if members.len() > 1 || self.0.contains_edge(members[0], members[0]) {
                members.iter().for_each(|member| is_on_cycle[member.index()] = true);
            }
        }
        let start = NodeIndex::new(0);
        let (path, entry) = match is_on_cycle.first()? {
            true => (Vec::new(), start),
            false => self.shortest_path(start, |state| is_on_cycle[state.index()])?,
        };
        Some(Lasso { path, cycle: self.shortest_path(entry, |state| state == entry)?.0 })
    }

    /// Of at least one step, with its end.
    fn shortest_path(
        &self,
        start: NodeIndex,
        is_end: impl Fn(NodeIndex) -> bool,
    ) -> Option<(Vec<L>, NodeIndex)> {
        let mut arrivals: Vec<Option<EdgeIndex>> = vec![None; self.0.node_count()];
        let mut queue = VecDeque::from([start]);
        while let Some(state) = queue.pop_front() {
            for edge in self.0.edges(state) {
                if is_end(edge.target()) {
                    let before = |edge: &EdgeIndex| {
                        arrivals[self.0.raw_edges()[edge.index()].source().index()]
                    };
                    let edges: Vec<_> = std::iter::successors(Some(edge.id()), before).collect();
                    let labels = edges.into_iter().rev().map(|edge| self.0[edge].clone());
                    return Some((labels.collect(), edge.target()));
                }
                if edge.target() != start && arrivals[edge.target().index()].is_none() {
                    arrivals[edge.target().index()] = Some(edge.id());
                    queue.push_back(edge.target());
                }
            }
        }
        None
    }
}
