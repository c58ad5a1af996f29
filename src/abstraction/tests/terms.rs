//! Arithmetic, its overflow, and the names that the language shares with its users.

use itertools::Itertools;

use super::random::Style;
use super::{for_each_case_of, incremental, with_sample};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{INFINITY, Value};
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
           (:term far (distance (?a) (?b) :from (p ?a) :step (p ?b) :to (or))) {sections})"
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
        ("(:derived (if ?a) (p ?a)) (:numeric n (count (?a) (if ?a)))", 1),
        ("(:numeric min 4) (:numeric if 2) (:numeric n (+ (min) if (min min 3)))", 9),
        ("(:boolean min (p k)) (:boolean precedes (not (min))) (:boolean b (precedes))", 1),
    ] {
        assert_eq!(last_value(sections), Some(expected), "{sections}");
    }
}

#[test]
fn invariants_are_kept_and_assume_nothing() {
    let problem = "(define (problem p) (:domain d) (:init) (:goal (p k)))";
    let features = "(define (abstraction f) (:invariant (and (p k) (max k))) (:invariant (or)))";
    with_sample([DOMAIN, problem, features], |sample| {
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
