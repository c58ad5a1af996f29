//! A theorem says all that it rests on, alike in its text, its JSON and its certificate.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Scratch, edited, qplus, read};

fn reported(file: &str) -> String {
    format!("fixtures/reported/prove-{file}")
}

/// The statement on one line, and the JSON.
fn theorem(inputs: [&str; 3]) -> (String, Value) {
    let (scratch, [domain, problems, features]) = (Scratch::new(), inputs);
    let ran = qplus!("prove", domain, problems, features, "--json", "-o", scratch.path("proof"));
    let json = ran.expect(0).json();
    let statement = json["theorem"].as_str().unwrap();
    let text = qplus!("prove", domain, problems, features).expect(0).stdout;
    let index = fs::read_to_string(scratch.path("proof/index.txt")).unwrap();
    assert!(text.starts_with(statement) && index.starts_with(statement), "{text}\n{index}");
    (statement.split_whitespace().collect::<Vec<_>>().join(" "), json)
}

fn of_folder(folder: &str, files: [&str; 3]) -> (String, Value) {
    theorem(files.map(|file| reported(&format!("{folder}/{file}"))).each_ref().map(|it| &**it))
}

fn of_texts(texts: [&str; 3]) -> (String, Value) {
    let scratch = Scratch::new();
    let files = [0, 1, 2].map(|at| scratch.write(&format!("input-{at}"), texts[at]));
    theorem(files.each_ref().map(|file| file.to_str().unwrap()))
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_state_the_types_of_the_parameters() {
    let (text, json) = of_folder("parameter-type", ["domain.pddl", "p1.pddl", "f.features"]);
    assert!(text.contains("with an object ?x of type light, whose goal is (lifted ?x)"), "{text}");
    assert_eq!(json["parameters"], json!(["?x - light"]));
    assert_eq!((&json["unbounded"], &json["may_overflow"]), (&json!(true), &json!(false)));
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_state_that_a_goal_has_no_equality() {
    let (text, json) = of_folder("equality-goal", ["d.pddl", "good.pddl", "f.features"]);
    let form = "a conjunction of atoms of the domain's predicates, with no equality";
    assert!(text.contains(form) && json["goal"] == form, "{text}");
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_except_overflow() {
    let (text, json) = of_folder("overflow", ["domain.pddl", "s", "f.features"]);
    assert!(text.contains("solves every such instance, unless a number overflows"), "{text}");
    assert_eq!(json["may_overflow"], true);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_except_overflow_inside_a_formula() {
    let [domain, problem] =
        ["d.pddl", "good.pddl"].map(|it| read(&reported(&format!("equality-goal/{it}"))));
    let large = "(>= (* 1000000000000000000 (count (?x) (done ?x))) 0)";
    for section in [format!("(:assume {large})"), format!("(:boolean large {large})")] {
        let features =
            edited(&reported("equality-goal/f.features"), "(:rule", &format!("{section} (:rule"));
        assert_eq!(of_texts([&domain, &problem, &features]).1["may_overflow"], true, "{section}");
    }
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_take_no_hypothesis_that_bounds_the_size() {
    let (text, json) = of_folder("bounded-theorem", ["domain.pddl", "s0.pddl", "f.features"]);
    assert!(text.contains("of any size"), "{text}");
    let hypotheses: Vec<String> = serde_json::from_value(json["hypotheses"].clone()).unwrap();
    let scratch = Scratch::new();
    let assumed = format!("(:assume (and {})) (:boolean b", hypotheses.join(" "));
    let features = edited(&reported("bounded-theorem/f.features"), "(:boolean b", &assumed);
    let larger = "(define (problem larger) (:domain d) (:objects a b c d e)
        (:init (p a) (p b) (p c) (p d) (p e)) (:goal (or (q a) (q b))))";
    let (features, larger) = (scratch.write("f", features), scratch.write("larger", larger));
    qplus!("run", reported("bounded-theorem/domain.pddl"), larger, features).expect(0);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_claim_no_size_that_assume_rules_out() {
    let [domain, problem] =
        ["d.pddl", "good.pddl"].map(|it| read(&reported(&format!("equality-goal/{it}"))));
    for bound in [
        "(< (count (?x) (= ?x ?x)) 30)",
        "(exists (?a ?b ?c) (forall (?x) (or (= ?x ?a) (= ?x ?b) (= ?x ?c))))",
    ] {
        let assumed = format!("(:assume {bound}) (:rule");
        let features = edited(&reported("equality-goal/f.features"), "(:rule", &assumed);
        let (text, json) = of_texts([&domain, &problem, &features]);
        assert!(!text.contains("any size") && json["unbounded"] == false, "{text}");
    }
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_see_an_object_in_a_parameter_that_no_formula_names() {
    let (text, json) = of_folder("unused-parameter", ["domain.pddl", "p1.pddl", "f.features"]);
    assert!(text.contains("with an object ?h of type hand"), "{text}");
    assert!(!json["hypotheses"].to_string().contains("hand"), "{text}");
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_see_objects_in_subtypes_and_in_constants() {
    let file = |name: &str| reported(&format!("unused-parameter/{name}"));
    let subtype = edited(&file("domain.pddl"), "switch hand)", "switch hand - object left - hand)");
    let problem = edited(&file("p1.pddl"), "h - hand", "h - left");
    let features = edited(&file("f.features"), "?h - hand", "?h - left");
    assert!(of_texts([&subtype, &problem, &features]).0.contains("?h of type left"));

    let two_hands =
        edited(&file("domain.pddl"), "(:predicates", "(:constants l r - hand) (:predicates")
            .replace(
                "?h - hand) :precondition (not (on ?s))",
                "?h ?g - hand) :precondition (not (= ?h ?g))",
            );
    let features = edited(&file("f.features"), "(:parameters ?h - hand)", "");
    let (text, json) = of_texts([&two_hands, &read(&file("p1.pddl")), &features]);
    assert!(!json["hypotheses"].to_string().contains("hand"), "{text}");
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_refute_with_no_dead_end_that_is_unlike_every_start() {
    let [folder, features] =
        ["", "/policy.features"].map(|it| reported(&format!("refutes-midrun-state{it}")));
    let json = qplus!("prove", folder, features, "--json").json();
    assert!(json["verdict"] == "proved" || json["verdict"] == "unknown", "{json}");
}
