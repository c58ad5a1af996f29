//! An order of the variables, found from the actions and not from names or places in the file.
//!
//! Diagrams stay small when features that meet in actions are close. So the order is grown from one
//! feature by always adding the one most tied to those placed. Of several starts, the one whose ties
//! are shortest wins.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use crate::qnp::{ActionId, FeatureId, Qnp};

/// Features that change together tend to exclude or imply each other in every reachable valuation.
const CHANGED_TOGETHER: u64 = 4;
const CHANGED_AND_READ: u64 = 1;
/// Only so many literals of a list are tied to each other one, which keeps the graph linear in size.
const MOST_TIES: usize = 8;
/// Starts are tried until this many ties have been followed.
const WORK: usize = 200_000;

/// For each feature, its neighbours with the strength of the tie.
type Ties = Vec<BTreeMap<usize, u64>>;

/// The variable of each feature.
pub(super) fn variables(qnp: &Qnp, actions: &[ActionId]) -> Vec<u32> {
    let ties = ties(qnp, actions);
    let total: Vec<u64> = ties.iter().map(|ties| ties.values().sum()).collect();
    // The ends of a chain have the fewest ties, short of none.
    let mut starts: Vec<_> = (0..ties.len()).collect();
    starts.sort_by_key(|&feature| (total[feature] == 0, total[feature]));
    let size = ties.iter().map(|ties| ties.len() + 1).sum::<usize>();
    let orders = starts.iter().take(1 + WORK / size.max(1)).map(|&it| grow(&ties, &total, it));
    orders.min_by_key(|place| length(&ties, place)).unwrap_or_default()
}

fn ties(qnp: &Qnp, actions: &[ActionId]) -> Ties {
    let mut ties = vec![BTreeMap::new(); qnp.features.len()];
    let mut tie = |one: FeatureId, other: FeatureId, strength: u64| {
        let (one, other) = (one.index(), other.index());
        for (from, to) in [(one, other), (other, one)] {
            if from != to {
                let entry = ties[from].entry(to).or_insert(0);
                *entry = strength.max(*entry);
            }
        }
    };
    for action in actions.iter().map(|&action| qnp.action(action)) {
        for alternative in action.effect.alternatives() {
            for (index, changed) in alternative.features().enumerate() {
                for &(other, _) in alternative.changes[index + 1..].iter().take(MOST_TIES) {
                    tie(changed, other, CHANGED_TOGETHER);
                }
                for read in action.precondition.iter().take(MOST_TIES) {
                    tie(changed, read.feature, CHANGED_AND_READ);
                }
            }
        }
    }
    ties
}

/// The place of each feature in the order that grows from `start`.
fn grow(ties: &Ties, total: &[u64], start: usize) -> Vec<u32> {
    let mut place = vec![None; ties.len()];
    let mut pull = vec![0; ties.len()];
    // By the share of its ties that lead to placed features, then by the latest such feature.
    let mut queue: BinaryHeap<_> = (0..ties.len()).map(|it| (0, 0, Reverse(it))).collect();
    queue.push((u64::MAX, 0, Reverse(start)));
    let mut placed = 0;
    while let Some((_, _, Reverse(feature))) = queue.pop() {
        if place[feature].is_some() {
            continue;
        }
        place[feature] = Some(placed);
        placed += 1;
        for (&other, strength) in ties[feature].iter().filter(|tie| place[*tie.0].is_none()) {
            pull[other] += strength;
            queue.push(((pull[other] << 20) / total[other], placed, Reverse(other)));
        }
    }
    place.into_iter().flatten().collect()
}

/// The ties' total length. One to a feature with many neighbours counts for less, since such a
/// feature is far from most of them in any order, and costs a diagram only one bit.
fn length(ties: &Ties, place: &[u32]) -> u64 {
    let of = |(from, neighbours): (usize, &BTreeMap<usize, u64>)| {
        let one = |(&to, strength): (&usize, &u64)| {
            let crowd = neighbours.len().max(ties[to].len()) as u64;
            u64::from(place[from].abs_diff(place[to])) * strength * 256 / crowd
        };
        neighbours.iter().map(one).sum::<u64>()
    };
    ties.iter().enumerate().map(of).sum()
}
