//! `plan`, and the scripts that put it in the place of a planner.

use std::fs;
use std::path::Path;

use serde_json::json;

use crate::support::{Scratch, edited, finish, qplus, read};

const FERRY: &str = "domains/ferry";
const POLICY: &str = "domains/ferry/ferry.features";

/// It boards and debarks, and never sails.
const GAPS: &str = "(define (abstraction gaps) (:domain ferry)
  (:numeric unmet (count (?c - car ?l - location) (and (in-goal (at ?c ?l)) (not (at ?c ?l)))))
  (:boolean loaded (exists (?c - car) (on ?c)))
  (:ranking (decrease unmet) loaded))";

/// Roads with tolls, which go one way.
const ROADS: &str = "(define (domain roads) (:requirements :action-costs)
  (:predicates (at ?x) (road ?x ?y)) (:functions (total-cost) (toll ?x ?y))
  (:action drive :parameters (?x ?y) :precondition (and (at ?x) (road ?x ?y))
    :effect (and (not (at ?x)) (at ?y) (increase (total-cost) (toll ?x ?y)))))";

/// It takes any road.
const ONWARD: &str = "(define (abstraction onward) (:domain roads)
  (:numeric ahead (count (?y) (exists (?x) (and (at ?x) (closure road ?x ?y)))))
  (:ranking (decrease ahead)))";

/// From `s` to `g`.
fn roads(scratch: &Scratch, roads: &[(&str, &str, &str)]) {
    let facts =
        roads.iter().map(|(a, b, toll)| format!("(road {a} {b}) (= (toll {a} {b}) {toll})"));
    let problem = format!(
        "(define (problem p) (:domain roads) (:objects s a b c g) (:init (at s) (= (total-cost) 0) {})
           (:goal (at g)) (:metric minimize (total-cost)))",
        facts.collect::<String>()
    );
    scratch.write("roads/domain.pddl", ROADS);
    scratch.write("roads/p.pddl", problem);
    scratch.write("onward", ONWARD);
}

#[test]
fn search_alone_writes_fast_downwards_plan_file() {
    let scratch = Scratch::new();
    let file = scratch.path("sas_plan");
    qplus!("plan", FERRY, "-o", file).expect(0);
    let (text, verdict) =
        (fs::read_to_string(&file).unwrap(), qplus!("validate", FERRY, "--plan", file, "--json"));
    let steps = verdict.expect(0).json()["steps"].clone();
    assert!(text.ends_with(&format!("\n; cost = {steps} (unit cost)\n")), "{text}");
    let found = qplus!("plan", FERRY, "--json").expect(0).json();
    assert_eq!((&found["searched"], &found["cost"]), (&steps, &steps));
}

#[test]
fn a_whole_policy_needs_neither_search_nor_grounding() {
    let ran = qplus!("plan", FERRY, POLICY, "--json").expect(0);
    assert_eq!(ran.json()["searched"], 0);
    assert!(ran.stderr.contains("The policy gave all of them"), "{}", ran.stderr);
    let scratch = Scratch::new();
    let large = scratch.generate("large.pddl", "gripper 300");
    let files = ["domains/gripper/domain.pddl", "domains/gripper/gripper.features"];
    let ran = qplus!("plan", files[0], files[1], large, "--max-ground-actions=1000", "--json");
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    assert_eq!(ran.expect(0).json()["searched"], 0);
}

#[test]
fn search_bridges_the_gaps_at_which_run_stops() {
    let scratch = Scratch::new();
    let gaps = scratch.write("gaps", GAPS);
    let stuck = qplus!("run", FERRY, gaps, "--no-check").expect(1).stderr;
    assert!(stuck.contains("unmet = 3, loaded = false") && stuck.contains("qplus plan"), "{stuck}");
    let found = qplus!("plan", FERRY, gaps, "--json").expect(0).json();
    let steps = found["plan"].as_array().unwrap().len() as u64;
    assert!((1..steps).contains(&found["searched"].as_u64().unwrap()), "{found}");
}

#[test]
fn it_backs_out_of_a_dead_end() {
    let scratch = Scratch::new();
    roads(&scratch, &[("s", "a", "1"), ("a", "c", "1"), ("s", "b", "2"), ("b", "g", "1")]);
    let found = scratch.run(&["plan", "roads", "onward", "--json"]).expect(0).json();
    let plan = ["(drive s b)", "(drive b g)"];
    assert_eq!(found, json!({"goal_reached": true, "plan": plan, "cost": 3, "searched": 0}));
}

/// A full cell of the corridor shuts off those behind it, and the policy fills them in the order of their names.
#[test]
fn goals_that_were_shut_out_are_met_earlier_by_the_policy() {
    let scratch = Scratch::new();
    let domain = "(define (domain corridor) (:predicates (full ?c) (behind ?c ?d))
      (:action fill :parameters (?c)
        :precondition (not (exists (?d) (and (behind ?c ?d) (full ?d)))) :effect (full ?c)))";
    scratch.write("corridor/domain.pddl", domain);
    let problem = "(define (problem p) (:domain corridor) (:objects a b c d)
      (:init (behind c b) (behind d a)) (:goal (and (full a) (full b) (full c) (full d))))";
    scratch.write("corridor/p.pddl", problem);
    let in_order = "(define (abstraction in-order)
      (:derived (due ?c) (and (in-goal (full ?c)) (not (full ?c))))
      (:numeric skipped
        (count (?c ?d) (and (due ?c) (precedes ?c ?d) (in-goal (full ?d)) (full ?d))))
      (:numeric unmet (count (?c) (due ?c)))
      (:ranking (decrease skipped) (decrease unmet)))";
    scratch.write("in-order", in_order);
    scratch.run(&["run", "corridor", "in-order", "--no-check"]).expect(1);
    let ran = scratch.run(&["plan", "corridor", "in-order", "--max-ground-actions=3", "--json"]);
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    let found = ran.expect(0).json();
    assert_eq!((&found["cost"], &found["searched"]), (&json!(4), &json!(0)), "{found}");
}

#[test]
fn it_prefers_the_cheaper_step_and_prints_the_cost() {
    for (first, second, way) in [("9", "1.5", "b"), ("1.5", "9", "a")] {
        let scratch = Scratch::new();
        roads(&scratch, &[("s", "a", first), ("s", "b", second), ("a", "g", "1"), ("b", "g", "1")]);
        let expected = format!("(drive s {way})\n(drive {way} g)\n; cost = 2.5 (general cost)\n");
        assert_eq!(scratch.run(&["plan", "roads", "onward"]).expect(0).stdout, expected);
    }
}

#[test]
fn needless_steps_of_a_policy_are_removed() {
    let scratch = Scratch::new();
    let domain = "(define (domain lamps) (:predicates (on ?x))
      (:action light :parameters (?x) :effect (on ?x)))";
    scratch.write("lamps/domain.pddl", domain);
    let problem = "(define (problem p) (:domain lamps) (:objects a b c d e) (:goal (on c)))";
    scratch.write("lamps/p.pddl", problem);
    let all = "(define (abstraction all) (:numeric dark (count (?x) (not (on ?x))))
      (:numeric wanted (count (?x) (and (in-goal (on ?x)) (not (on ?x)))))
      (:rule other :precondition (> dark 0) :effect (decrease dark))
      (:rule last :precondition (> wanted 0) :effect (and (decrease dark) (decrease wanted))))";
    scratch.write("all", all);
    assert_eq!(scratch.run(&["run", "lamps", "all"]).expect(0).stdout.lines().count(), 5);
    let ran = scratch.run(&["plan", "lamps", "all"]).expect(0);
    assert_eq!(ran.stdout, "(light c)\n; cost = 1 (unit cost)\n");
}

#[test]
fn a_problem_outside_the_class_gets_a_plan() {
    let scratch = Scratch::new();
    let problem = edited("domains/ferry/three-cars.pddl", "(empty-ferry)", "(on van)");
    let problem = scratch.write("p.pddl", problem.replacen("(at van mainland)", "", 1));
    let files = ["domains/ferry/domain.pddl", "domains/ipc2023/ferry.features"];
    qplus!("run", files[0], files[1], problem).expect(2);
    qplus!("plan", files[0], files[1], problem).expect(0);
}

#[test]
fn only_an_exhausted_search_says_that_there_is_no_plan() {
    let scratch = Scratch::new();
    let both = "(at van island) (at van cape)";
    let problem = edited("domains/ferry/three-cars.pddl", "(at van island)", both);
    let (domain, problem) = ("domains/ferry/domain.pddl", scratch.write("p.pddl", problem));
    for limit in ["--max-states=100000", "--max-ground-actions=20"] {
        let stale = scratch.write("sas_plan", "(sail cape island)");
        let ran = qplus!("plan", domain, problem, limit, "--json", "-o", stale).expect(1);
        assert_eq!(ran.json()["goal_reached"], false);
        assert!(!stale.exists());
    }
    let ran = qplus!("plan", FERRY, "--max-states=1").expect(3);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("--max-states"), "{}", ran.stderr);
}

#[test]
fn bad_input_leaves_an_earlier_plan() {
    let scratch = Scratch::new();
    let (earlier, broken) = (scratch.write("sas_plan", "(a)"), scratch.write("p.pddl", "(define"));
    qplus!("plan", "domains/ferry/domain.pddl", broken, "-o", earlier).expect(2);
    assert_eq!(fs::read_to_string(earlier).unwrap(), "(a)");
}

#[test]
fn several_problems_give_a_table_and_the_same_plans_on_any_threads() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "blocks", "5..8", "-o", "set"]).expect(0);
    let [one, two] = ["1", "2"].map(|threads| {
        let ran = scratch.run(&["plan", "set", "-o", "plans", "--json", "--threads", threads]);
        (ran.expect(0).json(), fs::read_to_string(scratch.path("plans/blocks-8-s0.plan")).unwrap())
    });
    assert!(one == two && one.0["solved"] == 4 && one.1.contains("; cost = "), "{one:?}");
}

#[test]
fn a_sketch_runs_is_checked_and_is_not_proved() {
    let (gripper, sketch) = ("domains/gripper", "fixtures/dlplan/gripper-sketch.txt");
    let ran = qplus!("run", gripper, sketch, "--width=2", "--json").expect(0).json();
    assert_eq!(ran["plan"].as_array().unwrap().len(), 15);
    assert_eq!(
        qplus!("plan", gripper, sketch, "--width=2", "--json").expect(0).json()["searched"],
        0
    );
    qplus!("check", gripper, sketch, "--width=2").expect(0);
    qplus!("solve", gripper, sketch, "--width=2").expect(0);
    assert_eq!(
        qplus!("check", gripper, sketch, "--width=1", "--json").expect(1).json()["closed"],
        false
    );
    let narrow = qplus!("run", gripper, sketch, "--width=1", "--no-check").expect(1).stderr;
    assert!(narrow.contains("no subgoal within the width of 1"), "{narrow}");

    let scratch = Scratch::new();
    let emitted =
        qplus!("compile", gripper, sketch, "--width=2", "--emit=features").expect(0).stdout;
    assert!(emitted.contains("(:width 2)"), "{emitted}");
    let file = scratch.write("sketch", &emitted);
    qplus!("run", gripper, file).expect(0);
    qplus!("run", gripper, file, "--width=0").expect(1);
    assert_eq!(qplus!("prove", gripper, file, "--json").expect(3).json()["verdict"], "unknown");
    let wrong = scratch.write("wrong", emitted.replace("(:width 2)", "(:width -1)"));
    assert!(qplus!("parse", gripper, wrong).expect(2).stderr.contains("a width from 0 to"));
}

#[cfg(unix)]
#[test]
fn the_scripts_of_the_learning_track_learn_and_plan() {
    let scratch = Scratch::new();
    scratch.run(&["generate", "gripper", "2..4", "-o", "set"]).expect(0);
    scratch.generate("large.pddl", "gripper 50");
    let script = |name: &str, arguments: &str| {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/ipc").join(name);
        let mut command = assert_cmd::Command::new("sh");
        command.current_dir(scratch.path("")).env("QPLUS", env!("CARGO_BIN_EXE_qplus"));
        finish(command.arg(path).args(arguments.split(' ')))
    };
    let tasks = "set/gripper-2-s0.pddl set/gripper-3-s0.pddl set/gripper-4-s0.pddl";
    script("learn", &format!("dk set/domain.pddl {tasks}")).expect(0);
    let ran = script("plan", "dk set/domain.pddl large.pddl plan").expect(0);
    assert!(ran.stderr.contains("The policy gave all"), "{}", ran.stderr);
    scratch.write("none", "");
    script("plan", "none set/domain.pddl large.pddl searched").expect(0);
    for plan in ["plan", "searched"] {
        scratch.run(&["validate", "set/domain.pddl", "large.pddl", "--plan", plan]).expect(0);
    }
    let learned = read(scratch.path("dk").to_str().unwrap());
    script("learn", "dk set/domain.pddl missing.pddl").expect(2);
    assert_eq!(read(scratch.path("dk").to_str().unwrap()), learned);
}
