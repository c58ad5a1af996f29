//! Writes a policy that was read as a feature file.
//!
//! Our effects cannot say that a number ends at zero, or above it. Where a rule needs that, the file
//! gets a boolean `(> n 0)`, which every rule keeps in step with the number.

use std::path::Path;

use itertools::{Itertools, iproduct};

use super::keywords::{FreshNames, Sort, Test};
use super::read::{Declaration, Policy, Rule};
use crate::limits::{Limit, Limits};
use crate::pddl::read::Log;
use crate::qnp::{Change, Kind, joined};
use crate::syntax::{Diagnostic, Rewriting, Source};

/// All that one rule says of one feature.
#[derive(Clone, Copy)]
struct Meaning {
    before: Option<bool>,
    change: Change,
    /// Whether the feature ends true or positive, if that is certain.
    after: Option<bool>,
    /// Whether `before` and `change` say it all.
    is_exact: bool,
}

/// `None` if no step passes all the tests.
fn meaning(kind: Kind, tests: &[Test]) -> Option<Meaning> {
    // Two positive values stand for all.
    let (values, changes) = match kind {
        Kind::Boolean => (0..2, &[Change::AnyBoolean, Change::Keep][..]),
        Kind::Numeric => {
            use Change::{AnyNumber, Decrease, Increase, Keep, NoHigher, NoLower};
            (0..3, &[AnyNumber, Keep, Increase, Decrease, NoHigher, NoLower][..])
        }
    };
    let passing = |tests: &[Test]| {
        let steps = iproduct!(values.clone(), values.clone());
        steps.filter(|&(from, to)| tests.iter().all(|test| test.admits(from, to))).collect_vec()
    };
    let steps = passing(tests);
    let before = steps.iter().map(|step| step.0 > 0).all_equal_value().ok();
    let after = steps.iter().map(|step| step.1 > 0).all_equal_value().ok();
    let stated = tests.iter().filter_map(|test| match test {
        Test::Moves(change) => Some(*change),
        _ => None,
    });
    // The narrowest change that admits all the steps; among equals, one that the rule states.
    let (change, admitted) = (stated.chain(changes.iter().copied()))
        .map(|it| (it, passing(&[Test::Moves(it), before.map_or(Test::Moves(it), Test::Before)])))
        .filter(|(_, admitted)| steps.iter().all(|step| admitted.contains(step)))
        .min_by_key(|(_, admitted)| admitted.len())?;
    (!steps.is_empty()).then_some(Meaning { before, change, after, is_exact: admitted == steps })
}

/// A meaning for each declaration, or `None` with a warning if the rule allows no step.
fn meanings(rule: &Rule, declarations: &[Declaration], log: &mut Log) -> Option<Vec<Meaning>> {
    let tests = rule.tests.iter().copied().into_group_map();
    let of_one = |(index, declaration): (usize, &Declaration)| {
        let own = tests.get(&index).map_or(&[][..], Vec::as_slice);
        meaning(declaration.sort.kind(), own).or_else(|| {
            let (noun, key) = (declaration.sort.noun(), &declaration.key);
            let message = format!("this rule is left out: it contradicts itself on {noun} `{key}`");
            log.warnings.push(rule.place.warning(message));
            None
        })
    };
    declarations.iter().enumerate().map(of_one).collect()
}

/// The names of a declaration in the new file.
struct Named {
    own: String,
    /// A concept or a role that no rule mentions is only a term.
    is_feature: bool,
    /// The boolean `(> n 0)`, if a rule needs it.
    positive: Option<String>,
}

pub(super) fn feature_file(
    policy: &Policy,
    limits: &Limits,
    log: &mut Log,
) -> Result<Source, Diagnostic> {
    let Policy { head, declarations, .. } = policy;
    // Each rule gets an effect for each feature.
    if declarations.len().saturating_mul(policy.rules.len()) > limits.count {
        let message = format!("this has more than {} pairs of a rule and a feature", limits.count);
        return Err(head.error(message).help(Limit::Count));
    }
    let rules = policy.rules.iter().zip(1..);
    let rules = rules
        .filter_map(|(rule, number)| Some((number, rule, meanings(rule, declarations, log)?)))
        .collect_vec();
    if rules.is_empty() {
        let help = "as a sketch, it would leave all the work to a search between its steps";
        return Err(head.error("this policy has no rule that allows a step").help(help));
    }
    let mut fresh = FreshNames::default();
    let own = declarations.iter().map(|it| fresh.like(&it.key, it.sort.letter())).collect_vec();
    let mentioned = policy.rules.iter().flat_map(|rule| &rule.tests).map(|it| it.0).counts();
    let names = own.into_iter().enumerate().map(|(index, own)| Named {
        is_feature: mentioned.contains_key(&index)
            || matches!(declarations[index].sort, Sort::Boolean | Sort::Numerical),
        positive: (!rules.iter().all(|(.., meanings)| meanings[index].is_exact))
            .then(|| fresh.like(&format!("{own}-positive"), 'b')),
        own,
    });
    let names = names.collect_vec();

    let mut file = Rewriting::of(head.source);
    let stem = Path::new(head.source.name()).file_stem().and_then(|stem| stem.to_str());
    let stem = stem.filter(|stem| stem.starts_with(char::is_alphanumeric)).unwrap_or("policy");
    let name = FreshNames::default().like(stem, 'p');
    file.push(&format!("(define (abstraction {name})"), head.span);
    for (declaration, named) in declarations.iter().zip(&names) {
        push_declaration(&mut file, declaration, named);
    }
    for (number, rule, meanings) in &rules {
        file.push(&rule_text(*number, meanings, declarations, &names), rule.place.span);
    }
    file.push(")\n", head.span);
    Ok(file.finish())
}

fn push_declaration(file: &mut Rewriting, declaration: &Declaration, named: &Named) {
    let (Declaration { sort, place, string, .. }, name) = (declaration, &named.own);
    let keyword = match sort {
        _ if !named.is_feature => ":term",
        Sort::Boolean => ":boolean",
        _ => ":numeric",
    };
    let (open, close) = match sort {
        Sort::Concept | Sort::Role => ("\"n_count(", ")\"))"),
        _ => ("\"", "\"))"),
    };
    let text = string.text().unwrap_or_default();
    file.push(&format!("\n  ({keyword} {name} (dlplan "), place.span);
    file.push(open, string.span);
    file.push(text, string.part(text).span);
    file.push(close, string.span);
    if let Some(positive) = &named.positive {
        file.push(&format!("\n  (:boolean {positive} (> {name} 0))"), place.span);
    }
}

fn rule_text(
    number: usize,
    meanings: &[Meaning],
    declarations: &[Declaration],
    names: &[Named],
) -> String {
    let (mut conditions, mut effects) = (Vec::new(), Vec::new());
    let mut say = |name: &str, kind: Kind, before: Option<bool>, change: Change| {
        conditions.extend(before.map(|value| match kind {
            Kind::Boolean => Change::Set(value).written(name),
            Kind::Numeric => format!("({} {name} 0)", if value { '>' } else { '=' }),
        }));
        effects.extend((change != Change::Keep).then(|| change.written(name)));
    };
    for ((meaning, declaration), named) in meanings.iter().zip(declarations).zip(names) {
        if named.is_feature {
            say(&named.own, declaration.sort.kind(), meaning.before, meaning.change);
        }
        if let Some(positive) = &named.positive {
            let change = match meaning.change {
                Change::Keep => Change::Keep,
                _ => meaning.after.map_or(Change::AnyBoolean, Change::Set),
            };
            say(positive, Kind::Boolean, meaning.before, change);
        }
    }
    let [precondition, effect] = [conditions, effects].map(|parts| joined("and", parts));
    format!("\n  (:rule rule-{number}\n    :precondition {precondition}\n    :effect {effect})")
}
