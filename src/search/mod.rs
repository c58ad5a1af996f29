//! Every search and random walk in the states of a problem. They know a state by [`State`](crate::task::State)
//! alone, or as the ground engine packs it, and nothing of features' meanings or of rules: the caller says what a target is.
//!
//! A state moves in place, so a search holds one, with the [`Trail`] by which it came. What it has yet to
//! look at are the nodes of a `tree` of transitions, and it goes from one to the next over their common
//! ancestor. Searches differ in which node is next, and in which successors they keep.

mod breadth_first;
mod descent;
mod greedy;
mod iterated_width;
mod landmarks;
mod lexicographic;
mod lifted_greedy;
mod lookahead;
mod novelty;
mod open_list;
mod relaxed_plan;
mod trail;
mod tree;
mod tuples_seen;
mod walk;
mod width;

pub(crate) use breadth_first::{all_nearest, breadth_first};
pub(crate) use descent::descend;
pub(crate) use greedy::{GreedySearch, Ground, Pace, Status};
pub(crate) use iterated_width::iterated_width;
pub(crate) use lexicographic::{Lower, Pruning, nearest_lower};
pub(crate) use lifted_greedy::lifted_greedy;
pub(crate) use relaxed_plan::RelaxedPlanner;
pub(crate) use trail::Trail;
pub(crate) use walk::{Draws, ShuffledDraws, random_walk, walk};
pub(crate) use width::best_first_width;

use crate::task::Transition;

/// How a search for a target ended. Its paths start in the state that it was given, which is then as it was.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Found(Vec<Transition>),
    /// No target can be reached.
    Exhausted,
    /// A limit of its own ended it. The path leads to the state that seemed nearest to a target.
    GaveUp(Vec<Transition>),
}
