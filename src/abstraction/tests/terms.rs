//! Arithmetic, its overflow, and the names that the language shares with its users.

use itertools::Itertools;

use super::random::Style;
use super::{for_each_case, for_each_case_of, incremental, read_texts, with_sample};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Limits, Stop};
use crate::pddl::{Definition, INFINITY, Printer, Value};
use crate::task::{Instance, Space, State, StateId, Task};

/// By state, or `None` after an overflow. All engines must agree.
fn values(sample: Sample, instance: &Instance) -> Option<Vec<(Vec<String>, Vec<Value>)>> {
    fn unless_overflow<T>(result: Result<T, Stop>) -> Option<T> {
        result.inspect_err(|stop| assert!(matches!(stop, Stop::Overflow(_)), "{stop}")).ok()
    }
    let (Sample { abstraction, problem }, budget) = (sample, Budget::default());
    let task = Task::ground(&abstraction.domain, problem, &budget).unwrap();
    let space = Space::new(task, &budget).unwrap();
    let states = || (0..space.len()).map(StateId::new);
    let ground = unless_overflow(space.values(instance, &abstraction.features, &budget))
        .map(|all| states().map(|state| all.features(all.row_of(state)).to_vec()).collect_vec());
    let paths = states().map(|state| space.actions_along(&space.path_to(state))).collect_vec();
    let lifted = paths.iter().map(|path| {
        let mut lifted = sample.initial_state(instance, u64::MAX, &budget)?;
        for action in path {
            let change = lifted.transition(action.clone())?.change;
            lifted.apply(&change)?;
        }
        Ok(lifted.values.to_vec())
    });
    assert_eq!(unless_overflow(lifted.collect()), ground);
    let updated = paths.iter().map(|path| incremental::values_after(sample, instance, path));
    assert_eq!(unless_overflow(updated.collect()), ground);
    let show = |action| problem.show_action(&abstraction.domain, action);
    Some(paths.iter().map(|path| path.iter().map(show).collect()).zip(ground?).collect())
}

const DOMAIN: &str =
    "(define (domain d) (:types max) (:constants k) (:predicates (p ?a) (finite ?a))
    (:action set :parameters (?a) :effect (p ?a)))";

/// The last feature in the initial state, where `p` holds of `b` alone.
fn last_value(sections: &str) -> Option<Value> {
    let problem = "(define (problem p) (:domain d) (:objects b - max a)
        (:init (p b) (finite a)) (:goal (p a)))";
    let features = format!(
        "(define (abstraction f) (:term big (if (exists (?a) (p ?a)) 4611686018427387904 0))
           (:term far (distance (?a) (?b) :from (p ?a) :step (p ?b) :to (or)))
           (:term (place ?a) (count (?b) (precedes ?b ?a))) {sections})"
    );
    with_sample([DOMAIN, problem, &features], |sample| {
        let budget = Budget::default();
        let instances = sample.instances(Selection::All, &budget);
        if matches!(instances, Err(Stop::Overflow(_))) {
            return None;
        }
        values(sample, &instances.unwrap().list[0]).map(|all| *all[0].1.last().unwrap())
    })
}

#[test]
fn terms_have_their_documented_values() {
    for (term, expected) in [
        ("(- 7 3)", 4),
        ("(- 3 7)", 0),
        ("(- far 1)", INFINITY),
        ("(- far far)", 0),
        ("(- big far)", 0),
        ("(*)", 1),
        ("(* far 0)", 0),
        ("(* far 2)", INFINITY),
        ("(* big big 0)", 0),
        ("(* big big far)", INFINITY),
        ("(+ big big far)", INFINITY),
        ("(+ big (- big 1))", (1 << 63) - 1),
        ("(min far big 9)", 9),
        ("(max 9 far big)", INFINITY),
        ("(if (finite far) 1 2)", 2),
        ("(if (finite (+ big 1)) 1 2)", 1),
        ("(count (?a ?b) (precedes ?a ?b))", 3),
        ("(count (?a) (exists (?b - max) (precedes ?b ?a)))", 1),
        ("(count (?a) (precedes k ?a))", 2),
        ("(count (?a) (and (first (?a) (not (p ?a))) (= ?a k)))", 1),
        ("(count (?a - max) (first (?a) (and)))", 1),
        ("(count (?a ?b) (first (?b) (precedes ?a ?b)))", 2),
        ("(sum (?a ?b) (first (?b ?a) (not (= ?a ?b))) (+ (* 10 (place ?a)) (place ?b)))", 10),
        ("(sum (?a) (greatest (?a) (not (p ?a)) (place ?a)) (place ?a))", 2),
        ("(sum (?a) (least (?a) (precedes k ?a) far) (place ?a))", 1),
        ("(min (?a) (precedes k ?a) (+ 3 (place ?a)))", 4),
        ("(max (?a ?b) (p ?a) (+ (place ?a) (place ?b)))", 3),
        ("(min (?a) (or) 1)", INFINITY),
        ("(max (?a) (or) 1)", 0),
        (
            "(distance (?a) (?b) :from (= ?a k) :step (and) :to (finite ?a) :cost (if (or (p ?a) (p ?b)) 2 5))",
            4,
        ),
        ("(distance (?a) (?b) :from (= ?a k) :step (and) :to (finite ?a) :cost 0)", 0),
        ("(distance (?a) (?b) :from (= ?a k) :step (and) :to (finite ?a) :cost far)", INFINITY),
        ("(distance (?a) (?b) :from (= ?a k) :step (p ?b) :to (p ?a) :cost big)", 1 << 62),
        ("(if (> big 0) 5 (* big big))", 5),
        ("(if (> big 0) 5 (count () (> (* big big) 0)))", 5),
        ("(sum (?a) (and (p ?a) (= big 0)) (* big big))", 0),
        ("(count () (and (= big 0) (> (* big big) 0)))", 0),
    ] {
        assert_eq!(last_value(&format!("(:numeric n {term})")), Some(expected), "{term}");
    }
}

#[test]
fn an_overflow_is_an_error_wherever_it_counts() {
    for sections in [
        "(:numeric n (+ big big))",
        "(:numeric n (* big 4))",
        "(:numeric n (sum (?a) (p ?a) big))",
        "(:numeric n (- (* big 2) big))",
        "(:numeric n (min 1 (* big 2)))",
        "(:numeric n (* 0 (* big 2)))",
        "(:numeric n (+ far (* big 2)))",
        "(:numeric n (* 4611686018427387904 4))",
        "(:boolean b (finite (* big 2)))",
        "(:boolean b (exists (?a) (> (if (p ?a) (* big 2) 1) 0)))",
        "(:derived (d ?a ?b) (< (* big 2) 1)) (:numeric n (count (?a) (closure d ?a k)))",
        "(:numeric n (distance (?a) (?b) :from (p ?a) :step (p ?b) :to (= (* big 2) 0)))",
        "(:numeric n (min (?a) (and) (* big (place ?a))))",
        "(:numeric n (count (?a) (least (?a) (and) (* big (place ?a)))))",
        "(:numeric n (distance (?a) (?b) :from (p ?a) :step (and) :to (p ?a) :cost (* big 2)))",
        "(:numeric n (distance (?a) (?b) :from (= ?a k) :step (or (p ?a) (p ?b)) :to (finite ?a) :cost big))",
        "(:assume (> (* big 2) 0)) (:numeric n 1)",
        "(:instance-goal (> (* big 2) 0)) (:numeric n 1)",
    ] {
        assert_eq!(last_value(sections), None, "{sections}");
    }
}

#[test]
fn names_of_the_user_keep_their_meaning() {
    for (sections, expected) in [
        ("(:numeric n (count (?a) (finite ?a)))", 1),
        ("(:numeric n (count (?a) (max ?a)))", 1),
        ("(:derived (precedes ?a ?b) (= ?a ?b)) (:numeric n (count (?a) (precedes ?a ?a)))", 3),
        ("(:derived (first ?a) (p ?a)) (:numeric n (count (?a) (first (?a) (first ?a))))", 1),
        ("(:boolean least (p k)) (:numeric greatest 3) (:numeric n (if (least) 1 (greatest)))", 3),
        ("(:term (min ?a) 7) (:numeric n (min (min k) (min (?a) (p ?a) (+ 1 (min ?a)))))", 7),
        ("(:term (p ?a) 2) (:numeric n (sum (?a) (p ?a) (p ?a)))", 2),
        ("(:derived (if ?a) (p ?a)) (:numeric n (count (?a) (if ?a)))", 1),
        ("(:numeric min 4) (:numeric if 2) (:numeric n (+ (min) if (min min 3)))", 9),
        ("(:boolean min (p k)) (:boolean precedes (not (min))) (:boolean b (precedes))", 1),
    ] {
        assert_eq!(last_value(sections), Some(expected), "{sections}");
    }
}

const PROBLEM: &str = "(define (problem p) (:domain d) (:init) (:goal (p k)))";

#[test]
fn a_misused_abbreviation_is_refused_with_its_cause() {
    let doubling = (0..40).map(|at| format!("(:term (t{} ?a) (+ (t{at} ?a) (t{at} ?a)))", at + 1));
    let deep = |at| {
        format!("(:term (t{} ?a) {} (t{at} ?a){})", at + 1, "(+ ".repeat(200), ")".repeat(200))
    };
    let nested =
        format!("(:derived (d ?a) {} (p ?a){})", "(first (?a) ".repeat(40), ")".repeat(40));
    for (sections, cause) in [
        ("(:boolean b (first (?a) (p ?a)))", "bound further out"),
        ("(:derived (d ?a) (first (?a - max) (p ?a)))", "where they have their types"),
        ("(:parameters ?x) (:boolean b (first (?x) (p ?x)))", "of a quantifier or a definition"),
        ("(:derived (d ?a) (first (?a ?a) (p ?a)))", "listed twice"),
        ("(:boolean b (first () (p k)))", "at least one variable"),
        ("(:derived (d ?a) (least (?a) (p ?a)))", "expected a term"),
        ("(:derived (d ?a) (first (?a) (d ?a)))", "depends on itself"),
        ("(:numeric n (t0 k k))", "takes 1 argument, not 2"),
        ("(:numeric n t0)", "`t0` takes arguments"),
        ("(:boolean b (t0 k))", "expected a formula, found a number"),
        ("(:term (t0 ?b) 1)", "declared twice"),
        ("(:term (t1 ?a) (t1 ?a))", "expected a term"),
        ("(:term (m ?a - max) 1) (:numeric n (sum (?a) (p ?a) (m ?a)))", "`m` wants `max`"),
        (
            "(:numeric n (distance (?a) (?b) :from (p ?a) :step (p ?b) :cost :to (p ?a)))",
            "needs a term",
        ),
        (&doubling.collect::<String>(), "more than 1000000 parts"),
        (&nested, "more than 1000000 parts"),
        (&(0..4).map(deep).collect::<String>(), "nested more than 500 deep"),
    ] {
        let features = format!("(define (abstraction f) (:term (t0 ?a) (+)) {sections})");
        let read = || read_texts([DOMAIN, PROBLEM, &features]).map(drop).unwrap_err().to_string();
        let message = Limits::DEFAULT.thread_pool(Some(1)).unwrap().install(read);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_printed_definition_has_the_plain_values() {
    for_each_case(|case| {
        let (abstraction, parameters) = (case.sample.abstraction, ["?x".to_owned()]);
        let copies = abstraction.definitions.iter().enumerate().map(|(at, &id)| {
            let mut printer = Printer::new(&abstraction.domain, &parameters);
            match &abstraction.domain.predicate(id).definition {
                Definition::Derived(body) => {
                    format!("(:boolean c{at} {})", printer.formula(body).flat())
                }
                Definition::Quantity(body) => {
                    format!("(:numeric c{at} {})", printer.quantity(body).flat())
                }
                Definition::Basic => unreachable!("a feature has a definition"),
            }
        });
        let (copies, texts) = (copies.collect::<String>(), case.texts);
        let features = format!("{} {copies})", texts.features.strip_suffix(')').unwrap());
        // With arguments put in, an atom may have types that the reader refuses as a slip.
        let (_, problem, both) = match read_texts([&texts.domain, &texts.problem, &features]) {
            Err(errors) if errors.to_string().contains("has type") => return false,
            read => read.unwrap_or_else(|errors| panic!("{errors}")),
        };
        let budget = Budget::default();
        let sample = Sample { abstraction: &both, problem: &problem };
        if both.needs_goal_distance() {
            return false;
        }
        let instances = sample.instances(Selection::All, &budget).unwrap().list;
        for (path, values) in instances.iter().take(1).flat_map(|it| values(sample, it).unwrap()) {
            assert_eq!(values, case.expected_values(0, case.follow(path).pop().unwrap()).repeat(2));
        }
        copies.contains(":cost") || copies.contains("(min (?") || copies.contains("(max (?")
    });
}

#[test]
fn invariants_are_kept_and_assume_nothing() {
    let features = "(define (abstraction f) (:invariant (and (p k) (max k))) (:invariant (or)))";
    with_sample([DOMAIN, PROBLEM, features], |sample| {
        assert_eq!(sample.abstraction.invariants.len(), 3);
        assert_eq!(sample.instances(Selection::All, &Budget::default()).unwrap().list.len(), 1);
    });
}

#[test]
fn with_large_numbers_both_engines_overflow_or_have_the_plain_values() {
    for_each_case_of(Style::LargeNumbers, |case| {
        let budget = Budget::default();
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        let mut overflows = false;
        for (number, instance) in instances.iter().enumerate() {
            let all = values(case.sample, instance);
            overflows |= all.is_none();
            for (path, values) in all.into_iter().flatten() {
                assert_eq!(values, case.expected_values(number, case.follow(path).pop().unwrap()));
            }
        }
        overflows
    });
}
