//! The sample states of all instances, with one node for those that the features cannot tell apart.

mod gather;
mod merge;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::abstraction::{Abstraction, Sample};
use crate::index::index_type;
use crate::limits::Budget;
use crate::pddl::{GroundAtom, Problem, SchemaId, Value};
use crate::syntax::counted;
use crate::task::Instance;

index_type!(
    /// A position in [`Samples::nodes`].
    NodeId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub to: NodeId,
    pub schema: SchemaId,
}

pub(super) struct Node {
    /// A position in [`Samples::origins`].
    pub origin: usize,
    /// The true atoms of the predicates that actions change, sorted.
    pub atoms: Vec<GroundAtom>,
    pub values: Vec<Value>,
    pub is_goal: bool,
    /// `None` until the node is expanded.
    pub steps: Option<Vec<Step>>,
}

pub(super) struct Origin<'a> {
    pub problem: &'a Problem,
    pub instance: Instance<'a>,
}

pub(super) struct Samples<'a> {
    pub abstraction: &'a Abstraction,
    pub origins: Vec<Origin<'a>>,
    pub nodes: Vec<Node>,
    /// The initial states of the instances, those of small problems first.
    pub starts: Vec<NodeId>,
    problems: &'a [Problem],
    /// By origin and fingerprint: the nodes that come from paths.
    on_paths: FxHashMap<(usize, u128), NodeId>,
    /// The problems that were not explored in full.
    too_large: usize,
    budget: &'a Budget,
}

impl<'a> Samples<'a> {
    fn new(abstraction: &'a Abstraction, problems: &'a [Problem], budget: &'a Budget) -> Self {
        Samples {
            abstraction,
            origins: Vec::new(),
            nodes: Vec::new(),
            starts: Vec::new(),
            problems,
            on_paths: FxHashMap::default(),
            too_large: 0,
            budget,
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn steps(&self, id: NodeId) -> &[Step] {
        self.node(id).steps.as_deref().unwrap_or_default()
    }

    /// Whether the node's successors are unknown.
    pub fn is_open(&self, id: NodeId) -> bool {
        self.node(id).steps.is_none()
    }

    /// By node: the fewest steps to a goal or to an open node. `None` for a sure dead end.
    pub fn distances(&self) -> Vec<Option<u32>> {
        self.distances_to(|id| self.node(id).is_goal || self.is_open(id))
    }

    /// The initial states from which every reachable state is known.
    pub fn whole_starts(&self) -> Vec<NodeId> {
        let distances = self.distances_to(|id| self.is_open(id));
        self.starts.iter().copied().filter(|start| distances[start.index()].is_none()).collect()
    }

    fn distances_to(&self, is_end: impl Fn(NodeId) -> bool) -> Vec<Option<u32>> {
        let mut sources = vec![Vec::new(); self.nodes.len()];
        for id in self.ids() {
            self.steps(id).iter().for_each(|step| sources[step.to.index()].push(id));
        }
        let mut distances = self.ids().map(|id| is_end(id).then_some(0)).collect_vec();
        let mut queue: VecDeque<_> = self.ids().filter(|&id| is_end(id)).collect();
        while let Some(id) = queue.pop_front() {
            for source in &sources[id.index()] {
                if distances[source.index()].is_none() {
                    distances[source.index()] = distances[id.index()].map(|it| it + 1);
                    queue.push_back(*source);
                }
            }
        }
        distances
    }

    pub fn summary(&self) -> String {
        let explored =
            format!("Explored {}, with like ones merged", counted(self.nodes.len(), "state"));
        match self.too_large {
            0 => format!("{explored}."),
            count => {
                format!("{explored}; {} too large to explore in full.", counted(count, "problem"))
            }
        }
    }

    /// The problem of a node, with its binding.
    pub fn show_origin(&self, id: NodeId) -> String {
        let Origin { problem, instance } = &self.origins[self.node(id).origin];
        let sample = Sample { abstraction: self.abstraction, problem };
        let binding = sample.show_binding(&instance.binding).into_iter();
        let binding = binding.map(|(parameter, object)| format!(", {parameter} = {object}"));
        format!("{} ({}){}", problem.name, problem.file, binding.format(""))
    }

    pub fn show_atoms(&self, id: NodeId) -> impl Iterator<Item = String> {
        let problem = self.origins[self.node(id).origin].problem;
        self.node(id).atoms.iter().map(|atom| problem.show_atom(&self.abstraction.domain, atom))
    }
}
