//! `check`, and the gate before `compile`.

mod open;

use serde_json::{Value, json};

use crate::support::{Scratch, edited, qplus, shared, table};

/// Whether everything in `expected` is in `actual`.
fn includes(actual: &Value, expected: &Value) -> bool {
    match expected.as_object() {
        Some(members) => members.iter().all(|(key, value)| includes(&actual[key], value)),
        None => actual == expected,
    }
}

#[test]
fn agrees_with_the_expected_results_of_the_papers_examples() {
    let expected: Value =
        serde_json::from_str(include_str!("../../fixtures/paper/expected.json")).unwrap();
    for (features, case) in expected.as_object().unwrap() {
        let (folder, _) = features.split_once('/').unwrap();
        let problem = case["problem"].as_str().unwrap();
        let [domain, problem, features] = [&format!("{folder}/domain.pddl"), problem, features]
            .map(|path| format!("domains/{path}"));
        let report =
            qplus!("check", problem, features, domain, "--exhaustive", "--json").expect(0).json();
        assert!(includes(&report, &case["check"]), "{features}: {report:#}");
        assert_eq!(report["exhaustive"], true);
    }
}

const CLEAR: &str = "domains/blocks/clear.features";
const DOMAIN: &str = "domains/blocks/domain.pddl";

/// *clear* without the hand in a precondition: unsound as soon as a block is held.
fn unsound_clear(scratch: &Scratch) -> std::path::PathBuf {
    scratch.write(
        "unsound.features",
        edited(CLEAR, ":precondition (and (not H) (> n 0))", ":precondition (> n 0)"),
    )
}

#[test]
fn the_counterexample_is_from_the_smallest_problem() {
    let scratch = Scratch::new();
    let [large, small] = [7, 3].map(|size| {
        scratch.generate(
            &format!("{size}.pddl"),
            &format!("blocks {size} --for clear --towers 1 --farthest"),
        )
    });
    let report =
        qplus!("check", DOMAIN, large, small, unsound_clear(&scratch), "--json").expect(1).json();
    let example = &report["counterexamples"][0];
    assert!(example["file"].as_str().unwrap().ends_with("3.pddl"));
    assert_eq!(
        (example["path"].as_array().unwrap().len(), &example["features"]),
        (1, &json!({"H": true, "n": 1}))
    );
    assert_eq!(report["abstract"]["unsound_actions"], json!(["pick-above-x"]));
}

#[test]
fn a_fault_deep_in_a_large_problem_is_found_by_walks() {
    let scratch = Scratch::new();
    let problem = scratch.generate("large.pddl", "blocks 40 --for tower");
    // m = 0 is no goal while the last block is in the hand.
    let features = scratch.write(
        "f",
        edited(
            "domains/blocks/tower.features",
            "(:goal (and (not X) (not H) (= m 0)))",
            "(:goal (and (not X) (= m 0)))",
        ),
    );
    let report =
        qplus!("check", DOMAIN, problem, features, "--json", "--effort", "0.2").expect(1).json();
    assert_eq!(
        (&report["exhaustive"], &report["abstract"]["goal_sound"]),
        (&json!(false), &json!(false))
    );
    assert_eq!(report["counterexamples"][0]["features"]["m"], 0);
}

#[test]
fn every_problem_gets_its_share_and_threads_change_nothing() {
    let scratch = Scratch::new();
    for size in [4, 7, 20, 60] {
        scratch.generate(&format!("problems/{size}.pddl"), &format!("blocks {size}"));
    }
    let check = |threads| {
        qplus!(
            "check",
            DOMAIN,
            scratch.path("problems"),
            "domains/blocks/clear-complete.features",
            "--json",
            "--effort",
            "0.2",
            "--threads",
            threads
        )
        .expect(0)
    };
    let (one, three) = (check("1"), check("3"));
    assert_eq!(one.stdout, three.stdout);
    let problems = one.json()["problems"].as_array().unwrap().clone();
    assert!(
        problems.len() == 4
            && problems.iter().all(|problem| problem["states"].as_u64() > Some(100)),
        "{problems:?}"
    );
}

#[test]
fn idle_actions_and_constant_features_are_warned_of() {
    let scratch = Scratch::new();
    let more = "(:numeric all (count (?b) (and))) (:action idle :precondition (= all 0)) (:init";
    let ran = qplus!("check", "domains/blocks", scratch.write("f", edited(CLEAR, "(:init", more)))
        .expect(0);
    assert!(
        ran.stderr.contains("`idle` never applied") && ran.stderr.contains("`all` never changed"),
        "{}",
        ran.stderr
    );
    assert!(ran.stdout.contains("not a proof"));
}

#[test]
fn problems_outside_the_class_are_bad_input() {
    let scratch = Scratch::new();
    let flat = scratch.generate("flat.pddl", "blocks 3 --towers 3");
    assert!(qplus!("check", DOMAIN, flat, CLEAR).expect(2).stderr.contains(":assume"));
}

#[test]
fn a_goal_matches_in_any_order_and_with_one_object_for_two_parameters() {
    let scratch = Scratch::new();
    let features = scratch.write("f", "(define (abstraction a) (:parameters ?x ?y) (:instance-goal (and (clear ?x) (handempty) (clear ?y))) (:boolean e (handempty)) (:init e) (:goal (or)))");
    for (goal, instances) in [
        ("(and (handempty) (and (clear d) (clear a)))", 2),
        ("(and (clear a) (handempty))", 1),
        ("(clear a)", 25),
    ] {
        let problem = scratch
            .write("p", edited("domains/blocks/two-towers.pddl", "(and (on a d) (on b a))", goal));
        let report = qplus!("check", DOMAIN, problem, features, "--json").expect(0).json();
        assert_eq!(
            (&report["instances"], &report["problems"][0]["retargeted"]),
            (&json!(instances), &json!(instances == 25))
        );
    }
}

#[test]
fn exhaustive_checks_stop_at_a_limit_and_others_sample() {
    for option in ["--max-states", "--max-bindings"] {
        let ran = qplus!("check", "domains/blocks", CLEAR, "--exhaustive", option, "2").expect(3);
        assert!(ran.stderr.contains(option), "{}", ran.stderr);
    }
    let report =
        qplus!("check", "domains/blocks", CLEAR, "--max-bindings", "2", "--json").expect(0).json();
    assert_eq!(report["exhaustive"], false);
}

#[test]
fn compile_refuses_an_unsound_or_unchecked_abstraction_unless_told() {
    let scratch = Scratch::new();
    let (features, out) = (unsound_clear(&scratch), scratch.path("out"));
    assert!(
        qplus!("compile", "domains/blocks", features, "-o", out)
            .expect(1)
            .stderr
            .contains("Nearest miss")
    );
    qplus!("compile", DOMAIN, features, "-o", out).expect(2);
    assert!(!out.exists());
    qplus!("compile", "domains/blocks", features, "-o", out, "--allow-unsound").expect(0);
    qplus!("compile", DOMAIN, features, "-o", out, "--no-check").expect(0);
    assert!(out.join("problem.pddl").exists());
}

#[test]
#[ignore = "reads ../shared"]
fn the_starter_file_of_every_ipc_domain_can_be_checked() {
    let scratch = Scratch::new();
    for row in table("ipc/counts.tsv") {
        let folder = shared("ipc").join(&row[0]);
        let features = scratch.write("starter.features", qplus!("init", folder).expect(0).stdout);
        let ran = qplus!("check", folder, features, "--exhaustive", "--json");
        assert_eq!(ran.json()["reachable"]["states"].to_string(), row[1], "{}", row[0]);
    }
}

#[test]
fn init_is_tested_on_instances_that_are_not_sampled() {
    let scratch = Scratch::new();
    let problem = scratch.generate("p", "blocks 60 --towers 1");
    // Only the top block has none above it.
    let features = scratch.write("f", edited(CLEAR, "(not (clear ?x))", ""));
    for seed in ["1", "2", "3"] {
        let report = qplus!(
            "check", DOMAIN, problem, features, "--json", "--effort", "0.02", "--seed", seed
        )
        .expect(1)
        .json();
        assert_eq!(report["init_sound"], false);
    }
}

#[test]
fn with_complete_actions_a_sampled_fault_before_the_goal_is_in_the_abstract_scope() {
    let scratch = Scratch::new();
    let objects: String = (0..40).map(|index| format!(" o{index}")).collect();
    let task = scratch.write(
        "t",
        format!(
            "(define (domain d) (:predicates (p ?a) (never)) (:action set :parameters (?a) :precondition (not (p ?a)) :effect (p ?a)))
             (define (problem t) (:domain d) (:objects{objects}) (:goal (never)))"
        ),
    );
    let features = scratch.write("f", "(define (abstraction a) (:numeric n (count (?a) (not (p ?a)))) (:init (> n 0)) (:goal (= n 0)) (:action lower :precondition (> n 0) :effect (decrease n)))");
    let report = qplus!("check", task, features, "--json", "--effort", "0.01").expect(1).json();
    assert_eq!(report["abstract"]["states"], report["reachable"]["states"]);
}

#[test]
fn several_problems_are_summed_up_unless_details_are_wanted() {
    let scratch = Scratch::new();
    for size in [3, 4, 5, 30] {
        scratch.generate(&format!("many/{size}.pddl"), &format!("blocks {size} --towers 1"));
    }
    scratch.generate("many/flat.pddl", "blocks 3 --towers 3");
    let covered = |option| {
        let ran = qplus!("check", DOMAIN, scratch.path("many"), CLEAR, "--effort=0.02", option);
        let text = ran.expect(0).stdout;
        text.split("\n\n").find(|part| part.starts_with("Covered:")).unwrap().to_owned()
    };
    let summary = covered("--quiet");
    assert!(
        summary.contains("5 problems of 3 to 30 objects: 3 enumerated, 1 sampled, 1 outside"),
        "{summary}"
    );
    assert!(summary.contains("--details") && summary.lines().count() == 2, "{summary}");
    assert_eq!(covered("--details").matches(" objects").count(), 5);
}
