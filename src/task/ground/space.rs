//! The reachable states of a problem as a graph, shared by all its instances.

use std::collections::VecDeque;
use std::sync::OnceLock;

use super::enumerate::{Counts, Graph, enumerate};
use super::{Scratch, Task};
use crate::index::index_type;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, GroundAtom};

index_type!(
    /// States are numbered by their distance from the initial one, which is 0.
    StateId
);

/// A goal distance of a dead end.
pub(crate) const UNREACHABLE: u32 = u32::MAX;

pub(crate) struct Space<'a> {
    pub task: Task<'a>,
    pub counts: Counts,
    pub(super) graph: Graph,
    /// The graph with its edges turned round, without the states.
    reverse: OnceLock<Graph>,
}

impl Graph {
    #[inline]
    fn targets_of(&self, state: usize) -> &[u32] {
        &self.targets[self.starts[state] as usize..self.starts[state + 1] as usize]
    }
}

impl<'a> Space<'a> {
    pub fn new(task: Task<'a>, budget: &Budget) -> Result<Space<'a>, Stop> {
        let (counts, graph) = enumerate::<true>(&task, budget)?;
        Ok(Space { task, counts, graph, reverse: OnceLock::new() })
    }

    pub fn len(&self) -> usize {
        self.graph.starts.len() - 1
    }

    pub fn transitions(&self) -> usize {
        self.graph.targets.len()
    }

    /// One for each applicable ground action, in the order of [`Space::actions`].
    #[inline]
    pub fn successors(&self, state: StateId) -> impl ExactSizeIterator<Item = StateId> + Clone {
        self.graph.targets_of(state.index()).iter().map(|&target| StateId(target))
    }

    pub fn actions(&self, state: StateId) -> Vec<&GroundAction> {
        let mut actions = Vec::new();
        self.task.expand_packed(self.packed(state), &mut Scratch::default(), |action, _| {
            actions.push(action);
        });
        actions
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub fn atoms(&self, state: StateId) -> Vec<GroundAtom> {
        self.task.unpack(self.packed(state))
    }

    pub(super) fn packed(&self, state: StateId) -> &[u64] {
        &self.graph.states[state.index() * self.task.words()..][..self.task.words()]
    }

    /// The ground actions between neighbouring states of a path.
    pub fn actions_along(&self, path: &[StateId]) -> Vec<GroundAction> {
        let action = |pair: &[StateId]| {
            let mut steps = self.successors(pair[0]).zip(self.actions(pair[0]));
            steps.find(|(next, _)| *next == pair[1]).map(|(_, action)| action.clone())
        };
        path.windows(2).filter_map(action).collect()
    }

    /// The states of a shortest path from the initial state.
    pub fn path_to(&self, state: StateId) -> Vec<StateId> {
        // The first state with a transition to another is in the layer before it.
        let parent = |&state: &StateId| {
            let edge = self
                .graph
                .targets
                .iter()
                .position(|&target| target == state.0)
                .filter(|_| state.0 > 0)?;
            Some(StateId::new(
                self.graph.starts.partition_point(|&start| start as usize <= edge) - 1,
            ))
        };
        let mut path: Vec<_> = std::iter::successors(Some(state), parent).collect();
        path.reverse();
        path
    }

    /// By state: the fewest transitions to a goal, or [`UNREACHABLE`].
    pub fn distances_to(&self, is_goal: impl Fn(StateId) -> bool) -> Vec<u32> {
        let reverse = self.reverse.get_or_init(|| self.reversed());
        let mut queue: VecDeque<usize> =
            (0..self.len()).filter(|&state| is_goal(StateId::new(state))).collect();
        let mut distances = vec![UNREACHABLE; self.len()];
        queue.iter().for_each(|&goal| distances[goal] = 0);
        while let Some(state) = queue.pop_front() {
            for &before in reverse.targets_of(state) {
                if distances[before as usize] == UNREACHABLE {
                    distances[before as usize] = distances[state] + 1;
                    queue.push_back(before as usize);
                }
            }
        }
        distances
    }

    fn reversed(&self) -> Graph {
        let mut starts = vec![0; self.len() + 1];
        self.graph.targets.iter().for_each(|&target| starts[target as usize] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut targets = vec![0; self.transitions()];
        for state in 0..self.len() {
            for &target in self.graph.targets_of(state) {
                starts[target as usize] -= 1;
                targets[starts[target as usize] as usize] = state as u32;
            }
        }
        Graph { states: Vec::new(), starts, targets }
    }
}
