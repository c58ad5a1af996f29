//! Q+_F for open effects and rules, on cases of which many are solvable only by fairness.

use itertools::Itertools;

use super::*;
use crate::qnp::{Alternative, Change, Changes};

/// Returns how many cases were solvable with bookkeeping for open effects, and how many only fairly.
fn agreement(
    cases: impl Iterator<Item = Qnp>,
    options: &Options,
    thresholds: &Thresholds,
) -> [usize; 2] {
    let (mut guarded, mut only_fairly) = (0, 0);
    for (case, qnp) in cases.enumerate() {
        let compiled = compiled(&qnp, options, thresholds);
        match plan(&compiled, STATES / 3) {
            Some(Some(rules)) => {
                let choices = check(&qnp, &compiled, rules).unwrap();
                let used = |valuation: &[bool], action| {
                    qnp.is_rule_set() || choices.contains(&(valuation.to_vec(), action))
                };
                assert!(testing::is_solvable_among(&qnp, &used), "unsound in case {case}");
                guarded += usize::from(!compiled.translation.open_actions.is_empty());
            }
            Some(None) => {
                let solvable = testing::is_solvable(&qnp);
                assert!(!(solvable && compiled.translation.complete), "incomplete in case {case}");
                only_fairly += usize::from(!solvable && testing::is_solvable_if_fair(&qnp));
            }
            None => {}
        }
    }
    [only_fairly, guarded]
}

fn open(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Qnp> {
    seeds.map(testing::random_open_qnp)
}

fn rules(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Qnp> {
    seeds.map(testing::random_rules)
}

#[test]
fn the_output_is_solvable_exactly_when_the_qnp_is() {
    assert_both_verdicts(agreement(open(0..700), &Options::default(), &USUAL));
    assert_both_verdicts(agreement(open(700..1200), &STACK_ONLY, &USUAL));
}

#[test]
fn every_method_is_sound_and_complete() {
    let default = Options::default();
    assert_both_verdicts(agreement(open(1200..1500), &default, &Thresholds { walk: 0, ..USUAL }));
    assert_both_verdicts(agreement(
        open(1500..1800),
        &default,
        &Thresholds { at_once: 1, ..USUAL },
    ));
}

#[test]
fn bounded_translations_are_sound() {
    let shortcut_only = Options { stack_depth: Some(0), ..Options::default() };
    assert_both_verdicts(agreement(
        open(1800..2300),
        &shortcut_only,
        &Thresholds { walk: 0, ..USUAL },
    ));
    let narrow = Options { counter_bits: Some(1), no_keep_atoms: true, ..STACK_ONLY };
    assert_both_verdicts(agreement(open(2300..2600), &narrow, &USUAL));
}

#[test]
fn the_output_for_rules_is_solvable_exactly_when_they_terminate() {
    for cases in [USUAL.cases, 1] {
        let thresholds = Thresholds { cases, ..USUAL };
        assert!(agreement(rules(0..400), &Options::default(), &thresholds)[0] > 40);
        let blind = Thresholds { walk: 0, ..thresholds };
        assert!(agreement(rules(400..600), &Options::default(), &blind)[0] > 5);
    }
}

#[test]
fn rules_get_bookkeeping_only_if_they_can_loop() {
    let terminating = rules(0..300).filter(testing::is_solvable);
    let is_plain =
        |qnp: Qnp| compiled(&qnp, &Options::default(), &USUAL).translation.is_projection();
    assert!(terminating.map(is_plain).all_equal_value() == Ok(true));
}

/// `look` leaves `seen` open. A policy looks in three stages, and must not go back from the last.
#[test]
fn an_open_action_may_be_needed_again_before_any_progress() {
    let mut qnp = testing::parse(
        "again\n4 seen 0 fresh 0 a 0 b 0\n0\n2 b 1 fresh 1\n4\nlook\n1 fresh 0\n1 fresh 1\n\
         first\n2 fresh 1 a 0\n2 fresh 0 a 1\nsecond\n2 fresh 1 a 1\n2 fresh 0 b 1\n\
         back\n0\n2 a 0 b 0\n",
    );
    let look = vec![(FeatureId(0), Change::AnyBoolean), (FeatureId(1), Change::Set(true))];
    qnp.actions[0].effect = Alternative::new(Changes::checked(&qnp.features, look).unwrap()).into();
    let is_solved = |options| {
        let compiled = compiled(&qnp, &options, &USUAL);
        (compiled.translation.complete, plan(&compiled, STATES).unwrap().is_some())
    };
    assert_eq!(is_solved(Options::default()), (true, true));
    assert_eq!(is_solved(Options { counter_bits: Some(1), ..Options::default() }), (false, false));
}
