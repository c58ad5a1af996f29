//! `run` on several problems.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::Scratch;

/// A counter of `?b` bits, whose plan has 2^b - 1 steps. `jam` leaves no step at all.
const DOMAIN: &str = "(define (domain counter) (:requirements :adl)
  (:predicates (set ?b) (below ?a ?b) (jam) (odd))
  (:action carry :parameters (?b)
    :precondition (and (not (jam)) (not (set ?b)) (forall (?a) (imply (below ?a ?b) (set ?a))))
    :effect (and (set ?b) (forall (?a) (when (below ?a ?b) (not (set ?a)))))))";

const FEATURES: &str = "(define (abstraction count) (:domain counter) (:assume (not (odd)))
  (:numeric n (count (?b) (set ?b))) (:rule next :effect (any n)))";

fn problem(bits: usize, also: &str) -> String {
    let objects: String = (0..bits).map(|bit| format!(" b{bit}")).collect();
    let pairs =
        (0..bits).flat_map(|high| (0..high).map(move |low| format!("(below b{low} b{high})")));
    format!(
        "(define (problem p) (:domain counter) (:objects{objects})\n(:init {also}{}) (:goal (forall (?b) (set ?b))))",
        pairs.collect::<String>()
    )
}

fn folder(problems: &[(&str, String)]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in/domain.pddl", DOMAIN);
    scratch.write("f", FEATURES);
    for (name, text) in problems {
        scratch.write(&format!("in/{name}.pddl"), text);
    }
    scratch
}

fn run(scratch: &Scratch, options: &str, code: i32) -> Value {
    let line = format!("run in f --no-check --json {options}");
    let ran = scratch.run(&line.split_whitespace().collect::<Vec<_>>()).expect(code);
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn equal_names_get_plans_of_their_own() {
    let scratch = folder(&[("easy/p01", problem(1, "")), ("hard/p01", problem(2, ""))]);
    let entry = |level, steps| {
        let (file, plan) = (format!("in/{level}/p01.pddl"), format!("out/{level}/p01.plan"));
        json!({"file": file, "goal_reached": true, "steps": steps, "plan_file": plan})
    };
    assert_eq!(
        run(&scratch, "-o out", 0),
        json!({"solved": 2, "problems": [entry("easy", 1), entry("hard", 3)]})
    );
    let plan = std::fs::read_to_string(scratch.path("out/hard/p01.plan")).unwrap();
    assert_eq!(plan, "(carry b0)\n(carry b1)\n(carry b0)\n");
    assert_eq!(run(&scratch, "--threads 1", 0), run(&scratch, "--threads 3", 0));
}

#[test]
fn no_failure_stops_the_rest_and_the_gravest_gives_the_exit_code() {
    let mut problems = vec![("z-good", problem(2, ""))];
    let cases = [
        ("long", problem(5, ""), 3, "more than 9 steps"),
        ("odd", problem(2, "(odd)"), 2, "outside the class"),
        ("misspelt", problem(2, "(jamm)"), 2, "misspelt.pddl:2: "),
        ("torn", "(define (problem p) (:dom".to_owned(), 2, "torn.pddl:1: "),
        ("jammed", problem(2, "(jam)"), 1, "no rule represents a step"),
    ];
    for (name, text, code, cause) in cases {
        problems.push((name, text));
        let scratch = folder(&problems);
        let result = run(&scratch, "--max-steps 9 -o out", code);
        let entries = result["problems"].as_array().unwrap();
        assert_eq!((&result["solved"], entries.len()), (&json!(1), problems.len()));
        let own = entries.iter().find(|it| it["file"] == format!("in/{name}.pddl")).unwrap();
        assert!(own["failure"].as_str().unwrap().contains(cause), "{own}");
        assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 1);
    }
}

#[test]
fn the_limits_on_time_and_memory_hold_for_each_problem_apart() {
    let scratch = folder(&[("a", problem(60, "")), ("b", problem(2, ""))]);
    let result = run(&scratch, "--threads 1 --time-limit 2 --max-steps 4000000000", 3);
    assert!(result["problems"][0]["failure"].as_str().unwrap().contains("time limit"), "{result}");
    assert_eq!(result["solved"], 1);
    let scratch = folder(&[("a", problem(2, &" ".repeat(20 << 20))), ("b", problem(2, ""))]);
    let result = run(&scratch, "--memory-limit 200", 3);
    assert!(
        result["problems"][0]["failure"].as_str().unwrap().contains("memory limit"),
        "{result}"
    );
    assert_eq!(result["solved"], 1);
}

#[test]
fn a_plan_of_an_earlier_run_is_named_where_this_one_has_none() {
    let scratch =
        folder(&[("a", problem(1, "")), ("b", problem(2, "")), ("c", problem(1, "(jam)"))]);
    let many = ["run", "in", "f", "--no-check", "-o", "plans"];
    let one = ["run", "in/domain.pddl", "in/b.pddl", "f", "--no-check", "-o", "plans/b.plan"];
    assert!(!scratch.run(&many).expect(1).stderr.contains("earlier"));
    let plan = std::fs::read_to_string(scratch.path("plans/b.plan")).unwrap();
    for (fact, code) in [("(jam)", 1), ("(odd)", 2)] {
        scratch.write("in/b.pddl", problem(2, fact));
        for ran in [scratch.run(&many).expect(1), scratch.run(&one).expect(code)] {
            let said = "1 file of an earlier one, left in place: plans/b.plan\n";
            assert!(ran.stderr.contains(said), "{}", ran.stderr);
        }
    }
    assert_eq!(std::fs::read_to_string(scratch.path("plans/b.plan")).unwrap(), plan);
    let refused = scratch.run(&["run", "in", "f", "-o", "f/plans"]).expect(2);
    assert!(refused.stdout.is_empty() && refused.stderr.contains("cannot write into f/plans"));
}

/// Each row's cells, by their headings.
fn rows(scratch: &Scratch, line: &str, code: i32) -> Vec<HashMap<String, String>> {
    let ran = scratch.run(&line.split(' ').collect::<Vec<_>>()).expect(code);
    csv::Reader::from_reader(ran.stdout.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_csv_has_what_each_problem_took() {
    let scratch = folder(&[
        ("a,\"b", problem(3, "")),
        ("jammed", problem(2, "(jam)")),
        ("slow", problem(60, "")),
        ("torn", "(define (problem p) (:dom".to_owned()),
    ]);
    let rows = rows(&scratch, "run in f --no-check --csv --time-limit 2 --max-steps 4000000000", 1);
    let column = |name: &str| rows.iter().map(|row| row[name].as_str()).collect::<Vec<_>>();
    assert_eq!(column("file")[0], "in/a,\"b.pddl");
    assert_eq!(column("status"), ["solved", "policy-fails", "out-of-time", "bad-input"]);
    assert_eq!(column("objects"), ["3", "2", "60", ""]);
    assert_eq!((&column("steps")[..2], column("cost")), (&["7", "0"][..], vec!["7", "", "", ""]));
    assert!(column("seconds")[2].parse::<f64>().unwrap() > 1.9);
    assert!(column("memory").iter().all(|it| it.parse::<u64>().unwrap() > 1 << 20));
    assert!(column("failure")[1].contains("no rule represents a step"));
    scratch.run(&["run", "in", "f", "--csv", "--json"]).expect(2);
}

#[test]
fn the_csv_has_the_cost_by_the_metric_also_for_another_goal() {
    let scratch = Scratch::new();
    scratch.write(
        "in/domain.pddl",
        "(define (domain d) (:predicates (done ?x)) (:functions (total-cost))
          (:action do :parameters (?x) :effect (and (done ?x) (increase (total-cost) 2.5))))",
    );
    scratch.write(
        "in/p.pddl",
        "(define (problem p) (:domain d) (:objects a b c) (:init)
          (:goal (and (done a) (done b) (done c))) (:metric minimize (total-cost)))",
    );
    scratch.write(
        "f",
        "(define (abstraction one) (:domain d) (:parameters ?x) (:instance-goal (done ?x))
          (:boolean p (done ?x)) (:rule do :precondition (not p) :effect p))",
    );
    let planned = &rows(&scratch, "plan in --csv", 0)[0];
    assert_eq!([&planned["steps"], &planned["cost"], &planned["searched"]], ["3", "7.5", "3"]);
    assert_eq!(rows(&scratch, "run in f --bind x=b --csv", 0)[0]["cost"], "2.5");
}

#[test]
fn a_batch_of_one_gives_what_a_batch_of_two_does() {
    let (one, two) = (problem(2, ""), problem(1, ""));
    let both = run(&folder(&[("a", one.clone()), ("b", two)]), "-o out", 0);
    let alone = run(&folder(&[("a", one)]), "-o out --batch", 0);
    assert_eq!(alone, json!({"solved": 1, "problems": [both["problems"][0]]}));
    let faulty = run(&folder(&[("a", problem(2, "(jamm)"))]), "--batch", 2);
    assert!(faulty["problems"][0]["failure"].as_str().unwrap().contains("a.pddl:2: "));
    let none = folder(&[]).run(&["plan", "in", "--batch"]).expect(2);
    assert!(none.stderr.contains("there is no problem"), "{}", none.stderr);
}

#[test]
fn a_warning_on_many_problems_comes_once_with_a_count() {
    let scratch = folder(&[]);
    for number in 10..40 {
        let text = problem(1, "").replace("(:domain counter)", "(:domain other)");
        scratch.write(&format!("in/p{number}.pddl"), text);
    }
    for line in [&["parse", "in"][..], &["run", "in", "f", "--no-check"]] {
        let warnings = scratch.run(line).expect(0).stderr;
        assert_eq!(warnings.matches("names the domain `other`").count(), 1, "{warnings}");
        assert!(warnings.contains("p10.pddl") && warnings.contains("29 more places"), "{warnings}");
    }
}
