//! Problems that are made larger or smaller stay in the class of their samples.

use itertools::Itertools;

use super::{Shapes, smaller};
use crate::learn::rules::examples::Training;
use crate::learn::testing::Case;
use crate::pddl::{Domain, Problem};
use crate::qnp::testing::generator;
use crate::search::Status;

/// A ring of addresses, with one van, and parcels that are to go three further.
fn round(addresses: usize, parcels: usize) -> Case {
    let domain = "(define (domain round) (:requirements :typing) (:types address parcel)
        (:predicates (van-at ?a - address) (road ?a ?b - address) (at ?p - parcel ?a - address) (loaded ?p - parcel))
        (:action drive :parameters (?a ?b - address) :precondition (and (van-at ?a) (road ?a ?b))
          :effect (and (not (van-at ?a)) (van-at ?b)))
        (:action load :parameters (?p - parcel ?a - address) :precondition (and (van-at ?a) (at ?p ?a))
          :effect (and (not (at ?p ?a)) (loaded ?p)))
        (:action unload :parameters (?p - parcel ?a - address) :precondition (and (van-at ?a) (loaded ?p))
          :effect (and (not (loaded ?p)) (at ?p ?a))))";
    let roads =
        (0..addresses).map(|a| format!("(road a{a} a{0}) (road a{0} a{a})", (a + 1) % addresses));
    let placed = |offset| {
        (0..parcels).map(|p| format!("(at p{p} a{})", (p / 2 + offset) % addresses)).join(" ")
    };
    let names = |letter, count| (0..count).map(|it| format!("{letter}{it}")).join(" ");
    let problem = format!(
        "(define (problem p) (:domain round) (:objects {} - address {} - parcel)
           (:init (van-at a0) {} {}) (:goal (and {})))",
        names('a', addresses),
        names('p', parcels),
        roads.format(" "),
        placed(0),
        placed(3)
    );
    Case::new(domain, &problem)
}

/// There is one van, each parcel is in one place, and there is a plan.
fn assert_is_a_round(problem: &Problem, Case { domain, budget, .. }: &Case) {
    let atoms = |name: &str, domain: &Domain| {
        let id = domain.predicate_ids.get(name).unwrap();
        problem.init.iter().filter(move |it| it.predicate == id)
    };
    let parcels =
        problem.objects.list.iter().positions(|it| it.name.starts_with('p')).collect_vec();
    assert_eq!(atoms("van-at", domain).count(), 1);
    assert_eq!(
        atoms("at", domain).map(|it| it.arguments[0].index()).sorted().collect_vec(),
        parcels
    );
    let training = Training { domain, problems: Vec::new(), budget };
    assert!(matches!(training.plan(problem).unwrap(), Status::Found(plan) if !plan.is_empty()));
}

#[test]
fn a_larger_problem_keeps_what_is_single_in_the_samples() {
    let (case, mut random) = (round(5, 4), generator(0));
    let (sample, shapes) = (&case.problems[0], Shapes::of(&case.problems));
    for turn in 0..20 {
        let larger = shapes.larger(sample, &case.domain, turn % 2 == 0, &mut random);
        assert_is_a_round(&larger, &case);
        assert!(
            turn % 2 == 1 || larger.goal.conjuncts().len() >= 2 * sample.goal.conjuncts().len()
        );
    }
}

#[test]
fn a_smaller_problem_keeps_what_its_objects_need_and_the_ways_between_them() {
    let (case, mut random) = (round(30, 600), generator(0));
    for count in (1..=4).cycle().take(20) {
        let part = smaller(&case.problems[0], &case.domain, count, &mut random).unwrap();
        assert_is_a_round(&part, &case);
        assert!(part.size() < 70, "{}", part.size());
    }
}
