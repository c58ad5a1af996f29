//! Proofs about numeric fluents and durative actions.

use crate::support::{Ran, Scratch};

/// Proves that a tank of 4 is drained. The problem has no object, and the policy lowers the level.
fn drain(precondition: &str, effect: &str) -> Ran {
    drain_assuming("(>= (level) 0)", precondition, effect)
}

fn drain_assuming(assumed: &str, precondition: &str, effect: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write(
        "domain.pddl",
        format!(
            "(define (domain tank) (:functions (level))
               (:action drain :parameters () :precondition {precondition} :effect {effect}))"
        ),
    );
    scratch.write(
        "p.pddl",
        "(define (problem p) (:domain tank) (:init (= (level) 4)) (:goal (<= (level) 0)))",
    );
    scratch.write(
        "tank.features",
        format!(
            "(define (abstraction tank) (:domain tank) (:assume {assumed})
               (:numeric n (ceiling (level))) (:ranking (decrease n)))"
        ),
    );
    scratch.run(&["prove", "domain.pddl", "p.pddl", "tank.features", "--no-hypotheses"])
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_a_counter_and_none_that_fails_beyond_its_sample() {
    let ran = drain("(> (level) 0)", "(decrease (level) 1)").expect(0);
    assert!(ran.stdout.contains("whole numbers"), "{}", ran.stdout);
    for (precondition, effect) in [
        ("(>= (level) 2)", "(decrease (level) 2)"),
        // The feature gets negative.
        ("(> (level) 0)", "(decrease (level) 2)"),
        ("(and (> (level) 0) (< (+ (level) (level)) 2001))", "(decrease (level) 1)"),
    ] {
        let ran = drain(precondition, effect);
        let is_denied = ran.stdout.starts_with("Unknown: ") || ran.stdout.starts_with("Refuted: ");
        assert!(is_denied, "{precondition} {effect}\n{}{}", ran.stdout, ran.stderr);
    }
}

/// If the prover took that for false, the assumptions would prove anything.
#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_know_that_the_goal_has_a_value_for_a_fluent() {
    let assumed = "(>= (level) 0) (finite (goal-value (level)))";
    drain_assuming(assumed, "(> (level) 0)", "(decrease (level) 1)").expect(0);
    let ran = drain_assuming(assumed, "(>= (level) 2)", "(decrease (level) 2)");
    let is_denied = ran.stdout.starts_with("Unknown: ") || ran.stdout.starts_with("Refuted: ");
    assert!(is_denied, "{}{}", ran.stdout, ran.stderr);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_name_what_is_not_linear_integer_arithmetic() {
    for (precondition, effect, construct) in [
        ("(> (level) 0)", "(decrease (level) (/ (level) (level)))", "a division"),
        ("(> (level) 0.5)", "(decrease (level) 1)", "a number that is not whole"),
        ("(> (* (level) (level)) 0)", "(decrease (level) 1)", "a product of two terms that vary"),
    ] {
        let ran = drain(precondition, effect).expect(3);
        assert!(ran.stdout.contains(construct), "{}", ran.stdout);
    }
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_no_feature_that_is_negative_without_objects() {
    let scratch = Scratch::new();
    scratch.write(
        "domain.pddl",
        "(define (domain lamps) (:predicates (lit ?a))
           (:action light :parameters (?a) :effect (lit ?a)))",
    );
    scratch.write(
        "p.pddl",
        "(define (problem p) (:domain lamps) (:objects a b) (:init) (:goal (forall (?a) (lit ?a))))",
    );
    scratch.write(
        "lamps.features",
        "(define (abstraction lamps) (:domain lamps)
           (:numeric dark (count (?a) (not (lit ?a))))
           (:numeric spare (+ (count (?a) (and)) -1))
           (:ranking (decrease dark)))",
    );
    let ran = scratch.run(&["prove", "domain.pddl", "p.pddl", "lamps.features"]).expect(3);
    assert!(ran.stdout.contains("each feature has a value"), "{}", ran.stdout);
}

const CARTS: &str = "(define (domain carts) (:types cart box)
  (:predicates (waiting ?b - box) (in ?b - box ?c - cart) (done ?b - box))
  (:functions (room ?c - cart))
  (:durative-action load :parameters (?b - box ?c - cart) :duration (= ?duration 2)
    :condition (and (at start (waiting ?b)) (at start (>= (room ?c) 1)))
    :effect (and (at start (not (waiting ?b))) (at start (decrease (room ?c) 1)) (at end (in ?b ?c))))
  (:durative-action unload :parameters (?b - box ?c - cart) :duration (= ?duration 1.5)
    :condition (at start (in ?b ?c))
    :effect (and (at start (not (in ?b ?c))) (at end (increase (room ?c) 1)) (at end (done ?b)))))";

fn carts(boxes: usize, carts: usize, room: &str) -> String {
    let each = |count, text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<String>();
    format!(
        "(define (problem p) (:domain carts) (:objects {} - box {} - cart) (:init {}{}) (:goal (and {})))",
        each(boxes, &|it| format!("b{it} ")),
        each(carts, &|it| format!("c{it} ")),
        each(boxes, &|it| format!("(waiting b{it})")),
        each(carts, &|it| format!("(= (room c{it}) {room})")),
        each(boxes, &|it| format!("(done b{it})")),
    )
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_learn_and_prove_with_capacities_and_durations() {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", CARTS);
    for (at, (boxes, count, room)) in
        [(2, 1, "1"), (3, 2, "1"), (5, 1, "2"), (4, 3, "3")].into_iter().enumerate()
    {
        scratch.write(&format!("train/p{at}.pddl"), carts(boxes, count, room));
    }
    let ran =
        scratch.run(&["learn", "--prove", "domain.pddl", "train", "-o", "f.features"]).expect(0);
    assert!(format!("{}{}", ran.stdout, ran.stderr).contains("no overlap"), "{}", ran.stderr);
    scratch.run(&["prove", "--no-hypotheses", "domain.pddl", "train", "f.features"]).expect(0);
    scratch.write("large.pddl", carts(60, 4, "7"));
    scratch.run(&["run", "domain.pddl", "large.pddl", "f.features"]).expect(0);
    scratch.write("half.pddl", carts(3, 1, "1.5"));
    let ran = scratch.run(&["run", "domain.pddl", "half.pddl", "f.features"]);
    assert!(ran.stderr.contains(":assume"), "{}", ran.stderr);
}
