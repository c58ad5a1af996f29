//! Greedy best-first search for a plan in which every lowered number reaches zero at once.
//!
//! Those outcomes are always possible, so a solvable QNP has such a plan from each initial valuation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::pairs::Pairs;
use super::relaxed::Relaxation;
use crate::limits::Stop;
use crate::qnp::effort::Effort;
use crate::qnp::trace::{Path, Step};
use crate::qnp::{ActionId, Qnp};

/// A search that has seen this many valuations is worth a closer look at dead ends.
const PATIENCE: usize = 500;

/// Pairs of a valuation and an action that a plan must not use.
pub(super) type Forbidden = FxHashSet<(Vec<bool>, ActionId)>;

struct Node {
    valuation: Vec<bool>,
    parent: Option<(usize, ActionId)>,
}

/// Edges not yet followed, by the estimate at their source and then by age.
type Queue = BinaryHeap<Reverse<(usize, usize, ActionId)>>;

/// A plan from `start`, or `None` if there is none.
pub(super) fn plan(
    qnp: &Qnp,
    start: &[bool],
    forbidden: &Forbidden,
    effort: &Effort,
) -> Result<Option<Path>, Stop> {
    let (mut relaxation, mut pairs) = (Relaxation::new(qnp), None);
    let (mut nodes, mut seen) = (Vec::new(), FxHashSet::default());
    // The edges of relaxed plans are also in a queue of their own, which gets every other turn.
    let mut queues = [Queue::new(), Queue::new()];
    let mut next = Node { valuation: start.to_vec(), parent: None };
    loop {
        effort.spend(1)?;
        if qnp.is_goal(&next.valuation) {
            return Ok(Some(path_to(next, &nodes)));
        }
        if seen.len() == PATIENCE && pairs.is_none() {
            pairs = Some(Pairs::on_plans(qnp, start, effort)?);
        }
        if seen.insert(next.valuation.clone())
            && pairs.as_ref().is_none_or(|pairs| pairs.admit(&next.valuation))
        {
            effort.spend(relaxation.cost())?;
            if let Some(helpful) = relaxation.plan(&next.valuation) {
                for action in qnp.action_ids().filter(|&it| qnp.is_applicable(&next.valuation, it))
                {
                    if forbidden.is_empty()
                        || !forbidden.contains(&(next.valuation.clone(), action))
                    {
                        let edge = Reverse((helpful.len(), nodes.len(), action));
                        queues[0].push(edge);
                        queues[1].extend(helpful.contains(&action).then_some(edge));
                    }
                }
                nodes.push(next);
            }
        }
        let turn = seen.len() % 2;
        let Some(Reverse((_, parent, action))) = queues[turn].pop().or_else(|| queues[0].pop())
        else {
            return Ok(None);
        };
        let mut valuation = nodes[parent].valuation.clone();
        for literal in &qnp.action(action).effect {
            valuation[literal.feature.index()] = literal.value;
        }
        next = Node { valuation, parent: Some((parent, action)) };
    }
}

fn path_to(last: Node, nodes: &[Node]) -> Path {
    let edges = std::iter::successors(last.parent, |&(parent, _)| nodes[parent].parent);
    let step =
        |(parent, action): (usize, _)| Step { valuation: nodes[parent].valuation.clone(), action };
    let mut steps: Vec<_> = edges.map(step).collect();
    steps.reverse();
    Path { steps, end: last.valuation }
}
