//! Breadth-first search.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::tree::Tree;
use super::{Outcome, Trail};
use crate::limits::Stop;
use crate::task::{Change, State, Transition};

/// What a successor costs [`nearest`] beyond its evaluation, which also bounds the tree.
const SUCCESSOR_WORK: u64 = 100;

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

/// A shortest path to a target other than the state itself, within about so much work. `is_target` is
/// asked once about each state, as a change to the one before it. Actions are tried in their sorted order,
/// so all engines find the same path.
pub(crate) fn nearest<S: State>(
    state: &mut S,
    work: u64,
    mut is_target: impl FnMut(&mut S, &Change) -> Result<bool, Stop>,
) -> Result<Outcome, Stop> {
    let until = state.meter().spent().saturating_add(work);
    let (mut trail, mut last) = (Trail::new(state), None);
    let is_exhausted = breadth_first(&mut trail, until, |trail, frontier| {
        let mut actions = trail.state.applicable()?;
        actions.sort_unstable();
        for action in actions {
            if trail.state.meter().spent() >= until {
                return Ok(ControlFlow::Break(()));
            }
            trail.state.meter().spend(SUCCESSOR_WORK + trail.len() as u64)?;
            let transition = trail.state.transition(action)?;
            if !frontier.is_new(trail.state, &transition) {
                continue;
            }
            if is_target(trail.state, &transition.change)? {
                last = Some(transition);
                return Ok(ControlFlow::Break(()));
            }
            frontier.keep(transition);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let mut path = trail.rewind()?;
    Ok(match last {
        Some(last) => {
            path.push(last);
            Outcome::Found(path)
        }
        None if is_exhausted => Outcome::Exhausted,
        None => Outcome::GaveUp(Vec::new()),
    })
}
