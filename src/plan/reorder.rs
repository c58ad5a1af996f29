//! Lets the policy meet earlier the goals that it has left over.
//!
//! A policy that meets one goal after another gets stuck when a goal that it has met shuts out another. But it follows
//! the goals that it is given. So it is given only those that are left over, in an earlier state of its path, and from
//! where that leads it goes on with all of them. This is "squeaky wheel" optimisation (Joslin and Clements, JAIR 1999).
//! Unlike a `detour` it needs no grounding.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::follower::{RunnerFor, SLOWEST_STEP};
use super::goals::GoalLiterals;
use super::{Plan, Planner, Step, engine_after};
use crate::limits::Stop;
use crate::policy::{Policy, Runner};
use crate::task::{Change, State};

pub(super) struct Reordering<'a, 'r> {
    pub planner: &'r Planner<'r>,
    pub goals: &'r GoalLiterals,
    pub policy: Policy<'a>,
    pub runner_for: RunnerFor<'a>,
    /// By the goals that were left over: how far the last try for them went back, counted in the steps that met a
    /// goal. The next try goes twice as far.
    pub retreats: FxHashMap<Vec<usize>, usize>,
}

/// The policy's steps for the goals that were left over, up to the last that meets one.
#[derive(Default)]
struct Errand {
    steps: Plan,
    met: usize,
}

impl Reordering<'_, '_> {
    /// For a path that ends where the policy is stuck: another, after which it should go on. One try gets about so
    /// much work.
    pub fn other_path(&mut self, stuck: &Plan, work: u64) -> Result<Option<Plan>, Stop> {
        let Planner { domain, problem, budget, .. } = *self.planner;
        let (mut engine, changes) = engine_after(stuck, domain, problem, budget)?;
        let since = self.goals.met_since(&changes);
        let left_over = since.iter().positions(Option::is_none).collect_vec();
        let points = since.iter().flatten().copied().chain([0]).sorted().dedup().collect_vec();
        let most = points.len() - 1;
        let mut retreat = self.retreats.get(&left_over).copied().unwrap_or(0);
        if left_over.is_empty() || retreat >= most {
            return Ok(None);
        }
        let mut runner = (self.runner_for)(&self.goals.formula(&left_over))?;
        let (mut best, mut at, mut best_retreat) = (Errand::default(), stuck.len(), most);
        // A late point saves the most steps, so the search for one goes back by doubling.
        while retreat < most && 2 * best.met <= left_over.len() {
            retreat = (2 * retreat).clamp(1, most);
            let point = points[most - retreat];
            changes[point..at].iter().rev().try_for_each(|change| engine.undo(change))?;
            at = point;
            runner.meter().allow(SLOWEST_STEP * work);
            runner.restart(&engine.fluent_atoms(), None)?;
            let errand = self.errand(&mut runner, &left_over, work)?;
            if errand.met > best.met {
                (best, best_retreat) = (errand, retreat);
            }
        }
        self.retreats.insert(left_over, best_retreat);
        let kept = &stuck[..points[most - best_retreat]];
        Ok((best.met > 0).then(|| [kept, &best.steps].concat()))
    }

    fn errand(&self, runner: &mut Runner, wanted: &[usize], work: u64) -> Result<Errand, Stop> {
        let (mut errand, mut steps, mut gain) = (Errand::default(), Plan::new(), 0);
        let mut visited = FxHashSet::from_iter([runner.fingerprint()]);
        let until = runner.meter().spent().saturating_add(work);
        while runner.meter().spent() < until && !runner.is_goal()? {
            let Ok(decision) = self.policy.decide(runner.values()) else { break };
            let is_new = |state| !visited.contains(&state);
            let Some(transition) = runner.propose(decision, is_new)? else { break };
            runner.apply(&transition.change)?;
            visited.insert(runner.fingerprint());
            gain += self.gain(&transition.change, wanted);
            steps.push(Step { action: transition.action, is_searched: false });
            if gain > errand.met as isize {
                errand.met = gain as usize;
                errand.steps.append(&mut steps);
            }
        }
        Ok(errand)
    }

    /// How many more of the wanted goals, which are sorted, hold after the change.
    fn gain(&self, change: &Change, wanted: &[usize]) -> isize {
        let changed = self.goals.changed_by(change);
        let own = changed.filter(|(goal, _)| wanted.binary_search(goal).is_ok());
        own.map(|(_, holds)| if holds { 1 } else { -1 }).sum()
    }
}
