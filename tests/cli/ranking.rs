//! `(:ranking …)`: what it is short for, its mistakes, and its picture.

use std::path::PathBuf;

use crate::support::{Ran, Scratch, finish, qplus};

const DOMAIN: &str = "domains/blocks/domain.pddl";

fn with_sections(scratch: &Scratch, sections: &str) -> PathBuf {
    let text = format!(
        "(define (abstraction tidy) (:domain blocks)
  (:numeric stacked (count (?a ?b) (on ?a ?b)))
  (:boolean empty (handempty))
  (:numeric low (count (?a) (ontable ?a)))
  {sections})"
    );
    scratch.write("tidy.features", text)
}

fn on_sections(command: &[&str], sections: &str) -> Ran {
    let scratch = Scratch::new();
    let file = with_sections(&scratch, sections);
    finish(crate::support::command().args(command).arg(DOMAIN).arg(file))
}

#[test]
fn a_ranking_is_short_for_its_rules() {
    let pairs = [
        (
            "(:ranking (decrease stacked) empty)",
            "(:rule lower-stacked :effect (and (decrease stacked) (any empty) (any low)))
             (:rule set-empty :precondition (not empty) :effect (and empty (any low)))",
        ),
        (
            "(:ranking (KEEP low) (when (and (> low 0) empty) (decrease stacked)) (not empty))",
            "(:rule lower-stacked :precondition (and (> low 0) empty)
               :effect (and (decrease stacked) (any empty)))
             (:rule clear-empty :precondition empty :effect (not empty))",
        ),
        (
            "(:rule raise-low :effect (increase low))
             (:ranking (when empty (increase low)) (increase low))
             (:rule last :effect empty)",
            "(:rule raise-low :effect (increase low))
             (:rule raise-low-2 :precondition empty
               :effect (and (increase low) (any stacked) (any empty)))
             (:rule raise-low-3 :effect (and (increase low) (any stacked) (any empty)))
             (:rule last :effect empty)",
        ),
    ];
    for (short, long) in pairs {
        let emitted =
            |sections| on_sections(&["compile", "--emit", "qnp", "--no-check"], sections).expect(0);
        assert_eq!(emitted(short).stdout, emitted(long).stdout, "{short}");
    }
}

#[test]
fn a_ranking_runs_and_terminates() {
    let scratch = Scratch::new();
    let file = with_sections(&scratch, "(:ranking (decrease stacked) empty)");
    let problem = scratch.write(
        "p.pddl",
        "(define (problem p) (:domain blocks) (:objects a b)
           (:init (on a b) (ontable b) (clear a) (handempty)) (:goal (ontable a)))",
    );
    let ran = qplus!("run", DOMAIN, problem, file, "--json", "--trace").expect(0).json();
    assert_eq!(ran["plan"], serde_json::json!(["(unstack a b)", "(put-down a)"]));
    assert_eq!(ran["trace"][1]["action"], "set-empty");
    assert_eq!(
        qplus!("solve", DOMAIN, problem, file, "--json").expect(0).json()["terminates"],
        true
    );
    on_sections(&["solve", "--no-check"], "(:ranking empty (not empty))").expect(1);
}

#[test]
fn a_faulty_level_is_named_with_its_line() {
    for (sections, cause) in [
        ("(:ranking)", "needs a level that changes"),
        ("(:ranking (keep low))", "needs a level that changes"),
        ("(:ranking (any low))", "must change its feature"),
        ("(:ranking (not (increase low)))", "must change its feature"),
        ("(:ranking (and empty (decrease low)))", "expected a level"),
        ("(:ranking (when empty))", "expected a level"),
        ("(:ranking (when empty (keep low)))", "expected a level"),
        ("(:ranking ())", "expected a level"),
        ("(:ranking low)", "`low` is numeric"),
        ("(:ranking (keep lo))", "did you mean `low`"),
        ("(:ranking (when empty empty))", "needs `(not empty)`"),
        ("(:ranking (when (= low 0) (decrease low)))", "needs `(> low 0)`"),
        ("(:ranking empty) (:action a :effect empty)", "actions or rules, not both"),
    ] {
        let errors = on_sections(&["parse"], sections).expect(2).stderr;
        assert!(errors.contains(cause) && errors.contains("tidy.features:5"), "{errors}");
    }
}

#[test]
fn graph_draws_a_list_of_priorities() {
    let sections = "(:ranking (decrease stacked) (keep low) (when (= stacked 0) empty))";
    let drawn = |format| on_sections(&["graph", "--format", format], sections).expect(0);
    for picture in [drawn("dot").stdout, drawn("svg").stdout] {
        let labels = ["1. lower stacked", "2. keep low", "3. set empty", "when stacked=0"];
        let places = labels.map(|label| picture.find(label).expect(label));
        assert!(places.is_sorted(), "{picture}");
    }
    let json = drawn("json").json();
    let last = serde_json::json!({"feature": "empty", "change": "set", "when": {"stacked": "=0"}});
    assert_eq!(json["ranking"][2], last);
    assert_eq!(json["nodes"].as_array().unwrap().len(), 8);
}
