//! The planner for problems that are too large to ground: best-first width search, like `width`, but on any
//! [`State`]. Its heuristic is the number of literals of the goal that are false.
//!
//! States that are the first to have some atom, among those with as many unmet goals, go first. None is
//! dropped, so a search that runs dry proves that there is no plan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::Tree;
use super::{Outcome, Trail};
use crate::limits::Stop;
use crate::pddl::GroundAtom;
use crate::task::{State, Transition};

/// About what a node takes, with its transition.
const BYTES_PER_NODE: usize = 500;
/// What a successor costs beyond its evaluation.
const SUCCESSOR_WORK: u64 = 40;

/// The least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Open {
    is_stale: bool,
    /// How many more literals of the goal are false than at the start.
    unmet: isize,
    node: usize,
}

/// Looks for a plan within about so much work and so many bytes. `goal` has the truth that the goal asks of
/// each of its atoms.
pub(crate) fn lifted_greedy<S: State>(
    state: &mut S,
    goal: &FxHashMap<GroundAtom, bool>,
    work: u64,
    most_bytes: usize,
) -> Result<Outcome, Stop> {
    let until = state.meter().spent().saturating_add(work);
    let most_states = state.meter().budget.limits.states;
    let mut states = FxHashSet::from_iter([state.fingerprint()]);
    let (mut trail, mut tree) = (Trail::new(state), Tree::<Transition>::new());
    let mut atoms_seen = FxHashSet::<(isize, GroundAtom)>::default();
    let mut open = BinaryHeap::from([Reverse(Open { is_stale: false, unmet: 0, node: 0 })]);
    while let Some(Reverse(here)) = open.pop() {
        trail.go_to(&tree.path_to(here.node))?;
        if trail.state.is_goal()? {
            return trail.rewind().map(Outcome::Found);
        }
        if trail.state.meter().spent() >= until {
            return trail.rewind().map(|_| Outcome::GaveUp(Vec::new()));
        }
        trail.state.meter().budget.report(|| format!("searching: {} states", tree.len()));
        for action in trail.state.applicable()? {
            trail.state.meter().spend(SUCCESSOR_WORK)?;
            let transition = trail.state.transition(action)?;
            if !states.insert(trail.state.fingerprint_after(&transition.change)) {
                continue;
            }
            let mut unmet = here.unmet;
            for value in [false, true] {
                for wanted in transition.change.made(value).iter().filter_map(|it| goal.get(it)) {
                    unmet += if *wanted == value { -1 } else { 1 };
                }
            }
            let mut is_stale = true;
            for atom in transition.change.made(true) {
                is_stale &= !atoms_seen.insert((unmet, atom.clone()));
            }
            open.push(Reverse(Open { is_stale, unmet, node: tree.len() }));
            tree.add(here.node, transition);
            if tree.len() > most_states {
                return Err(Stop::states(most_states));
            }
            if tree.len() > most_bytes / BYTES_PER_NODE {
                return Err(Stop::Memory);
            }
        }
    }
    trail.rewind().map(|_| Outcome::Exhausted)
}
