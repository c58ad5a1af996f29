//! A plan by any means: by a policy as far as that goes, and by search.
//!
//! Workers take turns, so that none uses up the time of another:
//!
//! - The `follower` takes the policy's steps. Where there is none it looks for a subgoal, as if the rules were a
//!   sketch, and failing that it backs up and takes another step. It needs no grounding, and has the first turn.
//! - One search starts where the follower got stuck.
//! - A `detour` meets a goal that was left over earlier on, and hands back to the follower.
//! - Two searches start from the initial state, in steps and in leaps. Only these can prove that there is no plan.
//!   In leaps, a greedy search also carries out as much of each relaxed plan as works. In steps, a lazy one alternates
//!   between the FF heuristic, landmarks and novelty, with preferred operators.
//!
//! Turns are counted in work and not in seconds, so the plan does not depend on the machine.

mod controller;
mod detour;
mod follower;
mod ground;
mod lifted;
mod searches;
mod shorten;

pub(crate) use controller::{Controller, Mission, Next};
pub(crate) use follower::Guide;

use self::follower::{Follower, REPAIR_WIDTH, Turn};
use self::ground::GroundSearches;
use self::lifted::LiftedSearches;
use self::searches::Searches;
use crate::limits::{Budget, Meter, Stop, room};
use crate::pddl::{Domain, GroundAction, Problem};
use crate::search::{GreedySearch, Ground, Pace, Status};
use crate::task::Task;

/// What the workers may take together where no limit on memory is given.
const DEFAULT_MEMORY: u64 = 8 << 30;
/// About what grounding takes at its peak for each action.
const BYTES_PER_ACTION: u64 = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub action: GroundAction,
    /// Whether a search gave it, and no rule.
    pub is_searched: bool,
}

pub(crate) type Plan = Vec<Step>;

/// What happened on the way, and may be of interest.
pub(crate) enum Event {
    /// The policy could not be evaluated any further.
    PolicyDropped(Stop),
    /// Grounding reached a limit, so a weaker search takes its place.
    NotGrounded(Stop),
}

pub(crate) struct Planner<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub budget: &'a Budget,
    pub tell: &'a dyn Fn(Event),
}

/// How a worker's turn ended.
enum Progress {
    Found(Plan),
    NoPlan,
    Paused,
}

fn searched(actions: impl IntoIterator<Item = GroundAction>) -> impl Iterator<Item = Step> {
    actions.into_iter().map(|action| Step { action, is_searched: true })
}

/// Gives back a stop that ends only one worker, and fails with one that ends all.
pub(crate) fn local(stop: Stop, budget: &Budget) -> Result<Stop, Stop> {
    budget.check()?;
    if matches!(stop, Stop::Inconsistent(_)) { Err(stop) } else { Ok(stop) }
}

/// One of the searches of [`Planner::plan`], in steps, for about so much work. [`Status::Paused`] says that it did
/// not suffice.
pub(crate) fn search_briefly(
    domain: &Domain,
    problem: &Problem,
    work: u64,
    budget: &Budget,
) -> Result<Status, Stop> {
    let (task, Some(relaxation)) = Task::ground_and_relax(domain, problem, budget)? else {
        return Ok(Status::Exhausted);
    };
    let (ground, meter) = (Ground { task: &task, relaxation: &relaxation }, Meter::new(budget));
    let (start, bytes) = (task.follow([], |_| ()), DEFAULT_MEMORY as usize / 16);
    let mut search = GreedySearch::new(ground, &start, None, Pace::Steps, bytes, &meter)?;
    Ok(match search.resume(work, &meter) {
        Ok(Status::Found(actions)) => {
            let plan = searched(actions).collect();
            let plan = shorten::without_needless_steps(plan, domain, problem, budget)?;
            Status::Found(plan.into_iter().map(|step| step.action).collect())
        }
        Ok(status) => status,
        Err(stop) => local(stop, budget).map(|_| Status::Paused)?,
    })
}

impl Planner<'_> {
    /// `None` if it is proved that there is no plan.
    pub fn plan(&self, guide: Option<Guide>) -> Result<Option<Plan>, Stop> {
        let Some(plan) = self.find(guide)? else { return Ok(None) };
        shorten::without_needless_steps(plan, self.domain, self.problem, self.budget).map(Some)
    }

    fn memory(&self) -> usize {
        self.budget.memory.unwrap_or(DEFAULT_MEMORY).min(room()) as usize
    }

    fn find(&self, guide: Option<Guide>) -> Result<Option<Plan>, Stop> {
        let memory = self.memory();
        let mut follower = guide.map(|guide| Follower::new(guide, self.problem, memory / 8));
        if let Some(plan) = self.follow(&mut follower)? {
            return Ok(Some(plan));
        }
        let mut grounding = self.budget.clone();
        let affordable = memory / BYTES_PER_ACTION as usize;
        grounding.limits.ground_actions = grounding.limits.ground_actions.min(affordable);
        match Task::ground_and_relax(self.domain, self.problem, &grounding) {
            Ok((_, None)) => Ok(None),
            Ok((task, Some(relaxation))) => self.take_turns(
                follower,
                GroundSearches::new(
                    Ground { task: &task, relaxation: &relaxation },
                    memory,
                    self.budget,
                ),
            ),
            Err(stop) => {
                let is_for_memory = affordable < self.budget.limits.ground_actions;
                let stop = local(stop, self.budget)?;
                (self.tell)(Event::NotGrounded(if is_for_memory { Stop::Memory } else { stop }));
                self.take_turns(
                    follower,
                    LiftedSearches::new(self.domain, self.problem, memory, self.budget),
                )
            }
        }
    }

    /// Gives the follower a turn, if there is one, and drops it once it can do no more.
    fn follow(&self, follower: &mut Option<Follower>) -> Result<Option<Plan>, Stop> {
        let Some(own) = follower else { return Ok(None) };
        match own.take_turn() {
            Ok(Turn::Goal) => return Ok(Some(own.plan_so_far())),
            Ok(Turn::Paused) => {}
            Err(stop) => {
                (self.tell)(Event::PolicyDropped(local(stop, self.budget)?));
                *follower = None;
            }
        }
        Ok(None)
    }

    fn take_turns(
        &self,
        mut follower: Option<Follower>,
        mut searches: impl Searches,
    ) -> Result<Option<Plan>, Stop> {
        loop {
            match searches.take_turn(follower.as_mut()) {
                Ok(Progress::Found(plan)) => return Ok(Some(plan)),
                Ok(Progress::NoPlan) => return Ok(None),
                Ok(Progress::Paused) => {}
                Err(stop) => {
                    let stop = local(stop, self.budget)?;
                    drop(searches);
                    return self.follow_alone(follower)?.map(Some).ok_or(stop);
                }
            }
            if let Some(plan) = self.follow(&mut follower)? {
                return Ok(Some(plan));
            }
        }
    }

    /// For when the searches have reached a limit.
    fn follow_alone(&self, mut follower: Option<Follower>) -> Result<Option<Plan>, Stop> {
        while follower.as_ref().is_some_and(|it| !it.is_spent) {
            if let Some(plan) = self.follow(&mut follower)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }
}
