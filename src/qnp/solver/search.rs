//! Greedy best-first search for a plan in which every lowered number reaches zero at once, with
//! the deferred evaluation and the queue of helpful actions of Fast Downward (Helmert, JAIR 2006).
//!
//! `n>0 → n↓ p?` is taken as `n>0 → n=0`: see `Effect::literals`. Those outcomes are always possible,
//! so a solvable QNP has such a plan from each initial valuation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairs::Pairs;
use super::relaxed::Relaxation;
use crate::limits::{Meter, Stop, room};
use crate::qnp::trace::{Path, Step};
use crate::qnp::{ActionId, AlternativeId, Qnp};

/// A search that has seen this many valuations is worth a closer look at dead ends.
const PATIENCE: usize = 500;

/// The turns in a row that an eager search gives to helpful actions after it made progress.
const BOOST: usize = 1000;
/// The search gives up at this many bytes, or at a third of the memory limit.
const MOST_MEMORY: u64 = 400 << 20;

/// By valuation, the actions that a plan must not take there.
pub(super) type Forbidden = FxHashMap<Vec<bool>, Vec<ActionId>>;

struct Node {
    valuation: Vec<bool>,
    parent: Option<(u32, ActionId)>,
}

/// An edge not yet followed. Edges come by the estimate at their source, and then by its age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    estimate: u32,
    source: u32,
    action: ActionId,
}

#[derive(Default)]
struct Frontier {
    nodes: Vec<Node>,
    all: BinaryHeap<Reverse<Pending>>,
    /// The edges of relaxed plans once more. This queue gets every other turn.
    helpful: BinaryHeap<Reverse<Pending>>,
    eager: bool,
    best_estimate: Option<usize>,
    /// Turns that `helpful` is owed, since it led to a better estimate.
    boost: usize,
}

impl Frontier {
    /// Returns the number of new edges.
    fn expand(
        &mut self,
        qnp: &Qnp,
        node: Node,
        relaxed: &FxHashSet<ActionId>,
        forbidden: &Forbidden,
    ) -> usize {
        let (before, banned) = (self.all.len(), forbidden.get(&node.valuation));
        for action in qnp.action_ids().filter(|&it| qnp.is_applicable(&node.valuation, it)) {
            if banned.is_none_or(|banned| !banned.contains(&action)) {
                let (estimate, source) = (relaxed.len() as u32, self.nodes.len() as u32);
                let edge = Reverse(Pending { estimate, source, action });
                self.all.push(edge);
                self.helpful.extend(relaxed.contains(&action).then_some(edge));
            }
        }
        if self.eager && self.best_estimate.is_none_or(|best| relaxed.len() < best) {
            (self.best_estimate, self.boost) = (Some(relaxed.len()), BOOST);
        }
        self.nodes.push(node);
        self.all.len() - before
    }

    fn next(&mut self, qnp: &Qnp, prefer_helpful: bool) -> Option<Node> {
        self.boost = self.boost.saturating_sub(1);
        let preferred = (prefer_helpful || self.boost > 0).then(|| self.helpful.pop()).flatten();
        let Reverse(Pending { source, action, .. }) = preferred.or_else(|| self.all.pop())?;
        let mut valuation = self.nodes[source as usize].valuation.clone();
        for literal in qnp.action(action).effect.literals() {
            valuation[literal.feature.index()] = literal.value;
        }
        Some(Node { valuation, parent: Some((source, action)) })
    }
}

/// A plan from `start`, or `None` if there is none.
pub(super) fn plan(
    qnp: &Qnp,
    start: &[bool],
    forbidden: &Forbidden,
    eager: bool,
    meter: &Meter,
) -> Result<Option<Path>, Stop> {
    let (mut relaxation, mut pairs) = (Relaxation::new(qnp), None);
    let (mut frontier, mut seen) =
        (Frontier { eager, ..Frontier::default() }, FxHashSet::default());
    let memory = meter.budget.memory.map_or(MOST_MEMORY, |limit| MOST_MEMORY.min(limit / 3));
    let memory = memory.min(room() / 3);
    let mut next = Some(Node { valuation: start.to_vec(), parent: None });
    while let Some(node) = next {
        meter.spend(1)?;
        if qnp.is_goal(&node.valuation) {
            return Ok(Some(path_to(node, &frontier.nodes)));
        }
        if seen.len() == PATIENCE && pairs.is_none() {
            pairs = Some(Pairs::on_plans(qnp, start, meter)?);
        }
        if seen.insert(node.valuation.clone())
            && pairs.as_ref().is_none_or(|it| it.admit(&node.valuation))
        {
            let relaxed = relaxation.plan(&node.valuation);
            let edges =
                relaxed.map_or(0, |relaxed| frontier.expand(qnp, node, &relaxed, forbidden));
            meter.spend(relaxation.cost() + edges as u64 / 4)?;
        }
        let per_valuation = 2 * (start.len() + size_of::<Node>());
        if (seen.len() * per_valuation + 2 * frontier.all.len() * size_of::<Pending>()) as u64
            > memory
        {
            return meter.give_up();
        }
        next = frontier.next(qnp, seen.len() % 2 == 1);
    }
    Ok(None)
}

fn path_to(last: Node, nodes: &[Node]) -> Path {
    let edges = std::iter::successors(last.parent, |&(parent, _)| nodes[parent as usize].parent);
    let step = |(parent, action)| Step {
        valuation: nodes[parent as usize].valuation.clone(),
        by: AlternativeId::first(action),
    };
    let mut steps: Vec<_> = edges.map(step).collect();
    steps.reverse();
    Path { steps, end: last.valuation }
}
