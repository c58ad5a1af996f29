//! The emitted PDDL, parsed back and solved explicitly, against enumeration of policies.

mod explicit;
mod open;

use std::fs;
use std::path::Path;

use super::solution::{self, Flaw, Rule, Strategy};
use super::*;
use crate::qnp::testing;
use explicit::Problem;

const STACK_ONLY: Options =
    Options { stack_depth: None, counter_bits: None, no_shortcut: true, no_keep_atoms: false };
/// Larger state spaces are skipped.
const STATES: usize = 12_000;

fn compiled(qnp: &Qnp, options: &Options, thresholds: &Thresholds) -> Compiled {
    compile_with(qnp, options, thresholds, &Budget::default()).unwrap()
}

/// `None` if the problem is too large, and otherwise its solution if it has one.
fn plan(compiled: &Compiled, states: usize) -> Option<Option<Vec<Rule>>> {
    let problem = Problem::parse(&compiled.domain, &compiled.problem);
    assert!(!problem.goal_holds_at_start());
    let rule = |(state, action): explicit::Row| Rule {
        condition: state.into_iter().map(|(atom, value)| (atom.into(), value)).collect(),
        action: action.into(),
    };
    Some(problem.explore(states)?.solve().map(|rows| rows.into_iter().map(rule).collect()))
}

fn check(qnp: &Qnp, compiled: &Compiled, rules: Vec<Rule>) -> Result<solution::Choices, Flaw> {
    let strategy = Strategy::Rules { rules, forbidden: Vec::new() };
    solution::check(qnp, compiled, &strategy, &Budget::default()).unwrap()
}

/// Checks the QNPs with bookkeeping among those of the seeds, and every tenth of the others.
/// Returns how many with bookkeeping were unsolvable and solvable.
fn agreement(
    seeds: std::ops::Range<u64>,
    options: &Options,
    thresholds: &Thresholds,
) -> [usize; 2] {
    let mut counts = [0, 0];
    for seed in seeds {
        let qnp = testing::random_qnp(seed);
        let compiled = compiled(&qnp, options, thresholds);
        let bookkeeping = !compiled.translation.is_projection();
        let Some(found) =
            (bookkeeping || seed % 10 == 0).then(|| plan(&compiled, STATES)).flatten()
        else {
            continue;
        };
        counts[usize::from(found.is_some())] += usize::from(bookkeeping);
        match found {
            Some(rules) => {
                let choices = check(&qnp, &compiled, rules).unwrap();
                let used =
                    |valuation: &[bool], action| choices.contains(&(valuation.to_vec(), action));
                assert!(testing::is_solvable_among(&qnp, &used), "unsound for seed {seed}");
            }
            None if compiled.translation.complete => {
                assert!(!testing::is_solvable(&qnp), "incomplete for seed {seed}");
            }
            None => {}
        }
    }
    counts
}

#[track_caller]
fn assert_both_verdicts([unsolvable, solvable]: [usize; 2]) {
    assert!(unsolvable >= 15 && solvable >= 15, "{unsolvable} unsolvable, {solvable} solvable");
}

#[test]
fn the_default_output_is_solvable_exactly_when_the_qnp_is() {
    assert_both_verdicts(agreement(0..4000, &Options::default(), &USUAL));
}

#[test]
fn the_stack_alone_is_sound_and_complete() {
    assert_both_verdicts(agreement(4000..7000, &STACK_ONLY, &USUAL));
}

#[test]
fn the_analysis_of_actions_is_sound_and_complete() {
    assert_both_verdicts(agreement(
        7000..7700,
        &Options::default(),
        &Thresholds { walk: 0, ..USUAL },
    ));
    assert_both_verdicts(agreement(7700..8400, &STACK_ONLY, &Thresholds { walk: 0, ..USUAL }));
}

#[test]
fn rewound_counters_are_sound_and_complete() {
    let thresholds = Thresholds { narrow_counter: 0, ..USUAL };
    assert_both_verdicts(agreement(9000..11_000, &STACK_ONLY, &thresholds));
}

#[test]
fn bounded_translations_are_sound() {
    let shortcut_only = Options { stack_depth: Some(0), ..Options::default() };
    assert_both_verdicts(agreement(
        11_000..12_000,
        &shortcut_only,
        &Thresholds { walk: 0, ..USUAL },
    ));
    let narrow = Options { stack_depth: Some(2), counter_bits: Some(0), ..STACK_ONLY };
    assert_both_verdicts(agreement(12_000..14_000, &narrow, &USUAL));
}

fn fixture(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(path)).unwrap()
}

#[test]
fn qnps_that_catch_wrong_translations_get_their_verdicts() {
    let mut checked = 0;
    for line in fixture("qnp/expected.tsv").lines() {
        let [file, solvable, "yes", ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            continue;
        };
        if file.starts_with("named/") || file.starts_with("random/") || file.contains("-3") {
            let qnp = testing::parse(&fixture(&format!("qnp/{file}")));
            if let Some(found) = plan(&compiled(&qnp, &Options::default(), &USUAL), 5 * STATES) {
                assert_eq!(found.is_some(), solvable == "yes", "{file}");
                checked += 1;
            }
        }
    }
    assert!(checked >= 30, "{checked}");
}

#[test]
fn a_bound_makes_the_translation_incomplete_only_if_it_bites() {
    let qnp = testing::parse(&fixture("qnp/families/shuttle-3.qnp"));
    let complete = |options| compiled(&qnp, &options, &USUAL).translation.complete;
    assert!(complete(Options { stack_depth: Some(3), counter_bits: Some(9), ..STACK_ONLY }));
    assert!(!complete(Options { stack_depth: Some(2), ..Options::default() }));
    assert!(!complete(Options { counter_bits: Some(1), ..Options::default() }));
}

#[test]
fn each_kind_of_wrong_policy_is_refused() {
    let qnp = testing::parse(
        "q\n2 n 1 p 0\n2 n 1 p 0\n1 n 0\n2\nlower\n2 n 1 p 0\n2 n 0 p 1\nwait\n0\n1 p 0\n",
    );
    let compiled = compiled(&qnp, &Options::default(), &USUAL);
    let flaw = |rules: &[(bool, &str)]| {
        let rule = |&(p, action): &(bool, &str)| Rule {
            condition: vec![("(holds p)".into(), p)],
            action: action.into(),
        };
        check(&qnp, &compiled, rules.iter().map(rule).collect()).err()
    };
    assert_eq!(flaw(&[(false, "(lower)"), (true, "(wait)")]), None);
    assert_eq!(flaw(&[(false, "(lower)")]), Some(Flaw::Open("{(holds p)}".into())));
    assert_eq!(flaw(&[(false, "(wait)")]), Some(Flaw::Trapped("{}".into())));
    assert_eq!(flaw(&[(false, "(lower n)")]), Some(Flaw::Unknown("(lower n)".into())));
    assert!(matches!(
        flaw(&[(false, "(lower)"), (true, "(lower)")]),
        Some(Flaw::Inapplicable { .. })
    ));
}
