//! Brings rules and open effects into the form that the translation takes.
//!
//! Bookkeeping belongs to an action and not to its outcomes. So an action on a loop is split into
//! steps where its alternatives move different numbers. So is one with too many outcomes to list.

use std::borrow::Cow;

use itertools::Itertools;

use super::Thresholds;
use super::analysis::Analysis;
use crate::limits::{Budget, Stop};
use crate::qnp::reduce::{action_for_each_rule, in_stages, without_rules};
use crate::qnp::{Alternative, Effect, Qnp, terminates};

/// Open changes in one step. Each doubles the outcomes that a planner lists, but saves a step.
pub(super) const OPEN_AT_ONCE: usize = 6;

/// A QNP without rules, solvable exactly if this one is, and its analysis. `None` stands for that of
/// a rule set that terminates, and so has no loop at all.
pub(super) fn prepare<'a>(
    source: &'a Qnp,
    thresholds: &Thresholds,
    budget: &Budget,
) -> Result<(Cow<'a, Qnp>, Option<Analysis>), Stop> {
    let Thresholds { walk, at_once, cases, .. } = *thresholds;
    if !source.is_open() {
        return Ok((Cow::Borrowed(source), Some(Analysis::of(source, walk, budget)?)));
    }
    let ends = source.is_rule_set() && terminates(source, walk, budget)? == Some(true);
    let plain = ends.then(|| action_for_each_rule(source, cases)).flatten();
    let qnp = plain.unwrap_or_else(|| without_rules(source, cases));
    let mut split =
        qnp.action_ids().filter(|&it| is_wide(&qnp.action(it).effect, at_once)).collect_vec();
    if ends {
        return Ok((Cow::Owned(in_stages(&qnp, &split, at_once)), None));
    }
    loop {
        let staged = in_stages(&qnp, &split, at_once);
        let (analysis, before) = (Analysis::of(&staged, walk, budget)?, split.len());
        split.extend(analysis.looping.iter().filter(|&&it| is_mixed(&staged.action(it).effect)));
        if split.len() == before {
            return Ok((Cow::Owned(staged), Some(analysis)));
        }
    }
}

fn is_wide(effect: &Effect, at_once: usize) -> bool {
    // The `oneof`s of lowered numbers are multiplied out only where there are alternatives.
    let several = effect.alternatives().len() > 1;
    effect.alternatives().iter().any(|it| {
        let open = it.changes.iter().filter(|(_, change)| change.is_open()).count();
        open + if several { it.lowered().count() } else { 0 } > at_once
    })
}

fn is_mixed(effect: &Effect) -> bool {
    let numbers = |it: &Alternative| {
        (it.lowered().sorted().collect_vec(), it.raised().sorted().collect_vec())
    };
    !effect.alternatives().iter().map(numbers).all_equal()
}
