//! From a strategy on sets of valuations to few, short rules.

use std::cmp::Reverse;

use itertools::Itertools;

use super::symbolic::{Choice, Set, Space};
use super::{Decision, Entry, Literal, Policy, literals, verify};
use crate::limits::Stop;

/// The steps spent on finding rules and literals that a policy can do without.
const PRUNING_STEPS: u64 = 1_500_000;
/// The next rule is the best among those for so many actions.
const MOST_CANDIDATES: usize = 24;

/// Rules that choose as the strategy does in the valuations that it reaches. Each is free where an
/// earlier one matches. It states its action's precondition all the same, so that a reader can take
/// it by itself.
pub(super) fn follow(space: &Space, strategy: Vec<Choice>) -> Result<Policy, Stop> {
    space.meter.begin("shortening the policy");
    let mut choices = space.followed(strategy)?;
    choices.sort_by_key(|choice| choice.action);
    if choices.len() > MOST_CANDIDATES {
        // In a list of priorities, an earlier action is taken in more valuations.
        choices.sort_by_cached_key(|choice| Reverse(space.count(&choice.at).to_bits()));
    }
    let (mut rules, mut open) = (Vec::new(), space.union(&choices)?);
    while let Some(rule) = next_rule(space, &choices, &open)? {
        open = open.minus(&space.cube(rule.condition.iter().copied())?)?;
        // A rule matches in no open valuation of another action.
        if let Some(index) =
            choices.iter().position(|it| Decision::Action(it.action) == rule.decision)
        {
            choices[index].at = choices[index].at.and(&open)?;
            choices.retain(|choice| !choice.at.is_empty());
        }
        rules.push(rule);
    }
    Ok(Policy { entries: rules })
}

/// A rule that is the last for its action if there is one, and else one that covers much.
fn next_rule(space: &Space, choices: &[Choice], open: &Set) -> Result<Option<Entry>, Stop> {
    for &Choice { action, ref at, .. } in choices {
        if space.applicable(action, open)? == *at {
            let condition =
                space.qnp.action(action).precondition.iter().copied().sorted().collect();
            return Ok(Some(Entry::new(condition, action)));
        }
    }
    let mut best: Option<(_, Entry)> = None;
    for choice in choices.iter().take(MOST_CANDIDATES) {
        let Some(seed) = space.pick(&choice.at) else { continue };
        let condition = widen(space, choice, &seed, &open.minus(&choice.at)?)?;
        let covered = space.cube(condition.iter().copied())?.and(&choice.at)?;
        let size = if covered == choice.at { f64::INFINITY } else { space.count(&covered) };
        let merit = (size, Reverse(condition.len()));
        if best.as_ref().is_none_or(|(most, _)| merit > *most) {
            best = Some((merit, Entry::new(condition, choice.action)));
        }
    }
    Ok(best.map(|(_, rule)| rule))
}

/// A short condition that holds in `seed` and nowhere in `avoid`. The literals that hold in all of the
/// choice's valuations are the last to go.
fn widen(space: &Space, choice: &Choice, seed: &[bool], avoid: &Set) -> Result<Vec<Literal>, Stop> {
    let mut condition = space.qnp.action(choice.action).precondition.clone();
    let avoid = space.applicable(choice.action, avoid)?;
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
pub(super) fn prune(space: &Space, mut policy: Policy) -> Result<Policy, Stop> {
    // The policy is a solution at every moment, so the work may be cut short.
    space.meter.attempt(PRUNING_STEPS, || drop_parts(space, &mut policy))?;
    Ok(policy)
}

fn drop_parts(space: &Space, policy: &mut Policy) -> Result<(), Stop> {
    let adopt = |policy: &mut Policy, change: &dyn Fn(&mut Vec<Entry>)| {
        let mut shorter = policy.clone();
        change(&mut shorter.entries);
        if verify::solves(space, &shorter)? {
            *policy = shorter;
        }
        Ok::<_, Stop>(())
    };
    loop {
        let before = policy.clone();
        for index in (0..policy.entries.len()).rev() {
            let Entry { condition, decision } = policy.entries[index].clone();
            let precondition = decision.precondition(space.qnp);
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
