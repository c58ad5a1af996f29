//! `check` with open effects, rules and arithmetic.

use serde_json::{Value, json};

use crate::support::{Scratch, edited, qplus, read, shared};

const FERRY: &str = "domains/ferry/ferry.features";
const BOARD: &str = "(and (not empty) (any car-here))";
const CARRY: &str = "(and arrived (any car-here))";

/// The report on Ferry, which is the same whether its states are enumerated or sampled.
#[track_caller]
fn report(features: &str, code: i32) -> Value {
    let scratch = Scratch::new();
    let file = scratch.write("f", features);
    let [enumerated, sampled] = ["--exhaustive", "--max-states=1"]
        .map(|how| qplus!("check", "domains/ferry", file, "--json", how).expect(code).json());
    assert_eq!(sampled["problems"][0]["method"], "sampled");
    assert_eq!(enumerated["abstract"], sampled["abstract"]);
    assert_eq!(enumerated["counterexamples"][0]["mend"], sampled["counterexamples"][0]["mend"]);
    enumerated
}

#[test]
fn closing_any_open_effect_of_ferry_is_unsound_and_the_effect_offered_mends_it() {
    report(&read(FERRY), 0);
    for (action, open) in [("board", BOARD), ("carry", CARRY)] {
        for change in ["", "car-here", "(not car-here)"] {
            let closed = open.replace("(any car-here)", change);
            let text = edited(FERRY, open, &closed);
            let example = &report(&text, 1)["counterexamples"][0];
            assert_eq!(example["action"], action, "{closed}");
            assert_eq!(example["opened"], json!(["car-here"]), "{closed}");
            report(&text.replace(&closed, example["mend"].as_str().unwrap()), 0);
        }
    }
}

#[test]
fn no_effect_is_offered_for_an_action_that_is_wrong_in_another_way() {
    for (old, new) in [
        ("(and empty (not arrived) (decrease left))", "(and empty (decrease left))"),
        ("(and empty (not car-here) (> left 0))", "(and (not car-here) (> left 0))"),
        ("(and empty car-here)", "empty"),
    ] {
        let report = report(&edited(FERRY, old, new), 1);
        let examples = report["counterexamples"].as_array().unwrap();
        assert!(examples.iter().all(|example| example.get("mend").is_none()), "{new}: {report}");
    }
}

#[test]
fn alternatives_may_stand_for_an_open_change() {
    let both = "(or (and arrived car-here) (and arrived (not car-here)))";
    report(&edited(FERRY, CARRY, both), 0);
    report(&edited(FERRY, CARRY, "(or (and arrived car-here) (and arrived empty))"), 1);
}

fn as_rules() -> String {
    let text = edited(FERRY, "(:init empty)", "").replace("(:goal (= left 0))", "");
    text.replace("(:action", "(:rule")
}

#[test]
fn rules_need_neither_init_nor_goal() {
    let report = report(&as_rules(), 0);
    assert_eq!((&report["closed"], &report["acyclic"]), (&json!(true), &json!(true)));
}

#[test]
fn a_state_without_a_step_is_shown_with_the_path_to_it() {
    let report = report(&as_rules().replace(BOARD, "(and (not empty) (not car-here))"), 1);
    let example = &report["counterexamples"][0];
    assert_eq!((&report["closed"], &example["kind"]), (&json!(false), &json!("not-closed")));
    assert_eq!(example["path"], json!(["(sail cape mainland)"]));
    assert!(example["detail"].as_str().unwrap().contains("rule `board`"), "{example}");
}

#[test]
fn a_cycle_is_shown_with_the_rule_of_each_step() {
    let undo =
        "(:rule undo :precondition (not empty) :effect (and empty (any car-here))) (:rule seek";
    let report = report(&as_rules().replace("(:rule seek", undo), 1);
    let example = &report["counterexamples"][0];
    assert_eq!((&report["closed"], &report["acyclic"]), (&json!(true), &json!(false)));
    assert_eq!((&example["kind"], &example["rules"]), (&json!("cycle"), &json!(["board", "undo"])));
    assert_eq!(example["path"].as_array().unwrap().len(), 1);
}

#[test]
fn mistakes_in_effects_and_terms_are_named() {
    let scratch = Scratch::new();
    for (old, new, message) in [
        (BOARD, "(and (not empty) (or car-here arrived))", "only around the whole effect"),
        (BOARD, "(or)", "at least one effect"),
        (BOARD, "(oneof car-here arrived)", "write `or`"),
        (BOARD, "(not (any car-here))", "expected `p`, `(increase n)`"),
        (BOARD, "(not (increase empty))", "`empty` is boolean"),
        (BOARD, "(or empty (decrease left))", "needs `(> left 0)`"),
        (BOARD, "(and (increase left) (not (increase left)))", "opposite things"),
        ("(:action seek", "(:rule seek", "actions or rules, not both"),
        ("(:numeric left", "(:term left", "is a term, and no feature"),
        ("(:init", "(:numeric m (- left)) (:init", "a term to subtract"),
        ("(:init", "(:numeric m (* left 4611686018427387904)) (:init", "overflow in `m` ("),
    ] {
        let file = scratch.write("f", edited(FERRY, old, new));
        for how in ["--exhaustive", "--max-states=1"] {
            let errors = qplus!("check", "domains/ferry", file, how).expect(2).stderr;
            assert!(errors.contains(message), "{new}: {errors}");
        }
    }
}

#[test]
fn features_may_be_named_like_the_words_of_effects() {
    let text = read(FERRY).replace("car-here", "any").replace("arrived", "rule");
    let text = text.replace("left", "term").replace(":effect any", ":effect (any)");
    report(&text.replace("(:action seek", "(:action or"), 0);
}

#[test]
#[ignore = "reads ../shared"]
fn the_feature_files_of_the_learning_track_are_sound_on_its_training_problems() {
    let mut checked = 0;
    for entry in walkdir::WalkDir::new(shared("ipc23")).max_depth(2) {
        let file = entry.unwrap().into_path();
        if file.extension().is_some_and(|extension| extension == "features") {
            let [domain, train] = ["domain.pddl", "train"].map(|name| file.with_file_name(name));
            qplus!("check", domain, train, file, "--effort=0.05").expect(0);
            checked += 1;
        }
    }
    assert!(checked >= 10, "{checked}");
}
