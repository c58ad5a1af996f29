//! What mistakes in PDDL and feature files look like.

use itertools::Itertools;

use crate::support::{Scratch, read};

const FILES: [(&str, &str); 3] = [
    ("domain.pddl", "domains/sliding/domain.pddl"),
    ("problem.pddl", "domains/sliding/three-by-two.pddl"),
    ("slide.features", "domains/sliding/slide.features"),
];

/// The cases are in the snapshot, so the expression need not be.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({omit_expression => true}, { insta::assert_snapshot!($text) })
    };
}

/// Each case is a list of replacements in one file. Shows them with what `compile` says.
fn messages(file: usize, cases: &[&[(&str, &str)]]) -> String {
    let show = |edits: &&[(&str, &str)]| {
        let scratch = Scratch::new();
        for (index, (name, path)) in FILES.into_iter().enumerate() {
            let edit = |text: String, (old, new): &(&str, &str)| {
                assert!(text.contains(old), "{path} does not contain {old}");
                text.replacen(old, new, 1)
            };
            scratch.write(name, edits.iter().filter(|_| index == file).fold(read(path), edit));
        }
        let ran =
            scratch.run(&["compile", FILES[0].0, FILES[1].0, FILES[2].0, "-o", "out"]).expect(2);
        assert!(ran.stdout.is_empty() && !scratch.path("out").exists());
        format!(
            "{}\n{}",
            edits.iter().map(|(old, new)| format!("### {old}  =>  {new}\n")).join(""),
            ran.stderr
        )
    };
    cases.iter().map(show).join("\n")
}

#[test]
fn unbalanced_parentheses() {
    snapshot!(messages(
        0,
        &[
            &[("(blank ?u ?v)\n", "(blank ?u ?v\n")],
            &[("(not (at ?t ?x ?y))", "(not (at ?t ?x ?y)")],
            &[("(next-row ?a ?b - row))", "(next-row ?a ?b - row)")],
            &[("(blank ?x ?y))))", "(blank ?x ?y)))")],
            &[("(blank ?u ?v)\n", "(blank ?u ?v))\n")],
            &[("(:types tile column row)", "(:types tile column row))")],
        ]
    ));
}

#[test]
fn mistakes_in_a_domain() {
    snapshot!(messages(
        0,
        &[
            &[
                ("(blank ?u ?v)\n", "(blnak ?u ?v)\n"),
                ("(at ?t ?u ?v)", "(at ?t ?u)"),
                ("(blank ?x ?y))))", "(blank ?y ?x))))")
            ],
            &[("?t - tile ?x - column ?y - row ?u", "?t - tyle ?x - column ?y - row ?u")],
            &[(":precondition", ":precondtion")],
            &[("(:predicates", "(:types a - b b - a) (:predicates")],
            &[("(:action move", "(:derived (odd) (not (odd))) (:action move")],
            &[("(:action move", "(:process move")],
            &[
                ("(blank ?u ?v)\n", "(> (fuel) 0)\n"),
                ("(at ?t ?u ?v)", "(decrease (fuel) 1) (oneof)")
            ],
        ]
    ));
}

#[test]
fn mistakes_in_a_problem() {
    snapshot!(messages(
        1,
        &[
            &[("(at t2 c2 r1)", "(at t22 c2 r1)"), ("(at t1 c3 r2)", "(at c3 t1 r2)")],
            &[("(blank c3 r2)", "(blank c3 r2) (not (blank c3 r2))")],
            &[("(:goal", "(:gaol")],
            &[("t5 - tile", "t5 \u{2013} tile")],
            &[("(blank c3 r2)", "(at 10 (blank c3 r2))")],
        ]
    ));
}

#[test]
fn mistakes_in_a_feature_file() {
    snapshot!(messages(
        2,
        &[
            &[
                ("(closure next-column ?x ?gx)", "(closure at ?x ?gx)"),
                ("(:goal (= dt 0))", "(:goal (= dtt 0))")
            ],
            &[(":precondition (> db 0)", ":precondition (and)"), ("(increase db)", "db")],
            &[("(:numeric db", "(:numeric DT")],
            &[(
                "(:init (and))",
                "(:numeric k (dlplan \"n_count(c_primitiv(at,0))\")) (:numeric j (dlplan \"n_count(c_primitive(at,3))\"))"
            )],
            &[(
                "(:init (and))",
                "(:numeric k (+ later 1)) (:boolean later (count (?a) (at ?a c1 r1)))"
            )],
            &[("(:goal (= dt 0))", "")],
            &[("(next-row ?a ?b))))", "(next-row ?a ?a))))")],
        ]
    ));
}
