//! Reading the planners' answers, and turning them into policies over the features.

mod fond_sat;
mod mynd;
mod paladinus;
mod prp;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::Planner;
use crate::fond::solution::{self, Call, Strategy};
use crate::fond::{self, Compiled, Options};
use crate::limits::{Budget, Stop};
use crate::qnp::{self, Policy, Qnp, SolveError, Verdict};
use crate::syntax::{Diagnostic, Diagnostics, Source};

/// Reads a file that lies beside the answer, by its name.
pub(crate) type Beside<'a> = &'a dyn Fn(&str) -> Result<Source, Diagnostics>;

/// The planner that wrote this text, if it is a planner's answer.
pub(crate) fn recognise(text: &str) -> Option<Planner> {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
    if lines().any(|line| line == fond_sat::START || line.starts_with(fond_sat::OPTIONS)) {
        Some(Planner::FondSat)
    } else if lines().any(|line| line == mynd::SEPARATOR) {
        Some(Planner::Mynd)
    } else if lines().next()?.starts_with(CONDITION) {
        let is_prp = lines().any(|line| line.contains(" / d=") || line.starts_with("Forbid:"));
        Some(if is_prp { Planner::Prp } else { Planner::Paladinus })
    } else {
        None
    }
}

pub(crate) fn parse(
    planner: Planner,
    source: &Source,
    beside: Beside,
) -> Result<Strategy, Diagnostics> {
    match planner {
        Planner::Mynd => Ok(mynd::parse(source)?),
        Planner::FondSat => Ok(fond_sat::parse(source)?),
        Planner::Prp => prp::parse(source, beside),
        Planner::Paladinus => Ok(paladinus::parse(source)?),
    }
}

/// The verified policy in a solution of the compiled problem, or why the strategy is no solution.
pub(super) fn policy(
    qnp: &Qnp,
    compiled: &Compiled,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Result<Policy, String>, Stop> {
    match solution::check(qnp, compiled, strategy, budget)? {
        Ok(choices) => policy_among(qnp, &choices, budget),
        Err(flaw) => Ok(Err(flaw.to_string())),
    }
}

/// The same for an answer to the output of `compile`, whatever its options were.
pub(crate) fn policy_for_any_output(
    qnp: &Qnp,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Result<Policy, String>, Stop> {
    let mut flaws = Vec::new();
    for options in Options::representatives() {
        match solution::check(qnp, &fond::compile(qnp, &options, budget)?, strategy, budget)? {
            Ok(choices) => return policy_among(qnp, &choices, budget),
            Err(flaw) => flaws.push(flaw.to_string()),
        }
    }
    Ok(Err(flaws.swap_remove(0)))
}

fn policy_among(
    qnp: &Qnp,
    choices: &solution::Choices,
    budget: &Budget,
) -> Result<Result<Policy, String>, Stop> {
    match qnp::solve_among(qnp, &choices.iter().cloned().collect_vec(), budget) {
        Ok(Verdict::Solvable(policy)) => Ok(Ok(policy)),
        Ok(Verdict::Unsolvable(_)) => Ok(Err("its choices hold no terminating policy".to_owned())),
        Err(SolveError::Stopped(stop)) => Err(stop),
        Err(error) => Ok(Err(error.to_string())),
    }
}

/// An atom or action in any planner's spelling: `(zero n)`, `zero n` or `zero(n)`.
fn call(text: &str) -> Call {
    let words = text.split(['(', ')', ',', ' ', '\t']).filter(|word| !word.is_empty());
    format!("({})", words.format(" ")).to_lowercase().into()
}

/// An error at `part`, a slice of the source's text.
fn expected(source: &Source, part: &str, what: &str) -> Diagnostic {
    source.error(source.span_of(part), format!("expected {what}"))
}

const CONDITION: &str = "If holds:";

/// The rests of the line pairs `If holds: ...` and `VERB ...`, which PRP and Paladinus write.
fn line_pairs<'a>(source: &'a Source, verb: &str) -> Result<Vec<(&'a str, &'a str)>, Diagnostic> {
    let rest = |line: &'a str, start: &str| {
        let rest = line.strip_prefix(start).map(str::trim);
        rest.ok_or_else(|| expected(source, line, &format!("`{start}`")))
    };
    let mut lines = source.text().lines().map(str::trim).filter(|line| !line.is_empty());
    let mut pairs = Vec::new();
    while let Some(line) = lines.next() {
        let condition = rest(line, CONDITION)?;
        let next =
            lines.next().ok_or_else(|| expected(source, line, &format!("`{verb}` after this")))?;
        pairs.push((condition, rest(next, verb)?));
    }
    Ok(pairs)
}
