//! The bundled solver: sound, complete, and with no counters.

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
use super::effort::Effort;
use super::symbolic::{Choice, Space};
use super::{ActionId, Policy, Qnp, rules, verify};
use crate::limits::{Budget, Stop};

/// The steps that each method gets in the first round, a few hundredths of a second.
const FIRST_ROUND: u64 = 200_000;
const GROWTH: u64 = 4;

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

/// A winning strategy, or why there is none.
type Solution = Result<Vec<Choice>, Obstacle>;

pub(crate) fn solve(qnp: &Qnp, budget: &Budget) -> Result<Verdict, SolveError> {
    let effort = Effort::new(budget, "solving");
    let space = Space::new(qnp, &effort)?;
    let mut policy = match take_turns(&space)? {
        Ok(strategy) => rules::cover(&space, space.followed(strategy)?)?,
        Err(obstacle) => return Ok(Verdict::Unsolvable(obstacle)),
    };
    rules::prune(&space, &mut policy)?;
    drop(space);
    verified(qnp, policy, budget)
}

/// Solves with only the given pairs of a valuation and an action to choose from. An obstacle then
/// speaks of those pairs, and not of the QNP.
pub(crate) fn solve_among(
    qnp: &Qnp,
    pairs: &[(Vec<bool>, ActionId)],
    budget: &Budget,
) -> Result<Verdict, SolveError> {
    let effort = Effort::new(budget, "solving");
    let space = Space::new(qnp, &effort)?;
    let applicable = |action| space.precondition(action).minus(&space.goal);
    let choices = space.narrow(&space.listed(pairs)?, applicable)?;
    match decide(&space, &choices)? {
        Ok(strategy) => verified(qnp, rules::cover(&space, space.followed(strategy)?)?, budget),
        Err(obstacle) => Ok(Verdict::Unsolvable(obstacle)),
    }
}

/// Gives each method ever more steps, until one answers. The whole game always does in the end.
fn take_turns(space: &Space) -> Result<Solution, Stop> {
    let effort = space.effort;
    let (mut steps, mut deepest) = (FIRST_ROUND, 2);
    loop {
        effort.begin("solving with the actions of plans");
        if let Some(Some(solution)) =
            effort.attempt(steps, || narrow::solve(space, deepest, steps))?
        {
            return Ok(solution);
        }
        effort.begin("solving with all actions");
        if let Some(solution) = effort.attempt(steps, || solve_whole(space, steps))? {
            return Ok(solution);
        }
        // This comes after one round because a path or a loop explains more.
        if steps == FIRST_ROUND
            && let Some(obstacle) = stuck::find(space.qnp, effort.budget)?
        {
            return Ok(Err(obstacle));
        }
        (steps, deepest) = (steps.saturating_mul(GROWTH), deepest + 1);
    }
}

fn solve_whole(space: &Space, steps: u64) -> Result<Solution, Stop> {
    let choices = space.by_action(space.everywhere(space.qnp.action_ids())?)?;
    decide(space, &reachable(space, choices, steps)?)
}

/// The choices in reachable valuations. That only saves work, so it gets only a part of the steps.
fn reachable(space: &Space, choices: Vec<Choice>, steps: u64) -> Result<Vec<Choice>, Stop> {
    let confined = || space.confine(&choices, &space.reach(&choices, &space.init)?);
    Ok(space.effort.attempt(steps / 4, confined)?.unwrap_or(choices))
}

fn decide(space: &Space, choices: &[Choice]) -> Result<Solution, Stop> {
    let viable = viable(space, choices, &space.goal)?;
    if !space.init.is_within(&space.union(&viable)?.or(&space.goal)?)? {
        return Ok(Err(Obstacle::dead_end(space, choices, &viable)?));
    }
    let region = Game::new(space).play(&viable, usize::MAX)?;
    if space.init.is_within(&region.won)? {
        return Ok(Ok(region.strategy));
    }
    Ok(Err(Obstacle::endless(space, &viable, region)?))
}

fn verified(qnp: &Qnp, policy: Policy, budget: &Budget) -> Result<Verdict, SolveError> {
    match verify(qnp, &policy, budget)? {
        Ok(()) => Ok(Verdict::Solvable(policy)),
        Err(failure) => Err(SolveError::Unverified(failure.describe(qnp))),
    }
}
