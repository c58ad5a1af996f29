//! MyND's policy: a list of atoms, a list of actions, and rules made of indices into them.

use itertools::Itertools;

use super::{call, expected};
use crate::fond::solution::{Call, Rule, Strategy};
use crate::syntax::{Diagnostic, Source};

pub(super) const SEPARATOR: &str = "%%";

pub(super) fn parse(source: &Source) -> Result<Strategy, Diagnostic> {
    let text = source.text();
    let Some((atoms, actions, policy)) = text.split(SEPARATOR).map(str::trim).collect_tuple()
    else {
        return Err(expected(source, &text[..0], "three parts, separated by lines `%%`"));
    };
    let (atoms, actions) = (list(source, atoms)?, list(source, actions)?);
    let numbers = policy.strip_prefix("policy");
    let numbers = numbers.ok_or_else(|| expected(source, &policy[..0], "`policy`"))?;
    let (mut words, end) = (numbers.split_whitespace(), &numbers[numbers.len()..]);
    let mut below = |limit: usize, what: &str| {
        let word = words.next().unwrap_or(end);
        word.parse()
            .ok()
            .filter(|&number| number < limit)
            .ok_or_else(|| expected(source, word, what))
    };
    let mut rules = Vec::new();
    for _ in 0..below(usize::MAX, "the number of rules")? {
        // A rule is a whole state: the atoms that it does not list are false.
        let mut condition = atoms.iter().map(|atom| (atom.clone(), false)).collect_vec();
        for _ in 0..below(atoms.len() + 1, "the number of a rule's atoms")? {
            condition[below(atoms.len(), "the index of an atom")?].1 = true;
        }
        let action = actions[below(actions.len(), "the index of an action")?].clone();
        rules.push(Rule { condition, action });
    }
    match words.next() {
        Some(word) => Err(expected(source, word, "the end of the policy")),
        None => Ok(Strategy::Rules { rules, forbidden: Vec::new() }),
    }
}

/// `2 (p) (q a)`
fn list(source: &Source, part: &str) -> Result<Vec<Call>, Diagnostic> {
    let mut pieces = part.split('(');
    let count = pieces.next().unwrap_or(part).trim();
    let calls = pieces.map(call).collect_vec();
    if count.parse() != Ok(calls.len()) {
        return Err(expected(source, count, &format!("{}, the length of this list", calls.len())));
    }
    Ok(calls)
}
