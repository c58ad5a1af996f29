//! A planner for problems that are too large to enumerate: best-first width search (Lipovetzky and
//! Geffner, *Best-First Width Search*, AAAI 2017), with the number of unmet goals as its heuristic.
//!
//! A state's [`Novelty`] is judged among those with as many unmet goals. In Ferry, the first state with a car
//! on board has novelty 1, and the first with that car on board at another quay has 2.
//! Novel states go first, and none is pruned, so a search that runs dry proves that there is no plan.
//!
//! It keeps hundreds of thousands of states and jumps among them, so it works on the packed states of the
//! ground engine.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::novelty::Novelty;
use super::tree::Tree;
use super::{Outcome, Trail};
use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::task::{GroundState, Scratch, State, TupleSet};

/// The least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Open {
    novelty: u8,
    unmet: usize,
    node: usize,
}

/// Looks for a plan for the grounded problem, not a shortest one, among at most so many states. If it gives
/// up, the path leads to the first state that had the fewest unmet goals.
pub(crate) fn best_first_width(
    start: &mut GroundState,
    most_states: usize,
) -> Result<Outcome, Stop> {
    let task = start.task;
    if !task.may_have_goal() {
        return Ok(Outcome::Exhausted);
    }
    let (mut novelty, mut scratch) = (Novelty::new(task, usize::MAX), Scratch::default());
    // A state's position in the set is its node in the tree.
    let (mut states, mut tree) = (TupleSet::new(task.words()), Tree::<&GroundAction>::new());
    states.insert(start.packed());
    let unmet = task.unmet_goals(start.packed());
    let first = Open { novelty: novelty.of(start.packed(), None, unmet), unmet, node: 0 };
    let mut open = BinaryHeap::from([Reverse(first)]);
    while let Some(Reverse(here)) = open.pop() {
        start.meter().budget.check()?;
        let state = states.get(here.node).to_vec();
        let is_goal = task.expand_packed(&state, &mut scratch, |action, next| {
            if let (node, true) = states.insert(next) {
                let unmet = task.unmet_goals(next);
                let parent = (unmet == here.unmet).then_some(&state[..]);
                open.push(Reverse(Open { novelty: novelty.of(next, parent, unmet), unmet, node }));
                tree.add(here.node, action);
            }
        });
        let mut path_to = |node| {
            Trail::along(start, tree.path_to(node).into_iter().map(|&action| action.clone()))?
                .rewind()
        };
        if is_goal {
            return path_to(here.node).map(Outcome::Found);
        }
        if states.len() > most_states {
            let best = states.iter().position_min_by_key(|state| task.unmet_goals(state));
            return path_to(best.unwrap_or(0)).map(Outcome::GaveUp);
        }
    }
    Ok(Outcome::Exhausted)
}
