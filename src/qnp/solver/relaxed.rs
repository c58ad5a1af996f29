//! Relaxed plans, in which a literal once true stays true: the FF heuristic (Hoffmann and Nebel,
//! JAIR 2001).
//!
//! With `pick-n: n>0 ¬H → n↓ H` and `pick-m: m>0 ¬H → m↓ H`, those two are a relaxed plan from `¬H` to
//! `n=0 m=0`. A real plan has to empty the hand between them.

use rustc_hash::FxHashSet;

use crate::qnp::{ActionId, Literal, Qnp, literals};

/// Its operators are the actions and then the goal's terms. Its facts are literals.
pub(super) struct Relaxation<'a> {
    qnp: &'a Qnp,
    conditions: Vec<&'a [Literal]>,
    /// For each fact, the operators that need it.
    needed_by: Vec<Vec<usize>>,
    /// For each operator, how many of its facts have not been reached.
    missing: Vec<usize>,
    reached: Vec<Reached>,
    size: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Reached {
    No,
    AtStart,
    By(ActionId),
}

pub(super) fn fact(literal: Literal) -> usize {
    2 * literal.feature.index() + usize::from(literal.value)
}

impl<'a> Relaxation<'a> {
    pub fn new(qnp: &'a Qnp) -> Relaxation<'a> {
        let preconditions = qnp.actions.iter().map(|action| &action.precondition);
        let conditions: Vec<_> = preconditions.chain(&qnp.goal).map(Vec::as_slice).collect();
        let mut needed_by = vec![Vec::new(); 2 * qnp.features.len()];
        for (operator, condition) in conditions.iter().enumerate() {
            condition.iter().for_each(|&literal| needed_by[fact(literal)].push(operator));
        }
        Relaxation {
            qnp,
            size: needed_by.iter().map(|it| it.len() + 1).sum::<usize>() + conditions.len(),
            missing: Vec::new(),
            reached: vec![Reached::No; needed_by.len()],
            conditions,
            needed_by,
        }
    }

    /// The effort of one [`Relaxation::plan`].
    pub fn cost(&self) -> u64 {
        4 + self.size as u64 / 128
    }

    /// The actions of a relaxed plan. If there is none, there is no real plan either.
    pub fn plan(&mut self, valuation: &[bool]) -> Option<FxHashSet<ActionId>> {
        let mut needed = self.explore(valuation)?.to_vec();
        let mut plan = FxHashSet::default();
        while let Some(literal) = needed.pop() {
            if let Reached::By(action) = self.reached[fact(literal)]
                && plan.insert(action)
            {
                needed.extend(self.conditions[action.index()]);
            }
        }
        Some(plan)
    }

    /// Reaches facts breadth first, until a term of the goal holds.
    fn explore(&mut self, valuation: &[bool]) -> Option<&'a [Literal]> {
        self.reached.fill(Reached::No);
        self.missing.clear();
        self.missing.extend(self.conditions.iter().map(|condition| condition.len()));
        let mut ready: Vec<_> =
            (0..self.missing.len()).filter(|&it| self.missing[it] == 0).collect();
        for literal in literals(valuation) {
            self.reach(literal, Reached::AtStart, &mut ready);
        }
        let mut done = 0;
        while let Some(&operator) = ready.get(done) {
            let Some(action) = self.qnp.actions.get(operator) else {
                return Some(self.conditions[operator]);
            };
            for literal in action.effect.literals() {
                self.reach(literal, Reached::By(ActionId::new(operator)), &mut ready);
            }
            done += 1;
        }
        None
    }

    fn reach(&mut self, literal: Literal, how: Reached, ready: &mut Vec<usize>) {
        if self.reached[fact(literal)] == Reached::No {
            self.reached[fact(literal)] = how;
            for &operator in &self.needed_by[fact(literal)] {
                self.missing[operator] -= 1;
                ready.extend((self.missing[operator] == 0).then_some(operator));
            }
        }
    }
}
