//! Whether a policy solves a QNP: it must be closed, and it must terminate.
//!
//! The check reads only the QNP and the rules, and knows nothing of how they were found. Closure and
//! termination together imply that every run reaches the goal (Bonet and Geffner, JAIR 2020). A rule
//! set only has to terminate, since a valuation in which no rule applies ends its run.
//!
//! It computes the valuations that the policy reaches, and looks for one with no applicable action. For termination
//! it runs Sieve on sets of edges, without listing valuations or components: it deletes the edges that lead to no
//! other, and those that lower a number where no edge that raises it can be reached. The policy terminates if none
//! remains. Edges go and not valuations, because rules overlap, and one rule's progress says nothing of another's.

mod failure;
mod termination;
#[cfg(test)]
mod tests;

pub(crate) use failure::Failure;
pub(super) use termination::find_loop;

use super::symbolic::{Choice, Set, Space};
use super::{Policy, Qnp, satisfies};
use crate::limits::{Budget, Meter, Stop};

pub(crate) fn verify(
    qnp: &Qnp,
    policy: &Policy,
    budget: &Budget,
) -> Result<Result<(), Failure>, Stop> {
    let meter = Meter::named(budget, "verifying the policy");
    let actions = policy.entries.iter().flat_map(|entry| entry.decision.actions(qnp));
    let space = Space::new(qnp, actions, &meter)?;
    let runs = Runs::of(&space, policy)?;
    if runs.dead_ends.is_empty() {
        return Ok(find_loop(&space, &runs.choices)?.map_or(Ok(()), |it| Err(Failure::Loop(it))));
    }
    let path = space.path(&runs.choices, &space.init, &runs.dead_ends)?;
    let rule = policy.entries.iter().position(|entry| satisfies(&path.end, &entry.condition));
    Ok(Err(match rule {
        Some(rule) => Failure::Inapplicable { path, rule, decision: policy.entries[rule].decision },
        None => Failure::NoRule(path),
    }))
}

/// Whether every run of a rule set ends, unless that takes more than so many steps to tell.
pub(crate) fn terminates(rules: &Qnp, steps: u64, budget: &Budget) -> Result<Option<bool>, Stop> {
    let meter = Meter::named(budget, "testing termination");
    let decide = || solves(&Space::new(rules, rules.action_ids(), &meter)?, &Policy::of_rules());
    meter.attempt(steps, decide)
}

/// The verdict of [`verify`] alone, in a space that is already there.
pub(super) fn solves(space: &Space, policy: &Policy) -> Result<bool, Stop> {
    let runs = Runs::of(space, policy)?;
    Ok(runs.dead_ends.is_empty() && termination::endless(space, &runs.choices)?.is_empty())
}

/// What a policy does from the initial valuations on, up to the first goal.
struct Runs {
    /// Where each alternative is taken. The sets of different decisions are disjoint.
    choices: Vec<Choice>,
    dead_ends: Set,
}

impl Runs {
    fn of(space: &Space, policy: &Policy) -> Result<Runs, Stop> {
        let mut unmatched = space.all.minus(&space.goal)?;
        let mut chosen = Vec::new();
        for entry in &policy.entries {
            let condition = space.cube(entry.condition.iter().copied())?;
            let matched = unmatched.and(&condition)?;
            for action in entry.decision.actions(space.qnp) {
                chosen.push(Choice::new(space.qnp, action, space.applicable(action, &matched)?));
            }
            unmatched = unmatched.minus(&condition)?;
        }
        let choices: Vec<_> = space.by_action(chosen)?.iter().flat_map(Choice::split).collect();
        let reached = space.reach(&choices, &space.init)?;
        let choices = space.confine(&choices, &reached)?;
        let dead_ends = reached.minus(&space.goal)?.minus(&space.union(&choices)?)?;
        Ok(Runs { choices, dead_ends })
    }
}
