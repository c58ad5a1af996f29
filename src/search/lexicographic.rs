//! Breadth-first search for a state in which a list of features is lexicographically lower.
//!
//! The path must suit a ranking: it lowers one feature with its last step, and keeps that one and all before it until
//! then. So each node knows how many features from the front its path has kept.

use super::novelty::Novelty;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::task::{Evaluator, OperatorId, Scratch, StateId, Task, TupleSet};

/// The states that are expanded before their successors are evaluated, which is done for many at once.
const BATCH: usize = 64;

/// How a path stands to the values at its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    /// It has kept so many features from the front.
    Keeps(usize),
    /// Its last step lowers this feature, and raises none before it. Of several such, it is the last.
    Lowers(usize),
}

impl Standing {
    /// After a step to these values, on a path that has kept so many.
    fn after(kept: usize, start: &[Value], values: &[Value]) -> Standing {
        let unraised = (0..kept).take_while(|&at| values[at] <= start[at]).count();
        match (0..unraised).rfind(|&at| values[at] < start[at]) {
            Some(lowered) => Standing::Lowers(lowered),
            None => Standing::Keeps(unraised),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pruning {
    None,
    /// As in IW(2).
    ByNovelty,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Lower {
    Found {
        feature: usize,
        path: Vec<GroundAction>,
    },
    /// All states that were not pruned have been seen.
    Exhausted,
    GaveUp,
}

struct Node {
    /// Its position among the states that were seen.
    state: usize,
    origin: Option<(usize, OperatorId)>,
    kept: usize,
}

/// Only the first so many `features` of the evaluator count. It gives up after about `most_states`.
pub(crate) fn nearest_lower(
    task: &Task,
    (evaluator, features): (&Evaluator, usize),
    start: &[u64],
    (pruning, most_states): (Pruning, usize),
    budget: &Budget,
) -> Result<Lower, Stop> {
    let own = evaluator.values_in(task, start, budget)?.features(0).to_vec();
    let mut states = TupleSet::new(task.words());
    let mut nodes = vec![Node { state: states.insert(start).0, origin: None, kept: features }];
    let mut novelty = Novelty::new(task, usize::MAX);
    let (mut scratch, mut operators, mut expanded) = (Scratch::default(), Vec::new(), 0);
    while expanded < nodes.len() {
        if states.len() > most_states {
            return Ok(Lower::GaveUp);
        }
        let (mut successors, mut packed) = (Vec::new(), Vec::new());
        let end = nodes.len().min(expanded + BATCH);
        for (parent, node) in nodes.iter().enumerate().take(end).skip(expanded) {
            let here = states.get(node.state).to_vec();
            operators.clear();
            task.operators_in(&here, &mut scratch, &mut operators);
            for &operator in &operators {
                let next = task.successor(&here, operator, &mut scratch);
                if let (state, true) = states.insert(next) {
                    packed.extend_from_slice(next);
                    successors.push((state, parent, operator));
                }
            }
        }
        expanded = end;
        let values = evaluator.values_in(task, &packed, budget)?;
        for (index, (state, parent, operator)) in successors.into_iter().enumerate() {
            let after = values.features(values.row_of(StateId::new(index)));
            let origin = Some((parent, operator));
            match Standing::after(nodes[parent].kept, &own, after) {
                Standing::Lowers(feature) => {
                    let steps = std::iter::successors(origin, |&(node, _)| nodes[node].origin);
                    let mut path: Vec<_> = steps.map(|(_, it)| task.action(it).clone()).collect();
                    path.reverse();
                    return Ok(Lower::Found { feature, path });
                }
                Standing::Keeps(0) => {}
                Standing::Keeps(kept) => {
                    // The start was never shown to the table.
                    let is_known = parent > 0 && nodes[parent].kept == kept;
                    let before = is_known.then(|| states.get(nodes[parent].state));
                    if pruning == Pruning::None || novelty.of(states.get(state), before, kept) <= 2
                    {
                        nodes.push(Node { state, origin, kept });
                    }
                }
            }
        }
    }
    Ok(Lower::Exhausted)
}
