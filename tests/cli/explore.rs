//! `explore`, against counts on which other tools agree.

use serde_json::json;

use crate::support::{Scratch, qplus, shared, table};

#[test]
fn counts_the_states_of_five_blocks() {
    let ran = qplus!("explore", "domains/blocks", "--json").expect(0);
    assert_eq!(ran.json(), json!({"states": 866, "transitions": 2090, "goal_states": 19}));
}

#[test]
fn deletes_apply_before_adds() {
    let scratch = Scratch::new();
    let file = scratch.write(
        "both.pddl",
        "(define (domain d) (:predicates (p) (q))
           (:action a :effect (and (p) (not (p)) (when (p) (and (not (p)) (q))))))
         (define (problem t) (:domain d) (:goal (and (p) (q))))",
    );
    let ran = qplus!("explore", file, "--json").expect(0);
    assert_eq!(ran.json(), json!({"states": 3, "transitions": 3, "goal_states": 1}));
}

#[test]
fn limits_on_work_end_in_no_answer_and_name_their_option() {
    for option in ["--max-states", "--max-ground-actions"] {
        let ran = qplus!("explore", "domains/blocks", option, "20").expect(3);
        assert!(ran.stderr.contains(option) && ran.stdout.is_empty(), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn gives_every_count_of_the_ipc_problems() {
    for row in table("ipc/counts.tsv") {
        let ran = qplus!("explore", shared("ipc").join(&row[0]), "--json").expect(0).json();
        let counts = ["states", "transitions", "goal_states"].map(|key| ran[key].to_string());
        assert_eq!(counts, row[1..4], "{}", row[0]);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn gives_the_values_of_dlplan() {
    let scratch = Scratch::new();
    for row in table("dlplan/values.tsv") {
        let kind = if row[1].starts_with("b_") { "boolean" } else { "numeric" };
        let features = scratch.write(
            "f.features",
            format!("(define (abstraction a) (:{kind} f (dlplan \"{}\")))", row[1]),
        );
        let ran = qplus!("explore", shared("ipc").join(&row[0]), features, "--values").expect(0);
        assert_eq!(ran.stdout.lines().last(), Some(&*format!("f: {}", row[2])), "{}", row[1]);
    }
}

fn values(features: &str) -> String {
    let scratch = Scratch::new();
    let features = scratch.write("f", format!("(define (abstraction a) {features})"));
    qplus!("explore", "domains/grid", features, "--values")
        .expect(0)
        .stdout
        .lines()
        .last()
        .unwrap()
        .to_owned()
}

#[test]
fn rules_of_one_predicate_may_have_heads_of_different_types() {
    let rules = "(:derived (inner ?a - column) (exists (?b) (next-column ?a ?b))) (:derived (inner ?a - row) (exists (?b) (next-row ?a ?b)))";
    assert_eq!(values(&format!("{rules} (:numeric n (count (?a) (inner ?a)))")), "n: 5:12");
}

#[test]
fn a_predicate_may_be_called_like_a_word_of_the_language() {
    let features = "(:derived (closure ?a) (exists (?b) (closure next-row ?a ?b))) (:numeric n (count (?a) (closure ?a)))";
    assert_eq!(values(features), "n: 2:12");
}

#[test]
fn deeply_composed_roles_keep_their_value() {
    // Of 4 columns in a line, 8 ordered pairs are an even number of steps apart.
    let step = "r_or(r_primitive(next-column,0,1),r_primitive(next-column,1,0))";
    let role = (1..12).fold(step.to_owned(), |role, _| format!("r_compose({step},{role})"));
    assert_eq!(values(&format!("(:numeric n (dlplan \"n_count({role})\"))")), "n: 8:12");
}
