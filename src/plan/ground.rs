//! The searches on the grounded problem.

use super::detour::Detours;
use super::follower::Follower;
use super::searches::{LEAST_TURN, Searches, turn_after};
use super::{Plan, Progress, Step, local, searched};
use crate::limits::{Budget, Meter, Stop};
use crate::search::{GreedySearch, Ground, Pace, RelaxedPlanner, Status};
use crate::task::State;

/// So many units of a grounded search take as long as one of the incremental engine.
const GROUND_UNITS: u64 = 3;
/// The search in steps gets this part of the memory, and each of the three others a quarter as much. Their tables
/// grow by doubling, and the task needs room too.
const PART_OF_MEMORY: usize = 4;
/// A search in leaps that is advancing gets so many turns in a row. Otherwise it gets half a turn.
const TURNS_IF_ADVANCING: u64 = 4;
/// Beside a policy there are more searches, so the turn of each is divided by this.
const CROWDING: u64 = 2;

/// With so few rules in the relaxation, the search in steps goes first. It often needs just one turn, and its plans
/// are shorter.
const MOST_RULES_OF_SMALL: usize = 20_000;

/// A search from the end of some of the policy's steps.
struct Continuation<'a> {
    prefix: Plan,
    search: GreedySearch<'a>,
    /// How many steps to give up if that state has no plan. It doubles each time.
    retreat: usize,
}

/// A search from the initial state.
enum FromStart<'a> {
    NotBegun,
    UnderWay(Box<GreedySearch<'a>>),
    /// It has reached this limit.
    Ended(Stop),
}

pub(super) struct GroundSearches<'a> {
    ground: Ground<'a>,
    in_steps: FromStart<'a>,
    in_leaps: FromStart<'a>,
    continuation: Option<Continuation<'a>>,
    detours: Detours<'a>,
    memory: usize,
    meter: Meter<'a>,
}

fn bytes_for(pace: Pace, memory: usize) -> usize {
    memory / PART_OF_MEMORY / if pace == Pace::Steps { 1 } else { 4 }
}

/// A search for the goal, from the state after the steps. `memory` is that of all searches together.
fn search_after<'a>(
    prefix: &[Step],
    pace: Pace,
    ground: Ground<'a>,
    memory: usize,
    meter: &Meter,
) -> Result<GreedySearch<'a>, Stop> {
    let start = ground.task.follow(prefix.iter().map(|step| &step.action), |_| ());
    GreedySearch::new(ground, &start, None, pace, bytes_for(pace, memory), meter)
}

fn share_of_leaps(search: &GreedySearch, turn: u64) -> u64 {
    if search.is_advancing() { turn.saturating_mul(TURNS_IF_ADVANCING) } else { turn / 2 }
}

impl<'a> GroundSearches<'a> {
    pub fn new(ground: Ground<'a>, memory: usize, budget: &'a Budget) -> Self {
        GroundSearches {
            ground,
            in_steps: FromStart::NotBegun,
            in_leaps: FromStart::NotBegun,
            continuation: None,
            detours: Detours::new(ground, bytes_for(Pace::Leaps, memory)),
            memory,
            meter: Meter::new(budget),
        }
    }

    /// Of the states along a path, how many come before the first that is a dead end of the relaxation.
    fn live_states(&self, follower: &Follower) -> Result<usize, Stop> {
        let mut planner = RelaxedPlanner::new(self.ground.relaxation, &self.ground.relaxation.goal);
        let mut is_live = |steps| {
            let mut state = self.ground.task.initial_state(self.meter.budget);
            follower.transitions().take(steps).try_for_each(|it| state.apply(&it.change))?;
            Ok::<_, Stop>(planner.plan_from(state.packed()).is_some())
        };
        let (mut live, mut dead) = (0, follower.transitions().len());
        if is_live(dead)? {
            return Ok(dead + 1);
        }
        // All that follows a dead end is one.
        while live < dead {
            let middle = live.midpoint(dead);
            if is_live(middle)? { live = middle + 1 } else { dead = middle }
        }
        Ok(dead)
    }

    /// Takes the follower out of a dead end of the relaxation, and sets searches going where it got stuck.
    fn help(&mut self, follower: &mut Follower) -> Result<(), Stop> {
        let live = self.live_states(follower)?;
        if (1..=follower.transitions().len()).contains(&live) {
            follower.back_up(live - 1)?;
            follower.stuck = follower.stuck.take().map(|_| follower.plan_so_far());
        }
        let Some(prefix) = follower.stuck.take().filter(|_| follower.has_advanced) else {
            return Ok(());
        };
        self.detours.start(&prefix, &self.meter)?;
        if self.continuation.as_ref().is_none_or(|it| it.prefix.len() < prefix.len()) {
            self.continue_after(prefix, 1)?;
        }
        Ok(())
    }

    fn continue_after(&mut self, prefix: Plan, retreat: usize) -> Result<(), Stop> {
        self.continuation = None;
        if !prefix.is_empty() {
            let search = search_after(&prefix, Pace::Leaps, self.ground, self.memory, &self.meter)?;
            self.continuation = Some(Continuation { prefix, search, retreat });
        }
        Ok(())
    }

    fn resume_continuation(&mut self, turn: u64) -> Result<Option<Plan>, Stop> {
        let Some(mut own) = self.continuation.take() else { return Ok(None) };
        match own.search.resume(share_of_leaps(&own.search, turn), &self.meter) {
            Ok(Status::Found(rest)) => {
                return Ok(Some(own.prefix.into_iter().chain(searched(rest)).collect()));
            }
            Ok(Status::Paused) => self.continuation = Some(own),
            Ok(Status::Exhausted) => {
                own.prefix.truncate(own.prefix.len().saturating_sub(own.retreat));
                self.continue_after(own.prefix, 2 * own.retreat)?;
            }
            Err(stop) => drop(local(stop, self.meter.budget)?),
        }
        Ok(None)
    }

    fn resume_from_start(&mut self, pace: Pace, turn: u64) -> Result<Progress, Stop> {
        let slot = if pace == Pace::Steps { &mut self.in_steps } else { &mut self.in_leaps };
        if let FromStart::NotBegun = slot {
            let search = search_after(&[], pace, self.ground, self.memory, &self.meter)?;
            *slot = FromStart::UnderWay(Box::new(search));
        }
        let FromStart::UnderWay(search) = slot else { return Ok(Progress::Paused) };
        let work = if pace == Pace::Steps { turn } else { share_of_leaps(search, turn) };
        match search.resume(work, &self.meter) {
            Ok(Status::Found(actions)) => return Ok(Progress::Found(searched(actions).collect())),
            Ok(Status::Exhausted) => return Ok(Progress::NoPlan),
            Ok(Status::Paused) => {}
            Err(stop) => *slot = FromStart::Ended(local(stop, self.meter.budget)?),
        }
        Ok(Progress::Paused)
    }
}

impl Searches for GroundSearches<'_> {
    fn take_turn(&mut self, follower: Option<&mut Follower>) -> Result<Progress, Stop> {
        let mut turn = turn_after(follower.as_deref()).saturating_mul(GROUND_UNITS);
        if let Some(follower) = follower {
            let is_going_well =
                follower.has_advanced && follower.stuck.is_none() && follower.is_fresh();
            if is_going_well {
                turn = LEAST_TURN * GROUND_UNITS;
            }
            self.help(follower)?;
            if let Some(path) = self.detours.resume(turn, &self.meter)? {
                follower.start_after(path)?;
                // A policy that has run out of a supply mostly does so again, so the searches do not wait for it.
                if follower.is_fresh() && !self.ground.task.domain.is_numeric {
                    return Ok(Progress::Paused);
                }
            }
            turn /= CROWDING;
            if let Some(plan) = self.resume_continuation(turn)? {
                return Ok(Progress::Found(plan));
            }
        }
        let is_small = self.ground.relaxation.operators.len() <= MOST_RULES_OF_SMALL;
        for pace in if is_small { [Pace::Steps, Pace::Leaps] } else { [Pace::Leaps, Pace::Steps] } {
            match self.resume_from_start(pace, turn)? {
                Progress::Paused => {}
                ended => return Ok(ended),
            }
        }
        match (&self.in_steps, &self.in_leaps, &self.continuation) {
            (FromStart::Ended(stop), FromStart::Ended(_), None) => Err(stop.clone()),
            _ => Ok(Progress::Paused),
        }
    }
}
