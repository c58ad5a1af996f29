//! `qplus validate`.

use serde_json::json;

use crate::support::{Ran, Scratch, command, edited, finish, qplus, read};

const BLOCKS: &str = "domains/blocks";
const PLAN: &str = "fixtures/plans/fast-downward.plan";

fn validate_json(plan: &str) -> Ran {
    finish(command().args(["validate", BLOCKS, "--plan", "-", "--json"]).write_stdin(plan))
}

#[test]
fn a_valid_plan_has_its_cost_in_each_form() {
    for name in ["fast-downward", "timed", "numbered"] {
        let plan = format!("fixtures/plans/{name}.plan");
        let text = qplus!("validate", BLOCKS, "--plan", plan).expect(0).stdout;
        assert_eq!(text, "The plan is valid: 10 steps, cost 10.\n");
        let expected = json!({"valid": true, "steps": 10, "cost": 10, "failure": null});
        assert_eq!(validate_json(&read(&plan)).expect(0).json(), expected);
    }
}

#[test]
fn an_invalid_plan_has_its_step_unless_only_the_goal_fails() {
    for (old, new, step, reason) in [
        ("(put-down e)", "(put-down a)", json!(4), "`(holding a)` is false"),
        ("(put-down e)", "(drop e)", json!(4), "there is no action `drop`"),
        ("(put-down e)", "(put-down table)", json!(4), "there is no object `table`"),
        ("(stack b a)", "(put-down b)", json!(null), "`(on b a)` is false"),
    ] {
        let result = validate_json(&edited(PLAN, old, new)).expect(1).json();
        let head =
            [&result["valid"], &result["steps"], &result["cost"], &result["failure"]["step"]];
        assert_eq!(head, [&json!(false), &json!(10), &json!(null), &step]);
        assert!(result["failure"]["reason"].as_str().unwrap().contains(reason), "{result}");
    }
}

#[test]
fn what_cannot_be_read_is_bad_input() {
    assert!(validate_json("(unstack c b)\n(put-down c").expect(2).stderr.contains("<stdin>:2:"));
    assert!(
        qplus!("validate", BLOCKS, "--plan", "none.plan").expect(2).stderr.contains("none.plan")
    );
    let both = ["validate", "domains/blocks/domain.pddl", "-", "--plan", "-"];
    let ran = finish(command().args(both).write_stdin(read("domains/blocks/two-towers.pddl")));
    assert!(ran.expect(2).stderr.contains("standard input cannot be both"));
}

#[test]
fn what_run_prints_is_valid() {
    let scratch = Scratch::new();
    let problem = scratch.generate("problem.pddl", "gripper 7");
    let (domain, features) = ("domains/gripper/domain.pddl", "domains/gripper/gripper.features");
    for form in ["--quiet", "--trace", "--json"] {
        let plan = qplus!("run", domain, problem, features, form).expect(0).stdout;
        qplus!("validate", domain, problem, features, "--plan", scratch.write("plan", plan))
            .expect(0);
    }
}

#[test]
fn a_cost_is_exact_or_unknown_with_its_cause() {
    let scratch = Scratch::new();
    scratch.write(
        "domain.pddl",
        "(define (domain tolls) (:predicates (paid ?x)) (:functions (total-cost) (toll ?x))
           (:action pay :parameters (?x) :effect (and (paid ?x) (increase (total-cost) (toll ?x)))))",
    );
    scratch.write("plan", "(pay a) (pay b)");
    let validate = |metric: &str| {
        let problem = format!(
            "(define (problem two) (:domain tolls) (:objects a b) (:goal (and (paid a) (paid b)))
               (:init (= (toll a) 0.1) (= (toll b) .2)) (:metric minimize {metric}))"
        );
        scratch.write("problem.pddl", problem);
        scratch
            .run(&["validate", "domain.pddl", "problem.pddl", "--plan", "plan", "--json"])
            .expect(0)
    };
    assert_eq!(validate("(total-cost)").json()["cost"], 0.3);
    let unknown = validate("(fuel)");
    assert_eq!(unknown.json()["cost"], json!(null));
    assert!(unknown.stderr.contains("warning: unknown function `fuel`"), "{}", unknown.stderr);
}
