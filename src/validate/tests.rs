use itertools::Itertools;

use super::{Plan, Verdict, judge};
use crate::limits::{Budget, Limits};
use crate::pddl::read::{parse_domain, parse_problem};
use crate::pddl::{Domain, Problem};
use crate::syntax::{Diagnostics, Source};

const DOMAIN: &str = "(define (domain trips) (:types place parcel)
  (:predicates (at ?p - place) (road ?a ?b - place) (has ?x - parcel) (paid ?x - parcel) (open ?p - place))
  (:functions (total-cost) (length ?a ?b - place) (toll ?x - parcel))
  (:derived (open ?p - place) (or (at ?p) (exists (?a - place) (and (open ?a) (road ?a ?p)))))
  (:action go :parameters (?a ?b - place) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (not (at ?a)) (at ?b) (increase (total-cost) (length ?a ?b))
                 (forall (?x - parcel) (when (has ?x) (increase (total-cost) (toll ?x))))))
  (:action take :parameters (?x - parcel) :effect (and (has ?x) (increase (total-cost) 0.1)))
  (:action #wait,rest :effect ())
  (:action fly :parameters (?b - place) :vars (?a - place)
    :precondition (and (at ?a) (open ?b) (forall (?x - parcel) (imply (has ?x) (paid ?x))))
    :effect (and (not (at ?a)) (at ?b))))";

const PROBLEM: &str = "(define (problem one) (:domain trips) (:objects a b c - place x y - parcel)
  (:init (at a) (road a b) (road b c) (road b a) (road a c) (paid y) (= (total-cost) 0)
         (= (length a b) 0.2) (= (length b c) 2) (= (length b a) 1) (= (toll x) 10) (= (toll y) 100))
  (:goal (at c)) (:metric minimize (total-cost)))";

fn read(domain: &str, problem: &str) -> (Domain, Problem) {
    let (limits, mut warnings) = (Limits::DEFAULT, Diagnostics::default());
    let domain = parse_domain(&Source::new("domain", domain), &limits, &mut warnings).unwrap();
    let problem = parse_problem(&Source::new("problem", problem), &domain, &limits, &mut warnings);
    (domain, problem.unwrap())
}

fn parse(text: &str, domain: &Domain, problem: &Problem) -> Result<Plan, String> {
    Plan::parse(&Source::new("plan", text), domain, problem, &mut Diagnostics::default())
        .map_err(|error| Diagnostics::from(error).to_string())
}

fn steps(text: &str) -> Result<String, String> {
    let (domain, problem) = read(DOMAIN, PROBLEM);
    Ok(parse(text, &domain, &problem)?.steps.iter().map(|step| &step.words).join(" | "))
}

/// The cost, or the number of the step that fails with the reason.
fn verdict(domain: &str, problem: &str, plan: &str) -> String {
    let (domain, problem) = read(domain, problem);
    let plan = parse(plan, &domain, &problem).unwrap();
    match judge(&domain, &problem, &plan, &Budget::default()).unwrap() {
        Verdict::Valid(cost) => cost.map_or("unknown".to_owned(), |cost| cost.to_string()),
        Verdict::Invalid(failure) => match failure.step {
            Some(position) => format!("{}: {}", position + 1, failure.reason),
            None => failure.reason,
        },
        Verdict::Undecided(position, why) => format!("{}: {why}", position + 1),
    }
}

#[test]
fn plans_are_read_as_planners_and_people_write_them() {
    for text in [
        "(go a b)\n(take x)\n; cost = 2 (unit cost)\n",
        "(GO A B) (Take X)",
        "((go a b)\n (take x))",
        "(go a ; there\n b)\r\n#| (take y) |#\r\n(take x) // last",
        "0: (go a b) [1]\n1: (take x) [1]",
        "0.000: (go a b)  [1.000]\n1.001: (take x)  [D:1.0; C:0.1]",
        "10.5: (take x)\n9: (go a b)",
        "1. go a b\n2. take x",
        "1) go(a, b)\n2) take(x)",
        "Plan:\n- go a b\n- take x\n",
        "Step 1: (go a b)\nStep 2: (take x)",
        "go a b (1)\ntake x (1)",
        "```\n(go a b)\n(take x)\n```",
        "ff: parsing\nff: found legal plan as follows\n\nstep    0: GO A B\n        1: TAKE X\n        2: REACH-GOAL\n\ntime spent: 0.00",
        r#"["(go a b)", "take x"]"#,
        r#"{"goal_reached": true, "plan": ["(go a b)", "(take x)"]}"#,
    ] {
        assert_eq!(steps(text).as_deref(), Ok("go a b | take x"), "{text}");
    }
    assert_eq!(steps("(#Wait,rest) # an odd name").as_deref(), Ok("#wait,rest"));
    for empty in ["", "; nothing to do\n", "()", "[]"] {
        assert_eq!(steps(empty).as_deref(), Ok(""), "{empty}");
    }
}

#[test]
fn text_that_is_no_step_is_an_error_with_its_line() {
    for (text, line, cause) in [
        ("(go a b)\n(take x", 2, "never closed"),
        ("(go a b\n(take x)", 2, "expected a name or `)`"),
        ("(go a b)\n(take x))", 2, "expected a step"),
        ("(go a b)\nand then we are done", 2, "expected a step, found `and`"),
        ("(go a b) take x", 1, "expected a step"),
        ("(go a b)\n()", 2, "names no action"),
        ("(go a b)\n#| (take x)\n(take y)", 2, "expected a step"),
        ("(define (problem one) (:domain trips))", 1, "expected a name or `)`"),
        ("{\"steps\": 2}", 1, "lacks the key `plan`"),
        ("[\"(go a b)\",\n\"(take x) (take y)\"]", 2, "expected one step"),
    ] {
        let error = steps(text).unwrap_err();
        assert!(error.contains(cause) && error.contains(&format!("plan:{line}:")), "{error}");
    }
}

#[test]
fn a_failure_names_its_step_and_the_false_parts() {
    let unmet = "its precondition does not hold";
    for (plan, expected) in [
        ("(go a b) (goo b c)", "2: there is no action `goo` (did you mean `go`?)".to_owned()),
        ("(go a home)", "1: there is no object `home`".to_owned()),
        ("(go a)", "1: `go` takes 2 arguments, not 1".to_owned()),
        ("(go a x)", "1: argument 2 of `go` must have type `place`, and `x` has not".to_owned()),
        ("(go b c)", format!("1: {unmet}: `(at b)` is false")),
        ("(go a c)", format!("1: {unmet}: its cost `(length a c)` has no value")),
        ("(fly c) (fly a)", format!("2: {unmet}: `(open a)` is false")),
        (
            "(take y) (take x) (fly c)",
            format!(
                "3: {unmet}: `(forall (?p - parcel) (imply (has ?p) (paid ?p)))` is false, \
                 as `(imply (has x) (paid x))` is"
            ),
        ),
        ("(go a b)", "the goal does not hold: `(at c)` is false".to_owned()),
    ] {
        assert_eq!(verdict(DOMAIN, PROBLEM, plan), expected);
    }
}

#[test]
fn the_cost_is_the_exact_value_of_the_metric() {
    let plan = "(go a b) (take x) (go b c)";
    let metric = "(:metric minimize (total-cost))";
    for (old, new, cost) in [
        (metric, metric, "12.3"),
        (metric, "", "3"),
        (metric, "(:metric minimize total-time)", "3"),
        (metric, "(:metric maximize (+ (* 2 (total-cost)) (- (total-time)) (toll y)))", "121.6"),
        (metric, "(:metric minimize (/ (toll x) 3))", "10/3"),
        (metric, "(:metric minimize (/ 1 0))", "unknown"),
        (metric, "(:metric minimize (length c a))", "unknown"),
        (metric, "(:metric minimize (fuel))", "unknown"),
        ("(total-cost) 0", "(total-cost) 1e3", "1012.3"),
        ("(toll x) 10", "(toll x) 1e50", "unknown"),
        ("(toll x) 10", "(toll x) 10) (= (toll x) 11", "unknown"),
    ] {
        assert!(PROBLEM.contains(old));
        assert_eq!(verdict(DOMAIN, &PROBLEM.replace(old, new), plan), cost, "{new}");
    }
    assert_eq!(verdict(&DOMAIN.replace("0.1", "1e50"), PROBLEM, plan), "unknown");
}

#[test]
fn a_plan_is_valid_if_some_reading_of_its_steps_is() {
    let domain = "(define (domain twins) (:predicates (left) (right) (has ?x))
      (:action turn :effect (left)) (:action turn :effect (right))
      (:action grab :vars (?x) :precondition (not (has ?x)) :effect (has ?x)))";
    let problem = "(define (problem two) (:domain twins) (:objects a b c)
      (:goal (and (left) (right) (has c))))";
    assert_eq!(verdict(domain, problem, "(turn) (grab) (turn)"), "3");
    assert_eq!(verdict(domain, problem, "(turn) (grab c) (turn)"), "3");
    assert!(verdict(domain, problem, "(turn) (grab b) (turn)").contains("`(has c)` is false"));
    assert!(verdict(domain, problem, "(turn) (grab)").starts_with("the goal does not hold"));
    assert!(verdict(domain, problem, &"(grab)".repeat(4)).starts_with("4: no objects"));
    // The 2^100 readings lead to few states.
    assert!(verdict(domain, problem, &"(turn)".repeat(100)).starts_with("the goal does not hold"));
}
