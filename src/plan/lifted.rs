//! The searches for a problem that is too large to ground.

use rustc_hash::FxHashMap;

use super::follower::Follower;
use super::searches::{LEAST_TURN, Searches, turn_after};
use super::{Plan, Progress, engine_after, local, searched};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Formula, GroundAtom, Problem};
use crate::search::{Outcome, lifted_greedy};
use crate::task::{Instance, State};

/// They cannot be paused, so each turn starts afresh with twice the work.
pub(super) struct LiftedSearches<'a> {
    domain: &'a Domain,
    problem: &'a Problem,
    /// The truth that the goal asks of each of its atoms. Unlike `GoalLiterals`, it also has each fluent that the goal
    /// compares with a number, with that number as its value.
    goal: FxHashMap<GroundAtom, bool>,
    work: u64,
    /// The work that they have been granted, and have not used.
    credit: u64,
    memory: usize,
    budget: &'a Budget,
}

impl<'a> LiftedSearches<'a> {
    pub fn new(
        domain: &'a Domain,
        problem: &'a Problem,
        memory: usize,
        budget: &'a Budget,
    ) -> Self {
        let negated =
            Formula::and(problem.goal.conjuncts().iter().filter_map(|conjunct| match conjunct {
                Formula::Not(inner) => Some((**inner).clone()),
                _ => None,
            }));
        let mut goal = FxHashMap::default();
        for (formula, value) in [(&problem.goal, true), (&negated, false)] {
            let atoms = Instance { binding: Default::default(), goal: formula }.goal_atoms();
            goal.extend(atoms.into_iter().map(|atom| (atom, value)));
        }
        LiftedSearches { domain, problem, goal, work: LEAST_TURN, credit: 0, memory, budget }
    }

    fn search(&self, state: &mut impl State, prefix: Plan, work: u64) -> Result<Progress, Stop> {
        Ok(match lifted_greedy(state, &self.goal, work, self.memory / 2)? {
            Outcome::Found(path) => {
                let rest = searched(path.into_iter().map(|transition| transition.action));
                Progress::Found(prefix.into_iter().chain(rest).collect())
            }
            Outcome::Exhausted if prefix.is_empty() => Progress::NoPlan,
            Outcome::Exhausted | Outcome::GaveUp(_) => Progress::Paused,
        })
    }
}

impl Searches for LiftedSearches<'_> {
    fn take_turn(&mut self, follower: Option<&mut Follower>) -> Result<Progress, Stop> {
        // On a problem of this size, a policy that still gets further is by far the better bet.
        let is_advancing = follower.as_ref().is_some_and(|it| it.has_advanced && !it.is_spent);
        let granted = turn_after(follower.as_deref()) / if is_advancing { 16 } else { 1 };
        self.credit = self.credit.saturating_add(granted);
        if self.credit < self.work {
            return Ok(Progress::Paused);
        }
        let stuck = follower.as_ref().and_then(|it| it.stuck.clone()).filter(|it| !it.is_empty());
        let is_alone = stuck.is_none() && follower.is_none_or(|it| it.is_spent);
        let work = if is_alone { u64::MAX } else { self.work };
        (self.credit, self.work) = (0, self.work.saturating_mul(2));
        for prefix in stuck.into_iter().chain([Plan::new()]) {
            let is_from_start = prefix.is_empty();
            let (mut engine, _) = engine_after(&prefix, self.domain, self.problem, self.budget)?;
            match self.search(&mut engine, prefix, work) {
                Ok(Progress::Paused) => {}
                Err(stop) if !is_from_start => drop(local(stop, self.budget)?),
                ended => return ended,
            }
        }
        Ok(Progress::Paused)
    }
}
