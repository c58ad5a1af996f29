//! A plan by any means: by a policy as far as that goes, and by search.
//!
//! Workers take turns, so that none uses up the time of another:
//!
//! - The `follower` takes the policy's steps. Where there is none it looks for a subgoal, as if the rules were a
//!   sketch, and failing that it backs up and takes another step. It needs no grounding, and has the first turn.
//!   While it meets goals at a good pace, or gets further once they are put in another order (`reorder`), it has
//!   more turns before anything is grounded.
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
mod goals;
mod ground;
mod lifted;
mod reorder;
mod searches;
mod shorten;

pub(crate) use controller::{Controller, Mission, Next};
pub(crate) use follower::Guide;

use self::follower::{Follower, REPAIR_WIDTH, Turn};
use self::goals::GoalLiterals;
use self::ground::GroundSearches;
use self::lifted::LiftedSearches;
use self::reorder::Reordering;
use self::searches::Searches;
use crate::limits::{Budget, Meter, Stop, room};
use crate::pddl::{Domain, GroundAction, Problem};
use crate::search::{GreedySearch, Ground, Pace, Status};
use crate::task::{Change, Engine, Instance, Setup, State, Task};

/// What the workers may take together where no limit on memory is given.
const DEFAULT_MEMORY: u64 = 8 << 30;
/// About what grounding takes at its peak for each action.
const BYTES_PER_ACTION: u64 = 1000;
/// Grounding waits for a policy that would meet all goals within so many more turns at its last pace.
const TURNS_WORTH_WAITING: usize = 8;
/// It also waits for so many changes of the goals' order that leave no fewer of them over than before.
const MOST_IDLE_REORDERINGS: usize = 6;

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

/// An engine with no features in the state after the steps, and what each of those changes.
fn engine_after<'a>(
    steps: &Plan,
    domain: &'a Domain,
    problem: &'a Problem,
    budget: &'a Budget,
) -> Result<(Engine<'a>, Vec<Change>), Stop> {
    let instance = Instance::of(problem);
    let mut engine = Engine::new(Setup::new(domain, problem, &instance), budget)?;
    let mut changes = Vec::new();
    for step in steps {
        let change = engine.transition(step.action.clone())?.change;
        engine.apply(&change)?;
        changes.push(change);
    }
    Ok((engine, changes))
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
        let mut follower = None;
        if let Some(Guide { policy, runner, runner_for }) = guide {
            follower = Some(Follower::new(policy, runner, self.problem, memory / 8));
            let (goals, retreats) = (&GoalLiterals::of(self.problem), Default::default());
            let reordering = Reordering { planner: self, goals, policy, runner_for, retreats };
            if let Some(plan) = self.follow_while_promising(&mut follower, reordering)? {
                return Ok(Some(plan));
            }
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
            Err(stop) => self.drop_policy(follower, stop)?,
        }
        Ok(None)
    }

    /// The turns that the follower has before anything is grounded.
    fn follow_while_promising(
        &self,
        follower: &mut Option<Follower>,
        mut reordering: Reordering,
    ) -> Result<Option<Plan>, Stop> {
        let goals = reordering.goals;
        let unmet = |it: &Follower| goals.unmet_after(it.transitions().map(|it| &it.change));
        let (mut fewest, mut idle) = (usize::MAX, 0);
        while let Some(before) = follower.as_ref().map(unmet) {
            if let Some(plan) = self.follow(follower)? {
                return Ok(Some(plan));
            }
            let Some(own) = follower else { break };
            let after = unmet(own);
            let Some(stuck) = own.stuck_at_its_furthest() else {
                if after >= before || (before - after) * TURNS_WORTH_WAITING < after {
                    break;
                }
                continue;
            };
            idle += usize::from(after >= fewest);
            fewest = fewest.min(after);
            if idle > MOST_IDLE_REORDERINGS {
                break;
            }
            let restarted = match reordering.other_path(stuck, own.work_so_far()) {
                Ok(Some(path)) => own.start_afresh_after(path),
                Ok(None) => break,
                Err(stop) => return local(stop, self.budget).map(|_| None),
            };
            if let Err(stop) = restarted {
                self.drop_policy(follower, stop)?;
            }
        }
        Ok(None)
    }

    fn drop_policy(&self, follower: &mut Option<Follower>, stop: Stop) -> Result<(), Stop> {
        (self.tell)(Event::PolicyDropped(local(stop, self.budget)?));
        *follower = None;
        Ok(())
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
