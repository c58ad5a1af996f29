//! In each finite state every axiom is true, and the translation of a fact is true if the fact is. With
//! full detail it is false otherwise.

mod model;

use std::collections::BTreeSet;

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use self::model::Model;
use super::logic::Expr;
use super::rules::Rules;
use super::{Detail, Encoding};
use crate::limits::Budget;
use crate::prove::Solvers;
use crate::prove::claim::Fact;
use crate::prove::tests::{Situation, for_each_claim};

/// The sentences in string literals of the files that state axioms.
fn comments() -> BTreeSet<&'static str> {
    let sources = [
        include_str!("../closure.rs"),
        include_str!("../connection.rs"),
        include_str!("../count.rs"),
        include_str!("../distance.rs"),
        include_str!("../encode.rs"),
        include_str!("../induction.rs"),
        include_str!("../moves.rs"),
        include_str!("../number.rs"),
        include_str!("../recursion.rs"),
    ];
    let lines = sources.into_iter().flat_map(str::lines).filter(|it| !it.trim().starts_with("//"));
    let literals = lines.flat_map(|line| line.split('"').skip(1).step_by(2));
    literals.filter(|it| it.starts_with(char::is_uppercase) && it.ends_with('.')).collect()
}

#[test]
fn the_axioms_hold_and_the_facts_keep_their_truth() {
    let tested = for_each_claim(160, |claim, random| {
        let mut tested = Vec::new();
        for detail in [&Detail::ALL[..], &[Detail::Full; 3]].concat() {
            let Some(situation) = Situation::random(claim, random) else { continue };
            let all = Situation::facts(claim, situation.step.schema);
            let mut facts = all.choose_multiple(random, 5).cloned().collect_vec();
            if random.random_bool(0.3) {
                facts.retain(|it| matches!(it, Fact::Before(_) | Fact::NoStep(..)));
            }
            facts.extend(situation.frames(claim, &facts));
            tested.extend(
                facts
                    .iter()
                    .filter(|it| matches!(it, Fact::Leaves(..)))
                    .map(|_| "a frame".to_owned()),
            );
            let Ok(mut encoding) = Encoding::new(claim, &facts, detail) else { continue };
            let (rules, Encoding { theory, facts: translations, .. }) =
                (Rules::new(&mut encoding.theory, &encoding.facts), &encoding);
            let mut model = Model::new(theory, claim.domain, &situation);
            let context = || {
                format!(
                    "{:?} {:?}\n{}",
                    situation.state.describe(claim),
                    situation.step,
                    encoding.script()
                )
            };
            let closed = rules.by_name.values().map(|rule| {
                let (variables, axiom) = rule.axiom();
                ("a rule".to_owned(), !Expr::Exists(variables, Box::new(!axiom)))
            });
            let flat = rules.assertions[facts.len()..]
                .iter()
                .map(|it| ("a flat axiom".to_owned(), it.1.clone()));
            for (comment, axiom) in theory.axioms.iter().cloned().chain(closed).chain(flat) {
                let Some(holds) = model.holds(&axiom) else { continue };
                assert!(holds, "{comment}\n{}", context());
                tested.push(comment);
            }
            for (fact, (_, translation)) in
                facts.iter().zip(translations).chain(facts.iter().zip(&rules.assertions))
            {
                let Some((found, expected)) =
                    model.holds(translation).zip(situation.truth(claim, fact))
                else {
                    continue;
                };
                assert!(
                    found == expected || found && detail < Detail::Full,
                    "{}\n{}",
                    claim.describe(fact),
                    context()
                );
                tested.push(format!("a fact that is {expected}"));
                if !claim.functions.is_empty() && !matches!(fact, Fact::Before(_) | Fact::Step(_)) {
                    tested.push(format!("a fact about updates that is {expected}"));
                }
            }
        }
        tested
    });
    let (counts, comments) = (tested.iter().map(String::as_str).counts(), comments());
    assert!(comments.len() > 20, "{comments:?}");
    for what in comments.into_iter().chain([
        "a rule",
        "a frame",
        "a flat axiom",
        "a fact that is true",
        "a fact that is false",
        "a fact about updates that is true",
        "a fact about updates that is false",
    ]) {
        assert!(counts.get(what) >= Some(&10), "tested too seldom: {what}");
    }
}

/// This covers the printer, and its sorts.
#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_refute_no_facts_that_hold_together() {
    let budget = Budget::default();
    let solvers = Solvers::find(&budget).unwrap().0.expect("a solver is installed");
    let answers = for_each_claim(120, |claim, random| {
        let Some(situation) = Situation::random(claim, random) else { return Vec::new() };
        let all = Situation::facts(claim, situation.step.schema);
        let true_ones =
            all.into_iter().filter(|it| situation.truth(claim, it) == Some(true)).collect_vec();
        let facts = true_ones.choose_multiple(random, 5).cloned().collect_vec();
        let detail = *Detail::ALL.choose(random).unwrap();
        let Ok(script) = Encoding::new(claim, &facts, detail).map(|it| it.script()) else {
            return Vec::new();
        };
        assert!(
            !solvers.refute(&script, 0.1, &mut Default::default(), &budget).unwrap(),
            "{script}"
        );
        // A script that no solver can read would pass too.
        let absurd = script.replace("(check-sat)", "(assert false)\n(check-sat)");
        assert!(
            solvers.refute(&absurd, 1.0, &mut Default::default(), &budget).unwrap(),
            "{absurd}"
        );
        vec![()]
    });
    assert!(answers.len() > 20);
}
