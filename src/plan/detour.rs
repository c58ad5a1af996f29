//! Gets a policy past a dead end whose cause lies far back.
//!
//! A policy that meets one goal after another gets stuck when a goal that it has met shuts out another. A *detour*
//! searches for just a few goals, from an earlier state, and then hands back to the policy. There are two kinds:
//!
//! - The goal that was met last may be to blame, in the way that it was met. So that one is met anew, together with
//!   one that is left over.
//! - Any earlier goal may be. So a goal that is left over is met at the point of the path where its relaxed plan was
//!   shortest.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Plan, local, searched};
use crate::limits::{Meter, Stop};
use crate::search::{GreedySearch, Ground, Pace, RelaxedPlanner, Status};
use crate::task::FactId;

/// The work after which a first detour is given up, which is about a second. It doubles when all have failed.
const FIRST_ALLOWANCE: u64 = 300_000_000;
/// The points of a path that are compared, at one relaxed plan each, and those of them that a search starts from.
const MOST_POINTS: usize = 48;
const POINTS_TRIED: usize = 2;

/// What to search for, and after which steps.
struct Errand {
    prefix: Plan,
    goals: Vec<FactId>,
}

pub(super) struct Detours<'a> {
    ground: Ground<'a>,
    most_bytes: usize,
    /// Those for the latest dead end. The first is under way.
    errands: Vec<Errand>,
    search: Option<GreedySearch<'a>>,
    spent: u64,
    allowance: u64,
    failures: usize,
}

impl<'a> Detours<'a> {
    pub fn new(ground: Ground<'a>, most_bytes: usize) -> Self {
        let (errands, allowance) = (Vec::new(), FIRST_ALLOWANCE);
        Detours { ground, most_bytes, errands, search: None, spent: 0, allowance, failures: 0 }
    }

    /// Takes on the dead end to which these steps lead, in place of any earlier one.
    pub fn start(&mut self, path: &Plan, meter: &Meter) -> Result<(), Stop> {
        let Ground { task, relaxation } = self.ground;
        let goals = relaxation.goal.iter().copied();
        let goals = goals.filter(|&goal| relaxation.predicate_of(goal).is_some()).collect_vec();
        // By goal: the number of steps from which on it holds.
        let (mut since, mut steps) = (vec![None; goals.len()], 0);
        task.follow(path.iter().map(|step| &step.action), |state| {
            for (&goal, since) in goals.iter().zip(&mut since) {
                *since = relaxation.holds(goal, state).then(|| since.unwrap_or(steps));
            }
            steps += 1;
        });
        (self.errands, self.search, self.failures) = (Vec::new(), None, 0);
        let Some(left_over) = since.iter().position(Option::is_none).map(|at| goals[at]) else {
            return Ok(());
        };
        let times = since.iter().flatten().copied().chain([0]).sorted().dedup().collect_vec();
        let [.., before_last, _] = times[..] else { return Ok(()) };

        let met =
            goals.iter().zip(&since).filter(|(_, since)| since.is_some()).map(|(&goal, _)| goal);
        let anew = Errand {
            prefix: path[..before_last].to_vec(),
            goals: met.chain([left_over]).collect(),
        };
        let points = &times[..times.len() - 1];
        let easiest = self.easiest_points(path, points, left_over, meter)?;
        let errand = |steps| Errand { prefix: path[..steps].to_vec(), goals: vec![left_over] };
        self.errands = easiest.into_iter().map(errand).collect();
        // With most goals still to meet, the policy was not let down by an old one.
        let is_early = 2 * since.iter().flatten().count() <= goals.len();
        self.errands.insert(if is_early { 0 } else { self.errands.len() }, anew);
        Ok(())
    }

    /// Of these numbers of steps along the path, the few after which the goal seems nearest.
    fn easiest_points(
        &self,
        path: &Plan,
        points: &[usize],
        goal: FactId,
        meter: &Meter,
    ) -> Result<Vec<usize>, Stop> {
        let points = points.iter().step_by(points.len().div_ceil(MOST_POINTS)).collect_vec();
        let mut planner = RelaxedPlanner::new(self.ground.relaxation, &[goal]);
        let (mut lengths, mut steps) = (Vec::new(), 0);
        self.ground.task.follow(path.iter().map(|step| &step.action), |state| {
            if points.contains(&&steps)
                && let Some(length) = planner.plan_from(state)
            {
                lengths.push((length, Reverse(steps)));
            }
            steps += 1;
        });
        meter.spend(planner.work)?;
        Ok(lengths.into_iter().k_smallest(POINTS_TRIED).map(|(_, Reverse(steps))| steps).collect())
    }

    /// Goes on for about so much work. Gives the steps after which the policy should take over.
    pub fn resume(&mut self, work: u64, meter: &Meter) -> Result<Option<Plan>, Stop> {
        let until = meter.spent().saturating_add(work);
        while !self.errands.is_empty() && meter.spent() < until {
            if let Some(path) = self.resume_first(until - meter.spent(), meter)? {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    fn resume_first(&mut self, work: u64, meter: &Meter) -> Result<Option<Plan>, Stop> {
        let Some(Errand { prefix, goals }) = self.errands.first() else { return Ok(None) };
        let search = match &mut self.search {
            Some(search) => search,
            none => {
                let start = self.ground.task.follow(prefix.iter().map(|step| &step.action), |_| ());
                self.spent = 0;
                none.insert(GreedySearch::new(
                    self.ground,
                    &start,
                    Some(goals),
                    Pace::Leaps,
                    self.most_bytes,
                    meter,
                )?)
            }
        };
        let work = work.min(self.allowance - self.spent);
        self.spent += work;
        match search.resume(work, meter) {
            Ok(Status::Found(actions)) => {
                let path = prefix.iter().cloned().chain(searched(actions)).collect();
                (self.errands, self.search) = (Vec::new(), None);
                return Ok(Some(path));
            }
            Ok(Status::Paused) if self.spent < self.allowance => return Ok(None),
            Ok(Status::Paused) => {
                self.errands.rotate_left(1);
                self.failures += 1;
                if self.failures.is_multiple_of(self.errands.len()) {
                    self.allowance = self.allowance.saturating_mul(2);
                }
            }
            Ok(Status::Exhausted) => drop(self.errands.remove(0)),
            Err(stop) => {
                local(stop, meter.budget)?;
                self.errands.remove(0);
            }
        }
        self.search = None;
        Ok(None)
    }
}
