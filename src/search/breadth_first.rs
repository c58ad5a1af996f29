//! Breadth-first search.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::Trail;
use super::tree::Tree;
use crate::limits::{Budget, Stop};
use crate::task::{Change, State, Transition};

/// What a successor costs [`all_nearest`] beyond its evaluation, which also bounds the tree.
const SUCCESSOR_WORK: u64 = 100;

/// About what a state takes that was met, and one that was kept.
const BYTES_PER_STATE: usize = 40;
const BYTES_PER_NODE: usize = 400;

/// The states that a breadth-first search has met. They are expanded in the order in which they were kept.
pub(crate) struct Frontier {
    tree: Tree<Transition>,
    seen: FxHashSet<u128>,
    node: usize,
}

impl Frontier {
    /// The number of the state that is being expanded: 0 for the first, then 1 for the first that was kept.
    pub fn node(&self) -> usize {
        self.node
    }

    /// Whether the search meets this successor for the first time.
    pub fn is_new(&mut self, state: &impl State, transition: &Transition) -> bool {
        self.seen.insert(state.fingerprint_after(&transition.change))
    }

    /// Fails once it has met more states than the budget allows, or has room for.
    pub fn check_size(&self, budget: &Budget) -> Result<(), Stop> {
        if self.seen.len() > budget.limits.states {
            return Err(Stop::states(budget.limits.states));
        }
        let bytes = self.seen.len() * BYTES_PER_STATE + self.tree.len() * BYTES_PER_NODE;
        if budget.memory.is_some_and(|room| bytes as u64 > room / 2) {
            Err(Stop::Memory)
        } else {
            Ok(())
        }
    }

    /// Keeps a successor of the state that is being expanded.
    pub fn keep(&mut self, transition: Transition) {
        self.tree.add(self.node, transition);
    }
}

/// Starts where the trail began, and takes it to one state after another, where `expand` keeps the
/// successors that it wants. Gives whether all of those were expanded before the state's meter reached
/// `until`, and without a break. The trail stays in the last.
pub(crate) fn breadth_first<S: State>(
    trail: &mut Trail<S>,
    until: u64,
    mut expand: impl FnMut(&mut Trail<S>, &mut Frontier) -> Result<ControlFlow<()>, Stop>,
) -> Result<bool, Stop> {
    let seen = FxHashSet::from_iter([trail.start]);
    let mut frontier = Frontier { tree: Tree::new(), seen, node: 0 };
    while frontier.node < frontier.tree.len() {
        if trail.state.meter().spent() >= until {
            return Ok(false);
        }
        trail.go_to(&frontier.tree.path_to(frontier.node))?;
        if expand(trail, &mut frontier)?.is_break() {
            return Ok(false);
        }
        frontier.node += 1;
    }
    Ok(true)
}

/// Shortest paths to all the targets that are nearest, other than the state itself, as far as they are found within
/// about so much work. Also gives whether those are all. `is_target` is asked once about each state, as a change to
/// the one before it.
pub(crate) fn all_nearest<S: State>(
    state: &mut S,
    work: u64,
    mut is_target: impl FnMut(&mut S, &Change) -> Result<bool, Stop>,
) -> Result<(Vec<Vec<Transition>>, bool), Stop> {
    let until = state.meter().spent().saturating_add(work);
    let (mut trail, mut paths, mut is_past) = (Trail::new(state), Vec::<Vec<_>>::new(), false);
    let is_exhausted = breadth_first(&mut trail, until, |trail, frontier| {
        is_past = paths.first().is_some_and(|path| path.len() <= trail.len());
        if is_past {
            return Ok(ControlFlow::Break(()));
        }
        frontier.check_size(trail.state.meter().budget)?;
        for transition in trail.state.successors()? {
            trail.state.meter().spend(SUCCESSOR_WORK)?;
            if !frontier.is_new(trail.state, &transition) {
                continue;
            }
            if is_target(trail.state, &transition.change)? {
                paths.push(trail.transitions().iter().cloned().chain([transition]).collect());
            } else {
                frontier.keep(transition);
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    trail.rewind()?;
    Ok((paths, is_exhausted || is_past))
}
