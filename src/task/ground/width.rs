//! A planner for problems that are too large to enumerate: best-first width search (Lipovetzky and
//! Geffner, *Best-First Width Search*, AAAI 2017), with the number of unmet goals as its heuristic.
//!
//! A state's novelty is 1 if it is the first, among those with as many unmet goals, to have some value
//! of a field; 2 if it is the first to have some pair of values; and else 3. In Ferry, the first state
//! with a car on board has novelty 1, and the first with that car on board at another quay has 2.
//! Novel states go first, and none is pruned, so a search that runs dry proves that there is no plan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::layout::{Field, Place};
use super::{Scratch, Task};
use crate::limits::{Budget, Stop};
use crate::pddl::GroundAction;
use crate::task::TupleSet;

/// With more values of fields, a table of their pairs would take over 8 MB, and only values count.
const MOST_PAIRED: usize = 8_192;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Search {
    Plan(Vec<GroundAction>),
    NoPlan,
    /// With the way to the first state that had the fewest unmet goals.
    GaveUp(Vec<GroundAction>),
}

struct Node {
    /// With the operator that leads from it.
    parent: Option<(usize, usize)>,
    unmet: usize,
}

struct Novelty {
    /// Each field, with the number of its first value.
    fields: Vec<(Field, usize)>,
    values: usize,
    /// By the number of unmet goals: the values seen, and then the pairs.
    seen: FxHashMap<usize, FixedBitSet>,
}

impl Novelty {
    fn new(task: &Task) -> Novelty {
        let fields = task.layout.places.iter().filter_map(|place| match place {
            Place::Field(field) => Some(field.cleared()),
            Place::Constant(_) => None,
        });
        let mut values = 0;
        let number = |field: Field| {
            values += 1 << field.mask.count_ones();
            (field, values - (1 << field.mask.count_ones()))
        };
        let fields = fields.unique().map(number).collect();
        Novelty { fields, values, seen: FxHashMap::default() }
    }

    /// `parent` is a state that was shown before with as many unmet goals, so what it shares is not new.
    fn of(&mut self, state: &[u64], parent: Option<&[u64]>, unmet: usize) -> u8 {
        let value = |state: &[u64], &(field, first): &(Field, usize)| {
            first
                + ((state[field.word as usize] & field.mask) >> field.mask.trailing_zeros())
                    as usize
        };
        let (values, paired) =
            (self.values, if self.values <= MOST_PAIRED { self.values } else { 0 });
        let seen = self
            .seen
            .entry(unmet)
            .or_insert_with(|| FixedBitSet::with_capacity(values * (1 + paired)));
        let mut novelty = 3;
        for field in &self.fields {
            let own = value(state, field);
            if parent.is_some_and(|parent| value(parent, field) == own) {
                continue;
            }
            novelty = if seen.put(own) { novelty } else { 1 };
            for other in self.fields.iter().filter(|_| paired > 0).map(|it| value(state, it)) {
                let is_old = seen.put(values * (1 + own.min(other)) + own.max(other));
                novelty = if is_old { novelty } else { novelty.min(2) };
            }
        }
        novelty
    }
}

impl Task<'_> {
    /// Looks for a plan, not a shortest one, among at most so many states.
    pub fn search_by_width(&self, most_states: usize, budget: &Budget) -> Result<Search, Stop> {
        let Some(goal) = &self.goal else { return Ok(Search::NoPlan) };
        let unmet = |state: &[u64]| goal.required.iter().filter(|it| !it.holds(state)).count();
        let (mut novelty, mut scratch) = (Novelty::new(self), Scratch::default());
        let mut states = TupleSet::new(self.words());
        let mut nodes = vec![Node { parent: None, unmet: unmet(&self.initial) }];
        states.insert(&self.initial);
        let mut open =
            BinaryHeap::from([Reverse((novelty.of(&self.initial, None, nodes[0].unmet), 0, 0))]);
        while let Some(Reverse((_, _, node))) = open.pop() {
            budget.check()?;
            let state = states.get(node).to_vec();
            let goals = self.expand::<0>(&state, &mut scratch, |_, operator, next| {
                if let (index, true) = states.insert(next) {
                    let unmet = unmet(next);
                    let parent = (unmet == nodes[node].unmet).then_some(&state[..]);
                    open.push(Reverse((novelty.of(next, parent, unmet), unmet, index)));
                    nodes.push(Node { parent: Some((node, operator)), unmet });
                }
            });
            if goals > 0 {
                return Ok(Search::Plan(self.way_to(node, &nodes)));
            }
            if nodes.len() > most_states {
                let best = nodes.iter().position_min_by_key(|node| node.unmet).unwrap_or(0);
                return Ok(Search::GaveUp(self.way_to(best, &nodes)));
            }
        }
        Ok(Search::NoPlan)
    }

    fn way_to(&self, node: usize, nodes: &[Node]) -> Vec<GroundAction> {
        let steps = std::iter::successors(nodes[node].parent, |&(parent, _)| nodes[parent].parent);
        let mut way = steps.map(|(_, operator)| self.names[operator].clone()).collect_vec();
        way.reverse();
        way
    }
}
