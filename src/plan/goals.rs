//! The literals among the conjuncts of a problem's goal, and when a path meets them.

use rustc_hash::FxHashMap;

use crate::pddl::{Formula, GroundAtom, Problem};
use crate::task::{Change, Instance};

struct Goal {
    conjunct: Formula,
    /// The truth that it asks of its atom.
    value: bool,
    holds_at_start: bool,
}

/// A goal is named by its position.
pub(super) struct GoalLiterals {
    list: Vec<Goal>,
    by_atom: FxHashMap<GroundAtom, usize>,
}

impl GoalLiterals {
    pub fn of(problem: &Problem) -> GoalLiterals {
        let mut goals = GoalLiterals { list: Vec::new(), by_atom: FxHashMap::default() };
        for conjunct in problem.goal.conjuncts() {
            let (goal, value) = match conjunct {
                Formula::Not(inner) => (&**inner, false),
                _ => (conjunct, true),
            };
            if let Formula::Atom(_) = goal {
                for atom in (Instance { binding: Default::default(), goal }).goal_atoms() {
                    goals.by_atom.entry(atom).or_insert_with(|| {
                        let conjunct = conjunct.clone();
                        goals.list.push(Goal { conjunct, value, holds_at_start: !value });
                        goals.list.len() - 1
                    });
                }
            }
        }
        for &at in problem.init.iter().filter_map(|atom| goals.by_atom.get(atom)) {
            goals.list[at].holds_at_start = goals.list[at].value;
        }
        goals
    }

    pub fn formula(&self, goals: &[usize]) -> Formula {
        Formula::and(goals.iter().map(|&at| self.list[at].conjunct.clone()))
    }

    /// The goals whose truth it changes, each with whether it then holds.
    pub fn changed_by(&self, change: &Change) -> impl Iterator<Item = (usize, bool)> {
        [false, true].into_iter().flat_map(move |value| {
            let goals = change.made(value).iter().filter_map(|atom| self.by_atom.get(atom));
            goals.map(move |&at| (at, self.list[at].value == value))
        })
    }

    /// By goal: after how many of these changes from the initial state it holds for good, if it holds at the end.
    pub fn met_since<'c>(
        &self,
        changes: impl IntoIterator<Item = &'c Change>,
    ) -> Vec<Option<usize>> {
        let mut since: Vec<_> = self.list.iter().map(|it| it.holds_at_start.then_some(0)).collect();
        for (step, change) in changes.into_iter().enumerate() {
            for (goal, holds) in self.changed_by(change) {
                since[goal] = holds.then_some(step + 1);
            }
        }
        since
    }

    pub fn unmet_after<'c>(&self, changes: impl IntoIterator<Item = &'c Change>) -> usize {
        self.met_since(changes).into_iter().filter(Option::is_none).count()
    }
}
