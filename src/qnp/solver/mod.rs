//! The bundled solver: sound, complete, and with no counters.
//!
//! # The game
//!
//! A QNP is a Rabin game on boolean valuations. The planner wins a run that reaches the goal, or that lowers some
//! number infinitely often while raising it finitely often, as no real run can. The solver grows the winning region
//! from the goal in three ways:
//!
//! | Step | Adds | Search |
//! |---|---|---|
//! | attractor | valuations where some action has all its outcomes in the region | none |
//! | finite actions | a greatest fixpoint in which actions that cannot repeat for ever count as won, wherever their outcomes stay inside | none: one fixpoint serves all their numbers |
//! | ban | the same, after forbidding the actions that raise one number | over numbers, by iterative deepening |
//!
//! An action cannot repeat for ever if it lowers a number that only such actions raise. Bans are tried only where
//! there is no such action, and only on numbers whose reaching zero leads into the region. Each subgame is first
//! cut down to the choices that a strong cyclic solution could make.
//!
//! Open effects are taken directly, and the instance plays them. Each alternative of an `or` has its own edges: one
//! that cannot repeat drops out of its action, whose others have yet to be won, and one that raises a banned number
//! must lead into the region at once. A rule set leaves nothing to choose, so `solve` only runs the verifier on it.
//!
//! Sets of valuations are binary decision diagrams (the `oxidd` crate). The order of their variables comes from
//! which features meet in actions, whatever their names and places in the file.
//!
//! # Three methods
//!
//! The first two take turns, with three times the steps in each round. Steps are counted and not timed, so the same
//! input and options always give the same policy.
//!
//! 1. **The actions of plans.** A greedy search (the FF heuristic, with h² against dead ends) finds a plan in which
//!    lowered numbers reach zero at once, and open effects take their first alternative and change no more than
//!    they must. The game is played with only that plan's actions. While it is lost, an outcome that leaves the
//!    plan gets a plan of its own, whose actions are added. This suits machine-made QNPs, where a policy needs a
//!    few dozen of thousands of actions.
//! 2. **The whole game**, with all actions. It always answers, given time and memory.
//! 3. **Stuck numbers**, once, after the first round. This finds a set of numbers that the goal needs at zero, and
//!    whose sum can fall only a bounded number of times between rises. A lift with a few places, whose passengers
//!    are a number, is the usual case.
//!
//! # Short policies
//!
//! The winning strategy is cut down to the valuations that it reaches, and covered greedily by rules. Rules and
//! literals are then dropped, for a bounded number of steps, while the policy still verifies. A rule keeps its
//! action's precondition, and otherwise names only what tells it from later rules. The result is short, but not
//! always the shortest, and it promises nothing in valuations that it does not reach from the initial ones.

mod game;
mod narrow;
mod obstacle;
mod pairs;
mod relaxed;
mod search;
mod stuck;
#[cfg(test)]
mod tests;

pub(crate) use obstacle::Obstacle;

use self::game::{Game, viable};
use super::symbolic::{Choice, Space};
use super::verify::Failure;
use super::{ActionId, Policy, Qnp, shorten, verify};
use crate::limits::{Advice, Budget, Meter, Stop};

/// What each method may do in one turn.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Round {
    steps: u64,
    /// The most numbers under a ban at once, in the games that plans suggest.
    deepest: usize,
    /// Whether the search for plans presses on with helpful actions. Each way gets lost in some QNPs
    /// where the other does not.
    eager: bool,
}

impl Round {
    /// It takes about a tenth of a second at most.
    const FIRST: Round = Round { steps: 200_000, deepest: 2, eager: true };

    fn next(self) -> Round {
        Round { steps: self.steps.saturating_mul(3), deepest: self.deepest + 1, eager: !self.eager }
    }
}

/// The steps for finding a dead end or a loop to show.
const EXPLAINING_STEPS: u64 = 8_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The policy has passed [`verify`].
    Solvable(Policy),
    Unsolvable(Obstacle),
}

/// Why there is no verdict. Either way the exit code is that of "no answer".
#[derive(Debug, thiserror::Error)]
pub(crate) enum SolveError {
    #[error("the solver stopped without an answer")]
    Stopped(#[from] Stop),
    #[error("the solver found a policy that fails verification, which is a bug in qplus\n{0}")]
    Unverified(String),
}

enum Solution<'a> {
    /// A winning strategy, in the space in which it was found.
    Won(Box<Space<'a>>, Vec<Choice>),
    Lost(Obstacle),
}

pub(crate) fn solve(qnp: &Qnp, budget: &Budget) -> Result<Verdict, SolveError> {
    if qnp.is_rule_set() {
        return decide_termination(qnp, budget);
    }
    let meter = Meter::named(budget, "solving");
    let policy = match take_turns(qnp, &meter)? {
        Solution::Won(space, strategy) => {
            shorten::prune(&space, shorten::follow(&space, strategy)?)?
        }
        Solution::Lost(obstacle) => return Ok(Verdict::Unsolvable(obstacle)),
    };
    verified(qnp, policy, budget)
}

/// Solves with only the given pairs of a valuation and an action to choose from. An obstacle then
/// speaks of those pairs, and not of the QNP.
pub(crate) fn solve_among(
    qnp: &Qnp,
    pairs: &[(Vec<bool>, ActionId)],
    budget: &Budget,
) -> Result<Verdict, SolveError> {
    if qnp.is_rule_set() {
        return decide_termination(qnp, budget);
    }
    let meter = Meter::named(budget, "solving");
    let space = Space::new(qnp, pairs.iter().map(|pair| pair.1), &meter)?;
    let short_of_goal = space.all.minus(&space.goal)?;
    let applicable = |choice: &Choice| space.applicable(choice.action, &short_of_goal);
    let choices = space.narrow(&space.listed(pairs)?, applicable)?;
    match decide(space, &choices)? {
        Solution::Won(space, strategy) => verified(qnp, shorten::follow(&space, strategy)?, budget),
        Solution::Lost(obstacle) => Ok(Verdict::Unsolvable(obstacle)),
    }
}

/// Rules leave nothing to choose.
fn decide_termination(rules: &Qnp, budget: &Budget) -> Result<Verdict, SolveError> {
    match verify(rules, &Policy::of_rules(), budget)? {
        Ok(()) => Ok(Verdict::Solvable(Policy::of_rules())),
        Err(Failure::Loop(lasso)) => Ok(Verdict::Unsolvable(Obstacle::Loop(lasso))),
        Err(failure) => Err(SolveError::Unverified(failure.describe(rules, Advice::PLAIN))),
    }
}

/// Gives each method ever more steps, until one answers. The whole game always does in the end.
fn take_turns<'a>(qnp: &'a Qnp, meter: &'a Meter) -> Result<Solution<'a>, Stop> {
    let mut round = Round::FIRST;
    loop {
        let steps = round.steps;
        meter.begin("solving with the actions of plans");
        let by_plans = || narrow::solve(qnp, meter, round);
        let found = match meter.attempt(steps, by_plans)?.flatten() {
            // The loop of an open effect explains more than the lack of a plan does.
            lost @ Some(Solution::Lost(_)) if qnp.is_open() => lost,
            Some(solution) => return Ok(solution),
            None => None,
        };
        meter.begin("solving with all actions");
        if let Some(solution) = meter.attempt(steps, || solve_whole(qnp, meter, steps))?.or(found) {
            return Ok(solution);
        }
        // This comes after one round because a path or a loop explains more.
        if round == Round::FIRST
            && let Some(obstacle) = stuck::find(qnp, meter.budget)?
        {
            return Ok(Solution::Lost(obstacle));
        }
        round = round.next();
    }
}

fn solve_whole<'a>(qnp: &'a Qnp, meter: &'a Meter, steps: u64) -> Result<Solution<'a>, Stop> {
    let space = Space::new(qnp, qnp.action_ids(), meter)?;
    let choices = reachable(&space, space.by_action(space.everywhere(qnp.action_ids())?)?, steps)?;
    decide(space, &choices)
}

/// The choices in reachable valuations. That only saves work, so it gets only a part of the steps.
fn reachable(space: &Space, choices: Vec<Choice>, steps: u64) -> Result<Vec<Choice>, Stop> {
    let confined = || space.confine(&choices, &space.reach(&choices, &space.init)?);
    Ok(space.meter.attempt(steps / 8, confined)?.unwrap_or(choices))
}

fn decide<'a>(space: Space<'a>, choices: &[Choice]) -> Result<Solution<'a>, Stop> {
    let viable = viable(&space, choices, &space.goal)?;
    if let Some(start) = space.pick(&space.init.minus(&space.union(&viable)?)?.minus(&space.goal)?)
    {
        return explain(&space, start, || Obstacle::dead_end(&space, choices, &viable));
    }
    let region = Game::new(&space).play(&viable, usize::MAX)?;
    match space.pick(&space.init.minus(&region.won)?) {
        Some(start) => explain(&space, start, || Obstacle::endless(&space, &viable, region)),
        None => Ok(Solution::Won(Box::new(space), region.strategy)),
    }
}

/// The verdict is proved by now, and must not be lost to the search for an example.
fn explain<'a>(
    space: &Space,
    lost: Vec<bool>,
    example: impl FnOnce() -> Result<Obstacle, Stop>,
) -> Result<Solution<'a>, Stop> {
    space.meter.begin("looking for an obstacle to show");
    let found = space.meter.attempt_apart(EXPLAINING_STEPS, example)?;
    Ok(Solution::Lost(found.unwrap_or(Obstacle::Lost(lost))))
}

fn verified(qnp: &Qnp, policy: Policy, budget: &Budget) -> Result<Verdict, SolveError> {
    match verify(qnp, &policy, budget)? {
        Ok(()) => Ok(Verdict::Solvable(policy)),
        Err(failure) => Err(SolveError::Unverified(failure.describe(qnp, Advice::PLAIN))),
    }
}
