//! `qplus prove`.

mod numbers;
mod reach;
#[cfg(unix)]
mod solvers;
mod theorems;

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{self, Ran, Scratch, edited, qplus, read, shared};

const CLEAR: &str = "domains/blocks/clear.features";

fn hypotheses(ran: &Ran) -> Vec<String> {
    serde_json::from_value(ran.json()["hypotheses"].take()).unwrap()
}

/// The feature file, with these formulas assumed too.
fn assuming(text: &str, formulas: &[String]) -> String {
    let (start, more) = (text.find("(:assume"), formulas.join(" "));
    let Some(start) = start.map(|at| at + "(:assume".len()) else {
        return text.replacen("(:goal", &format!("(:assume (and {more})) (:goal"), 1);
    };
    let mut depth = 0;
    let length = text[start..].find(|it| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        depth < 0
    });
    let (own, rest) = text[start..].split_at(length.unwrap());
    format!("{} (and {own} {more}){rest}", &text[..start])
}

fn is_unsat(file: &Path) -> bool {
    let ways = [
        &["z3", "-T:5"][..],
        &["cvc5", "--tlimit=5000", "--enum-inst"],
        &["cvc5", "--tlimit=5000", "--finite-model-find"],
    ];
    ways.iter().any(|way| {
        Command::new(way[0])
            .args(&way[1..])
            .arg(file)
            .output()
            .is_ok_and(|it| it.stdout == b"unsat\n")
    })
}

/// It is proved, the files check, and the hypotheses admit a problem far larger than the samples.
fn is_proved(domain: &Path, samples: &Path, features: &Path, larger: &Path) {
    let (scratch, text) = (Scratch::new(), fs::read_to_string(features).unwrap());
    let ran = qplus!(
        "prove",
        domain,
        samples,
        features,
        "--effort",
        "0.1",
        "--json",
        "-o",
        scratch.path("proof")
    )
    .expect(0);
    assert_eq!((&ran.json()["proved"], &ran.json()["solves"]), (&true.into(), &true.into()));
    assert_eq!(ran.json()["unbounded"], true);
    let index = fs::read_to_string(scratch.path("proof/index.txt")).unwrap();
    let files: Vec<_> = index.lines().filter_map(|line| line.split_once(".smt2: ")).collect();
    assert_eq!(ran.json()["obligations"], files.len());
    for (stem, _) in files {
        let file = scratch.path(&format!("proof/{stem}.smt2"));
        // One solver's answer would hide that the other cannot read the file.
        let parsed = Command::new("cvc5").arg("--parse-only").arg(&file).output().unwrap();
        assert!(parsed.status.success() && is_unsat(&file), "{stem}: {parsed:?}");
    }
    let narrowed = scratch.write("narrowed.features", assuming(&text, &hypotheses(&ran)));
    qplus!("run", domain, larger, narrowed, "--no-check").expect(0);
}

macro_rules! bundled {
    ($($test:ident: $folder:literal, $name:literal, $larger:literal;)*) => {$(
        #[test]
        #[ignore = "needs cvc5 and Z3"]
        fn $test() {
            let (folder, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("domains").join($folder), Scratch::new());
            let larger = scratch.generate("larger.pddl", concat!($folder, " ", $larger));
            is_proved(&folder.join("domain.pddl"), &folder, &folder.join(concat!($name, ".features")), &larger);
        }
    )*};
}

bundled! {
    needs_solvers_to_prove_clear: "blocks", "clear", "30 --for clear";
    needs_solvers_to_prove_on: "blocks", "on", "30 --for on";
    needs_solvers_to_prove_tower: "blocks", "tower", "30 --for tower";
    needs_solvers_to_prove_move: "grid", "move", "12";
    needs_solvers_to_prove_gripper: "gripper", "gripper", "20";
    needs_solvers_to_prove_rewards: "rewards", "rewards", "8";
    needs_solvers_to_prove_delivery: "delivery", "delivery", "8";
}

#[test]
#[ignore = "needs cvc5 and Z3"]
fn needs_solvers_to_prove_ferry() {
    let (folder, scratch) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("domains/ferry"), Scratch::new());
    let each = |text: fn(usize) -> String| (0..20).map(text).collect::<String>();
    let larger = format!(
        "(define (problem larger) (:domain ferry) (:objects {})
           (:init (empty-ferry) (at-ferry l0) {}) (:goal (and {})))",
        each(|it| format!("c{it} - car l{it} - location ")),
        each(|it| format!("(at c{it} l{})", it % 7)),
        each(|it| format!("(at c{it} l{})", 7 + it % 5)),
    );
    let larger = scratch.write("larger.pddl", larger);
    is_proved(&folder.join("domain.pddl"), &folder, &folder.join("ferry.features"), &larger);
}

#[test]
#[ignore = "needs cvc5 and Z3, and reads ../shared"]
fn needs_solvers_and_shared_to_prove_rules() {
    for name in ["ferry", "miconic", "satellite"] {
        let folder = shared(&format!("ipc23/{name}"));
        let tests = fs::read_dir(folder.join("test")).unwrap().map(|it| it.unwrap().path());
        let larger = tests
            .min_by_key(|it| (it.metadata().unwrap().len().abs_diff(5_000), it.clone()))
            .unwrap();
        let features =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("domains/ipc2023/{name}.features"));
        is_proved(&folder.join("domain.pddl"), &folder.join("train"), &features, &larger);
    }
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_refute_a_threshold_beyond_the_samples() {
    let scratch = Scratch::new();
    let tall =
        scratch.write("tall.features", edited(CLEAR, "(:init", "(:boolean tall (> n 11)) (:init"));
    qplus!("check", "domains/blocks", tall).expect(0);
    let stale = scratch.write("proof/001-keep.smt2", "; Written by `qplus prove`.\n");
    let own = scratch.write("proof/mine.smt2", "(check-sat)\n");
    let ran = qplus!("prove", "domains/blocks", tall, "-o", scratch.path("proof")).expect(1);
    assert!(ran.stdout.starts_with("Refuted: "), "{}", ran.stdout);
    qplus!("check", "domains/blocks/domain.pddl", scratch.path("proof/counterexample.pddl"), tall)
        .expect(1);
    assert!(!stale.exists() && own.exists());
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_refute_on_a_larger_map_than_the_one_sample() {
    let scratch = Scratch::new();
    let far = edited("domains/grid/move.features", "(:goal", "(:boolean far (> dy 5)) (:goal");
    let far = scratch.write("far.features", far);
    qplus!("check", "domains/grid", far).expect(0);
    qplus!("prove", "domains/grid", far, "-o", scratch.path("proof")).expect(1);
    qplus!("check", "domains/grid/domain.pddl", scratch.path("proof/counterexample.pddl"), far)
        .expect(1);
}

const LAMPS: &str = "(define (domain lamps) (:requirements :adl :derived-predicates)
  (:predicates (lit ?a) (wired ?a ?b) (dark ?a))
  (:derived (dark ?a) (not (lit ?a)))
  (:action light :parameters (?a) :precondition (dark ?a)
    :effect (and (lit ?a) (forall (?b) (when (wired ?a ?b) (lit ?b))))))";

fn lamps(goal: &str, sections: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", LAMPS);
    scratch.write("problem.pddl", format!("(define (problem p) (:domain lamps) (:objects a b c d) (:init (wired a c)) (:goal {goal}))"));
    scratch.write(
        "lamps.features",
        format!("(define (abstraction lamps) (:domain lamps) {sections})"),
    );
    scratch.run(&["prove", "domain.pddl", "problem.pddl", "lamps.features", "--json"])
}

const ALL_LIT: &str = "(:numeric n (count (?a) (dark ?a))) (:init (and)) (:goal (= n 0))
    (:action next :precondition (> n 0) :effect (decrease n))";

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_with_conditional_effects_and_a_goal_that_is_no_conjunction() {
    let ran = lamps("(forall (?a) (or (lit ?a) (wired ?a ?a)))", ALL_LIT).expect(0);
    assert_eq!(hypotheses(&ran), [""; 0]);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_see_that_two_parameters_may_be_one_object_or_wired() {
    let file = |effect: &str| {
        format!(
            "(:parameters ?x ?y) (:instance-goal (and (lit ?x) (lit ?y)))
             (:boolean X (lit ?x)) (:boolean Y (lit ?y)) (:init (or X (not X))) (:goal (and X Y))
             (:action first :precondition (not X) :effect (and X {}))
             (:action second :precondition (not Y) :effect (and Y {}))",
            effect.replace('_', "Y"),
            effect.replace('_', "X")
        )
    };
    let goal = "(and (lit a) (lit b))";
    let closed = hypotheses(&lamps(goal, &file("")).expect(0)).join(" ");
    assert!(closed.contains("(= ?x ?y)") && closed.contains("wired"), "{closed}");
    assert_eq!(hypotheses(&lamps(goal, &file("(any _)")).expect(0)), [""; 0]);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_name_what_has_no_encoding_and_to_distrust_hints() {
    let ran = qplus!("prove", "domains/blocks", "domains/blocks/h-star.features").expect(3);
    assert!(ran.stdout.contains("no encoding for `goal-distance`"), "{}", ran.stdout);
    let ran = lamps("(or (lit a) (lit b))", ALL_LIT).expect(3);
    assert!(ran.json()["construct"].as_str().unwrap().contains("no conjunctions"));
    let ran =
        lamps("(lit b)", &format!("(:invariant (forall (?a) (dark ?a))) {ALL_LIT}")).expect(0);
    assert!(ran.stderr.contains("this :invariant is false"), "{}", ran.stderr);
    assert!(!ran.stdout.contains("forall"), "{}", ran.stdout);
}

fn prove_with_path(path: &Path, arguments: &[&dyn AsRef<std::ffi::OsStr>]) -> Ran {
    support::finish(support::command().env("PATH", path).arg("prove").args(arguments))
}

#[test]
fn without_a_solver_it_says_how_to_get_one() {
    let ran = prove_with_path(&Scratch::new().path(""), &[&"domains/blocks", &CLEAR]).expect(3);
    assert!(ran.stderr.contains("apt install cvc5 z3") && ran.stdout.is_empty(), "{}", ran.stderr);
    assert!(ran.stderr.contains("conda-forge z3-solver`"), "{}", ran.stderr);
}

#[test]
fn a_fault_in_a_sample_is_a_refutation_and_needs_no_solver() {
    let scratch = Scratch::new();
    let wrong =
        scratch.write("wrong.features", edited(CLEAR, "(and H (decrease n))", "(decrease n)"));
    let ran = prove_with_path(&scratch.path(""), &[&"domains/blocks", &wrong, &"--json"]).expect(1);
    let problem = scratch.write("found.pddl", ran.json()["problem"].as_str().unwrap());
    qplus!("check", "domains/blocks/domain.pddl", problem, wrong).expect(1);
}

#[test]
fn a_hypothesis_joins_what_a_file_assumes() {
    let joined = assuming(&read(CLEAR), &["(clear ?x)".to_owned()]);
    let scratch = Scratch::new();
    let ran = qplus!("check", "domains/blocks", scratch.write("none.features", joined)).expect(2);
    assert!(ran.stderr.contains("instance"), "{}", ran.stderr);
}
