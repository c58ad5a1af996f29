//! From a rule set to actions, so that the QNP is solvable exactly if the rules terminate.
//!
//! An action for each rule would be wrong: a planner would pick among rules that overlap, where the
//! instance does. So the valuations are split into cases by the rules that apply. For `a: p → E` and
//! `b: q → F`, these are `p q → (or E F)`, `p ¬q → E` and `¬p q → F`, and `¬p ¬q` is a goal.
//!
//! Cases can be exponentially many. The instance then picks any rule, and loses if that does not apply.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Extension, no, yes};
use crate::qnp::{Action, Alternative, Chooser, Effect, Literal, Qnp};

/// Cases spare a planner a step and a branch for every rule, but each is an action.
pub(crate) const MOST_CASES: usize = 128;

/// A conjunction, and the rules that may apply under it.
type Case<'a> = (Vec<Literal>, Vec<&'a Action>);

/// A QNP that has no rules comes back as it is.
pub(crate) fn without_rules(qnp: &Qnp, most_cases: usize) -> Qnp {
    if !qnp.is_rule_set() {
        return qnp.clone();
    }
    let (rules, mut extension) = (&qnp.actions, without_actions(qnp));
    match cases(rules, most_cases, |_| false) {
        Some(cases) => cases.into_iter().for_each(|case| add_case(&mut extension, case)),
        None => add_picking(&mut extension, rules),
    }
    extension.finish()
}

/// For rules that are known to terminate, where it does not matter who picks among them. `None` if
/// it takes too many cases to say where none applies.
pub(crate) fn action_for_each_rule(qnp: &Qnp, most_cases: usize) -> Option<Qnp> {
    let rules = &qnp.actions;
    let has_rule = |(term, rules): &Case| {
        rules.iter().any(|rule| rule.precondition.iter().all(|it| term.contains(it)))
    };
    let ends = cases(rules, most_cases, has_rule)?.into_iter().filter(|case| case.1.is_empty());
    let mut extension = without_actions(qnp);
    let own = rules.iter().map(|rule| (rule.precondition.clone(), vec![rule]));
    own.chain(ends).for_each(|case| add_case(&mut extension, case));
    Some(extension.finish())
}

fn without_actions(qnp: &Qnp) -> Extension {
    Extension::of(Qnp { actions: Vec::new(), chooser: Chooser::Agent, ..qnp.clone() })
}

/// The leaves of a decision tree, unless they are too many. A case is split until it settles every
/// condition, or `suffices`.
fn cases(rules: &[Action], most: usize, suffices: fn(&Case) -> bool) -> Option<Vec<Case<'_>>> {
    let (mut leaves, mut pending) = (Vec::new(), vec![(Vec::new(), rules.iter().collect_vec())]);
    while let Some(case) = pending.pop() {
        let (is_leaf, (term, rules)) = (suffices(&case), case);
        let tests =
            rules.iter().flat_map(|rule| &rule.precondition).filter(|it| !term.contains(*it));
        let votes = tests.filter(|_| !is_leaf).map(|literal| literal.feature).counts();
        let Some((feature, _)) = votes.into_iter().max_by_key(|&(it, votes)| (votes, Reverse(it)))
        else {
            leaves.push((term, rules));
            continue;
        };
        for literal in [no(feature), yes(feature)] {
            let left = rules.iter().copied().filter(|rule| !rule.precondition.contains(&!literal));
            pending.push(([&term[..], &[literal]].concat(), left.collect()));
        }
        if leaves.len() + pending.len() > most {
            return None;
        }
    }
    Some(leaves)
}

fn add_case(extension: &mut Extension, (term, rules): Case) {
    if rules.is_empty() {
        return extension.qnp.goal.push(term);
    }
    let name = rules.iter().map(|rule| &rule.name).join("-or-");
    let alternatives = rules.iter().flat_map(|rule| rule.effect.alternatives()).cloned();
    extension.action(&name, term, Effect::one_of(alternatives.collect()));
}

fn add_picking(extension: &mut Extension, rules: &[Action]) {
    let (picked, ended) = (extension.flag("picked"), extension.flag("ended"));
    extension.qnp.goal.push(vec![yes(ended)]);
    let mut picks = Vec::new();
    for rule in rules {
        let turn = extension.flag(&format!("picked-{}", rule.name));
        picks.push(Alternative::closed(&extension.qnp.features, &[yes(picked), yes(turn)]));
        let effect = extension.with(&rule.effect.alternatives()[0], &[no(picked), no(turn)]);
        extension.action(&rule.name, [&rule.precondition[..], &[yes(turn)]].concat(), effect);
        for &literal in &rule.precondition {
            let name =
                format!("{}-fails-{}", rule.name, extension.qnp.feature(literal.feature).name);
            extension.closed_action(&name, vec![!literal, yes(turn)], &[yes(ended)]);
        }
    }
    extension.action("pick-rule", vec![no(picked)], Effect::one_of(picks));
}
