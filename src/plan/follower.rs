//! Follows a policy that may have gaps and dead ends.
//!
//! It is a depth-first search over the steps that the policy admits. In a state that it meets for the first time
//! and that has none, it first looks for a subgoal by IW. Most policies that fail are a few such steps from a state
//! in which they go on.

use rustc_hash::FxHashSet;

use super::{Plan, Step};
use crate::limits::Stop;
use crate::pddl::{Formula, Problem};
use crate::policy::{Policy, Runner, Subgoal};
use crate::task::{Change, State, Transition};

/// The width within which a gap is bridged. IW(3) seldom ends.
pub(super) const REPAIR_WIDTH: usize = 2;
/// The work of a first turn that goes well, which is some seconds, and more for each atom of the problem. A policy
/// that needs less never causes grounding.
const PATIENCE: u64 = 100_000_000;
const PATIENCE_PER_ATOM: u64 = 3_000;
/// The same for work that gets no further: a tenth of a second.
const TROUBLE: u64 = 3_000_000;
const TROUBLE_PER_ATOM: u64 = 500;
/// One step may take so many times the work of a first turn. Beyond that the policy is of no use.
pub(super) const SLOWEST_STEP: u64 = 4;
/// See [`Follower::is_fresh`].
const FRESH_TURNS: u64 = 3;
/// About what a step takes, with its change and its entry in the set of states.
const BYTES_PER_STEP: usize = 400;

/// A policy, ready in the initial state.
pub(crate) struct Guide<'a> {
    pub(super) policy: Policy<'a>,
    pub(super) runner: Runner<'a>,
    pub(super) runner_for: RunnerFor<'a>,
}

/// Makes another runner in the initial state, for a part of the goal.
pub(super) type RunnerFor<'a> = Box<dyn Fn(&Formula) -> Result<Runner<'a>, Stop> + 'a>;

impl<'a> Guide<'a> {
    pub fn new(
        policy: Policy<'a>,
        problem: &Problem,
        runner_for: impl Fn(&Formula) -> Result<Runner<'a>, Stop> + 'a,
    ) -> Result<Guide<'a>, Stop> {
        Ok(Guide { policy, runner: runner_for(&problem.goal)?, runner_for: Box::new(runner_for) })
    }
}

pub(super) enum Turn {
    Goal,
    Paused,
}

struct Taken {
    transition: Transition,
    is_searched: bool,
}

pub(super) struct Follower<'a> {
    policy: Policy<'a>,
    runner: Runner<'a>,
    path: Vec<Taken>,
    /// The states that it has stood in. It enters none of them again.
    visited: FxHashSet<u128>,
    /// Whether it came to this state by backing up.
    has_returned: bool,
    /// The longest that the path has been.
    record: usize,
    /// The path to the first state in which it gave up since the last record, until a search takes it.
    pub stuck: Option<Plan>,
    /// Whether it has tried all that it can.
    pub is_spent: bool,
    /// The work of the last turn, and whether that set a record.
    pub last_work: u64,
    pub has_advanced: bool,
    patience: u64,
    /// The work for one search for a subgoal. It doubles whenever that was too little.
    subgoal_work: u64,
    trouble: u64,
    most_steps: usize,
}

impl<'a> Follower<'a> {
    pub fn new(
        policy: Policy<'a>,
        runner: Runner<'a>,
        problem: &Problem,
        most_bytes: usize,
    ) -> Self {
        let atoms = problem.init.len() as u64;
        let (patience, trouble) =
            (PATIENCE + PATIENCE_PER_ATOM * atoms, TROUBLE + TROUBLE_PER_ATOM * atoms);
        Follower {
            policy,
            visited: FxHashSet::from_iter([runner.fingerprint()]),
            runner,
            path: Vec::new(),
            has_returned: false,
            record: 0,
            stuck: None,
            is_spent: false,
            last_work: 0,
            has_advanced: false,
            patience,
            // A sketch is meant to search.
            subgoal_work: if policy.width > 0 { patience } else { trouble },
            trouble,
            most_steps: most_bytes / BYTES_PER_STEP,
        }
    }

    pub fn transitions(&self) -> impl DoubleEndedIterator<Item = &Transition> + ExactSizeIterator {
        self.path.iter().map(|taken| &taken.transition)
    }

    pub fn plan_so_far(&self) -> Plan {
        let step = |taken: &Taken| Step {
            action: taken.transition.action.clone(),
            is_searched: taken.is_searched,
        };
        self.path.iter().map(step).collect()
    }

    /// Goes on until its patience is used up, or it has long set no record.
    pub fn take_turn(&mut self) -> Result<Turn, Stop> {
        let (start, record) = (self.runner.meter().spent(), self.record);
        let mut last_record = start;
        let mut is_noted = false;
        self.last_work = 0;
        while !self.is_spent {
            self.runner.meter().allow(SLOWEST_STEP * self.patience + 2 * self.subgoal_work);
            self.runner.meter().check()?;
            self.runner
                .meter()
                .budget
                .report(|| format!("following the policy: {} steps", self.path.len()));
            if self.runner.is_goal()? {
                return Ok(Turn::Goal);
            }
            let outcome = self.go_on()?;
            let now = self.runner.meter().spent();
            self.last_work = now - start;
            if self.path.len() > self.record {
                (self.record, last_record, is_noted) = (self.path.len(), now, false);
            }
            if outcome != Outcome::Moved && self.path.len() == self.record && !is_noted {
                (self.stuck, is_noted) = (Some(self.plan_so_far()), true);
            }
            match outcome {
                Outcome::Moved => {}
                Outcome::Undecided => break,
                Outcome::DeadEnd if self.path.is_empty() => self.is_spent = true,
                Outcome::DeadEnd => self.back_up(self.path.len() - 1)?,
            }
            if now - start > self.patience || now - last_record > self.trouble {
                break;
            }
        }
        self.runner.meter().allow(u64::MAX);
        self.has_advanced = self.record > record;
        Ok(Turn::Paused)
    }

    /// Takes one step, or those to a subgoal.
    fn go_on(&mut self) -> Result<Outcome, Stop> {
        let Follower { policy, runner, visited, .. } = self;
        let is_new = |state| !visited.contains(&state);
        let decision = policy.decide(runner.values()).ok();
        if let Some(decision) = decision
            && let Some(transition) = runner.propose(decision, is_new)?
        {
            return self.take(vec![transition], false);
        }
        let mut widths = Vec::new();
        if policy.width > 0 {
            widths.push((policy.width, false));
        }
        if policy.width < REPAIR_WIDTH && !self.has_returned {
            widths.push((REPAIR_WIDTH, true));
        }
        for (width, is_repair) in widths {
            match runner.find_subgoal(decision, width, self.subgoal_work, is_new)? {
                Subgoal::Found { path, .. } => return self.take(path, is_repair),
                Subgoal::NoneWithinWidth => {}
                Subgoal::GaveUp => {
                    self.subgoal_work = self.subgoal_work.saturating_mul(2);
                    return Ok(Outcome::Undecided);
                }
            }
        }
        Ok(Outcome::DeadEnd)
    }

    fn take(&mut self, path: Vec<Transition>, is_searched: bool) -> Result<Outcome, Stop> {
        for transition in path {
            self.runner.apply(&transition.change)?;
            self.path.push(Taken { transition, is_searched });
        }
        self.visited.insert(self.runner.fingerprint());
        self.has_returned = false;
        if self.visited.len().max(self.path.len()) > self.most_steps {
            return Err(Stop::Memory);
        }
        Ok(Outcome::Moved)
    }

    /// Whether it has had so little work in all that the searches can wait for it once more.
    pub fn is_fresh(&self) -> bool {
        self.runner.meter().spent() < FRESH_TURNS * self.patience
    }

    /// The path to where it got stuck, unless it has got further since.
    pub fn stuck_at_its_furthest(&self) -> Option<&Plan> {
        self.stuck.as_ref().filter(|path| path.len() >= self.record)
    }

    /// Beyond a first turn's, it counts no further.
    pub fn work_so_far(&self) -> u64 {
        self.runner.meter().spent().min(self.patience)
    }

    /// As [`Follower::start_after`], and its next search for a subgoal is as short as its first.
    pub fn start_afresh_after(&mut self, path: Plan) -> Result<(), Stop> {
        if self.policy.width == 0 {
            self.subgoal_work = self.trouble;
        }
        self.start_after(path)
    }

    /// Forgets what it has tried, and goes on from the end of another path.
    pub fn start_after(&mut self, path: Plan) -> Result<(), Stop> {
        let pairs = self.transitions().zip(&path);
        let shared = pairs.take_while(|(own, other)| own.action == other.action).count();
        self.back_up(shared)?;
        for Step { action, is_searched } in path.into_iter().skip(shared) {
            let transition = self.runner.engine().transition(action)?;
            self.runner.engine().apply(&transition.change)?;
            self.path.push(Taken { transition, is_searched });
        }
        self.runner.apply(&Change::default())?;
        self.visited = FxHashSet::from_iter([self.runner.fingerprint()]);
        (self.has_returned, self.is_spent, self.stuck, self.record) = (false, false, None, shared);
        Ok(())
    }

    /// Returns to the state after so many steps, and will not take the next one again.
    pub fn back_up(&mut self, steps: usize) -> Result<(), Stop> {
        let undone = self.path.split_off(steps);
        self.runner.undo(undone.iter().map(|taken| &taken.transition))?;
        let next = undone
            .first()
            .map(|it| it.transition.change.fingerprint_from(self.runner.fingerprint()));
        self.visited.extend(next);
        self.has_returned = true;
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Moved,
    /// The search for a subgoal needs more work.
    Undecided,
    DeadEnd,
}
