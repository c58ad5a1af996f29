//! The states of the sample problems as one graph, with one node for all that are symmetric.

mod explorer;
mod symmetry;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::explorer::Explorer;
use crate::abstraction::check::Counterexample;
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::index::index_type;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAtom, Problem, SchemaId, Value};
use crate::syntax::counted;
use crate::task::Instance;

/// The work of exploring all problems, in the units of the lifted engine.
const WORK: u64 = 600_000_000;
const MOST_INSTANCES_PER_PROBLEM: usize = 200;

index_type!(
    /// A position in [`World::nodes`].
    NodeId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub to: NodeId,
    pub schema: SchemaId,
}

pub(super) struct Node {
    /// A position in [`World::origins`].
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

pub(super) struct World<'a> {
    pub abstraction: &'a Abstraction,
    pub origins: Vec<Origin<'a>>,
    pub nodes: Vec<Node>,
    /// The initial states of the instances, those of small problems first.
    pub starts: Vec<NodeId>,
    problems: &'a [Problem],
    ids: FxHashMap<u64, NodeId>,
    work: u64,
    /// The problems that were not explored in full.
    too_large: u64,
    budget: &'a Budget,
}

impl<'a> World<'a> {
    /// Of a problem that is too large to explore in full, the part that was explored stays.
    pub fn explore(
        abstraction: &'a Abstraction,
        problems: &'a [Problem],
        most_nodes: usize,
        seed: u64,
        budget: &'a Budget,
    ) -> Result<World<'a>, Stop> {
        let mut world = World {
            abstraction,
            origins: Vec::new(),
            nodes: Vec::new(),
            starts: Vec::new(),
            problems,
            ids: FxHashMap::default(),
            work: 0,
            too_large: 0,
            budget,
        };
        let most = MOST_INSTANCES_PER_PROBLEM;
        for problem in problems.iter().sorted_by_key(|it| (it.size(), it.init.len())) {
            budget.report(|| format!("exploring {}: {} states", problem.name, world.nodes.len()));
            // Once a problem has proved too large, the larger ones get ever less.
            let share = |left: u64| left / 2 / (1 + 4 * world.too_large.pow(2));
            let work = share(WORK.saturating_sub(world.work));
            let nodes = share(2 * most_nodes.saturating_sub(world.nodes.len()) as u64) as usize;
            let ceiling = world.work + work;
            let selection = Selection::Random { most, seed, work: work.max(WORK / 100) };
            let instances = match (Sample { abstraction, problem }).instances(selection, budget) {
                Err(Stop::Effort) => continue,
                instances => instances?.list,
            };
            let most_nodes = most_nodes.min(world.nodes.len() + nodes);
            let whole = Stop::finished(instances.into_iter().try_for_each(|instance| {
                Explorer::new(&mut world, Origin { problem, instance }).explore(most_nodes, ceiling)
            }))?;
            world.too_large += u64::from(!whole);
        }
        world.starts = world.starts.iter().copied().unique().collect();
        Ok(world)
    }

    fn sizes(&self) -> (usize, usize) {
        (self.nodes.len(), self.starts.len())
    }

    /// Adds the last states on the way to a counterexample, and gives the very last. `None` if
    /// that brings nothing new.
    pub fn absorb(
        &mut self,
        example: &Counterexample,
        last: usize,
    ) -> Result<Option<NodeId>, Stop> {
        let is_named = |it: &&Problem| it.name == example.problem && it.file == example.file;
        let Some(problem) = self.problems.iter().find(is_named) else { return Ok(None) };
        let objects = example.binding.iter().filter_map(|(_, name)| problem.objects.ids.get(name));
        let goal = self.abstraction.instance_goal.as_ref().unwrap_or(&problem.goal);
        let instance = Instance { binding: objects.collect(), goal };
        let extent =
            |world: &World| (world.sizes(), world.ids().filter(|&id| world.is_open(id)).count());
        let before = extent(self);
        let node = Explorer::new(self, Origin { problem, instance }).follow(&example.path, last)?;
        self.starts = self.starts.iter().copied().unique().collect();
        Ok(node.filter(|_| extent(self) != before))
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
            format!("Explored {}, with symmetric ones merged", counted(self.nodes.len(), "state"));
        match self.too_large {
            0 => format!("{explored}."),
            count => format!(
                "{explored}; {} too large to explore in full.",
                counted(count as usize, "problem")
            ),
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
