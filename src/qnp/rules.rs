//! From a strategy on sets of valuations to few, short rules.

use itertools::Itertools;

use super::effort::Effort;
use super::symbolic::{Choice, Set, Space};
use super::{ActionId, Literal, Policy, Qnp, Rule, literals, satisfies, verify};
use crate::limits::{Budget, Stop};

/// The steps spent on finding rules and literals that a policy can do without.
const PRUNING_STEPS: u64 = 3_000_000;

/// Few, short rules that choose as the table does in each of its valuations, and anything elsewhere.
/// Where the table has a valuation twice, the first entry counts.
pub(crate) fn shorten(
    qnp: &Qnp,
    table: &[(Vec<bool>, ActionId)],
    budget: &Budget,
) -> Result<Policy, Stop> {
    let effort = Effort::new(budget, "shortening the policy");
    let space = Space::new(qnp, &effort)?;
    let table = table.iter().unique_by(|entry| &entry.0).cloned().collect_vec();
    cover(&space, space.listed(&table)?)
}

/// Rules that make the given disjoint choices. Each is free where an earlier one matches. It states
/// its action's precondition all the same, so that a reader can take it by itself.
pub(super) fn cover(space: &Space, mut choices: Vec<Choice>) -> Result<Policy, Stop> {
    space.effort.begin("shortening the policy");
    let mut rules = Vec::new();
    choices.sort_by_key(|choice| choice.action);
    while let Some(rule) = next_rule(space, &choices)? {
        let rest = space.all.minus(&space.cube(rule.condition.iter().copied())?)?;
        choices = space.confine(&choices, &rest)?;
        rules.push(rule);
    }
    Ok(Policy { rules })
}

/// A rule that is the last for its action if there is one, and else one that covers much.
fn next_rule(space: &Space, choices: &[Choice]) -> Result<Option<Rule>, Stop> {
    let all = space.union(choices)?;
    let mut best: Option<((f64, isize), Rule)> = None;
    for choice in choices {
        let Some(seed) = space.pick(&choice.at) else { continue };
        let condition = widen(space, choice, &seed, &all.minus(&choice.at)?)?;
        let covered = space.cube(condition.iter().copied())?.and(&choice.at)?;
        let extra =
            condition.len().saturating_sub(space.qnp.action(choice.action).precondition.len());
        let size = if covered == choice.at { f64::INFINITY } else { space.count(&covered) };
        let merit = (size, -(extra as isize));
        let rule = Rule { condition, action: choice.action };
        if merit == (f64::INFINITY, 0) {
            return Ok(Some(rule));
        }
        if best.as_ref().is_none_or(|(most, _)| merit > *most) {
            best = Some((merit, rule));
        }
    }
    Ok(best.map(|(_, rule)| rule))
}

/// A short condition that holds in `seed` and nowhere in `avoid`. The literals that hold in all of the
/// choice's valuations are the last to go.
fn widen(space: &Space, choice: &Choice, seed: &[bool], avoid: &Set) -> Result<Vec<Literal>, Stop> {
    let mut condition = space.qnp.action(choice.action).precondition.clone();
    // A table from elsewhere may choose an action where it is not applicable.
    condition.retain(|&literal| satisfies(seed, &[literal]));
    let avoid = avoid.and(&space.cube(condition.iter().copied())?)?;
    let (mut common, mut particular) = (Vec::new(), Vec::new());
    if !avoid.is_empty() {
        for literal in literals(seed).into_iter().filter(|it| !condition.contains(it)) {
            match choice.at.is_within(&space.cube([literal])?)? {
                true => common.push(literal),
                false => particular.push(literal),
            }
        }
    }
    condition.extend(needed(space, &[common, particular].concat(), &avoid)?);
    condition.sort();
    Ok(condition)
}

/// A minimal part of `candidates` that excludes `avoid`, as all of them together do. Earlier ones
/// are preferred. Halving finds a small part in few steps.
fn needed(space: &Space, candidates: &[Literal], avoid: &Set) -> Result<Vec<Literal>, Stop> {
    if avoid.is_empty() {
        return Ok(Vec::new());
    }
    if candidates.len() <= 1 {
        return Ok(candidates.to_vec());
    }
    let given = |part: &[Literal]| avoid.and(&space.cube(part.iter().copied())?);
    let (early, late) = candidates.split_at(candidates.len() / 2);
    let late = needed(space, late, &given(early)?)?;
    let early = needed(space, early, &given(&late)?)?;
    Ok([early, late].concat())
}

/// Drops rules and literals as long as the policy still solves the QNP, by whatever choices.
pub(super) fn prune(space: &Space, policy: &mut Policy) -> Result<(), Stop> {
    // The policy is a solution at every moment, so the work may be cut short.
    space.effort.attempt(PRUNING_STEPS, || drop_parts(space, policy)).map(drop)
}

fn drop_parts(space: &Space, policy: &mut Policy) -> Result<(), Stop> {
    let adopt = |policy: &mut Policy, change: &dyn Fn(&mut Vec<Rule>)| {
        let mut shorter = policy.clone();
        change(&mut shorter.rules);
        if verify::solves(space, &shorter)? {
            *policy = shorter;
        }
        Ok::<_, Stop>(())
    };
    loop {
        let before = policy.clone();
        for index in (0..policy.rules.len()).rev() {
            let Rule { condition, action } = policy.rules[index].clone();
            let precondition = &space.qnp.action(action).precondition;
            for literal in condition.iter().filter(|it| !precondition.contains(it)) {
                adopt(policy, &|rules| rules[index].condition.retain(|it| it != literal))?;
            }
            adopt(policy, &|rules| drop(rules.remove(index)))?;
        }
        if *policy == before {
            return Ok(());
        }
    }
}
