//! One domain, written in many ways, is learned in each: a courier on a map takes parcels to their addresses.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::derive::shell;
use crate::support::Scratch;

const DOMAIN: &str = "(define (domain courier) (:requirements :adl :derived-predicates) (:types place parcel)
  (:predicates (at ?a - place) (road ?a ?b - place) (lies ?p - parcel ?a - place) (held ?p - parcel) (free)
               (for ?p - parcel ?a - place) (done ?p - parcel) (due ?p - parcel) (bound-for ?a - place)
               (left ?a - place) (beside ?p - parcel) (way ?a ?b - place))
  (:derived (beside ?p - parcel) (exists (?a - place) (and (at ?a) (lies ?p ?a))))
  (:derived (way ?a ?b - place) (or (road ?a ?b) (road ?b ?a)))
  (:action go :parameters (?a ?b - place) :precondition (and (at ?a) (road ?a ?b))
    :effect (and (not (at ?a)) (at ?b)))
  (:action take :parameters (?p - parcel ?a - place) :precondition (and (at ?a) (lies ?p ?a) (free))
    :effect (and (not (lies ?p ?a)) (held ?p) (not (free))))
  (:action give :parameters (?p - parcel ?a - place) :precondition (and (at ?a) (held ?p) (for ?p ?a))
    :effect (and (not (held ?p)) (free) (done ?p) (not (due ?p)))))";

const GO: &str = "(and (at ?a) (road ?a ?b))\n    :effect (and (not (at ?a)) (at ?b)))";

#[derive(Clone, Copy)]
enum Goal {
    Listed,
    Negative,
    Quantified,
}

/// The places form a tree. Its roads are listed one way only, unless they are `two_way`.
fn problem(places: usize, parcels: usize, two_way: bool, goal: Goal) -> String {
    let mut random = ChaCha8Rng::seed_from_u64((100 * places + parcels) as u64);
    let mut init = String::new();
    for place in 1..places {
        let parent = random.random_range(place.saturating_sub(2)..place);
        init += &format!("(road a{parent} a{place})");
        if two_way {
            init += &format!("(road a{place} a{parent})");
        }
    }
    for parcel in 0..parcels {
        let [from, to] = [(); 2].map(|()| random.random_range(0..places));
        init += &format!("(lies p{parcel} a{from}) (for p{parcel} a{to}) (due p{parcel})");
    }
    let goal = match goal {
        Goal::Listed => (0..parcels).map(|it| format!("(done p{it})")).join(" "),
        Goal::Negative => (0..parcels).map(|it| format!("(not (due p{it}))")).join(" "),
        Goal::Quantified => {
            "(forall (?p - parcel) (imply (exists (?a - place) (for ?p ?a)) (done ?p)))".to_owned()
        }
    };
    let names = |letter, count| (0..count).map(|it| format!("{letter}{it}")).join(" ");
    format!(
        "(define (problem p) (:domain courier) (:objects {} - place {} - parcel)
           (:init (at a0) (free) {init}) (:goal (and {goal})))",
        names('a', places),
        names('p', parcels)
    )
}

/// From three problems.
fn assert_is_learned(replacements: &[(&str, &str)], two_way: bool, goal: Goal) {
    let (scratch, mut domain) = (Scratch::new(), DOMAIN.to_owned());
    for (old, new) in replacements {
        assert!(domain.contains(old), "{old}");
        domain = domain.replace(old, new);
    }
    scratch.write("domain.pddl", domain);
    scratch.write("large.pddl", problem(40, 25, two_way, goal));
    for (places, parcels) in [(3, 2), (5, 3), (6, 2)] {
        scratch.write(&format!("small/{places}.pddl"), problem(places, parcels, two_way, goal));
    }
    let ran = shell(&scratch, "learn domain.pddl small --effort 0.02 -o learned --json").expect(0);
    assert_eq!(ran.json()["width"], 0, "{}", ran.stderr);
    shell(&scratch, "run domain.pddl learned large.pddl --no-check --seed 1").expect(0);
}

#[test]
fn with_listed_negative_and_quantified_goals() {
    for goal in [Goal::Listed, Goal::Negative, Goal::Quantified] {
        assert_is_learned(&[], true, goal);
    }
}

#[test]
fn with_a_disjunction_for_the_roads() {
    assert_is_learned(
        &[("(at ?a) (road ?a ?b)", "(at ?a) (or (road ?a ?b) (road ?b ?a))")],
        false,
        Goal::Listed,
    );
}

#[test]
fn with_derived_predicates() {
    let take = ("(at ?a) (lies ?p ?a) (free)", "(beside ?p) (lies ?p ?a) (free)");
    assert_is_learned(
        &[("(at ?a) (road ?a ?b)", "(at ?a) (way ?a ?b)"), take],
        false,
        Goal::Listed,
    );
}

#[test]
fn with_quantifiers_in_preconditions() {
    let go = "(?b - place) :precondition (exists (?a - place) (and (at ?a) (road ?a ?b)))
        :effect (and (forall (?c - place) (not (at ?c))) (at ?b)))";
    let take = ("(lies ?p ?a) (free)", "(lies ?p ?a) (forall (?q - parcel) (not (held ?q)))");
    assert_is_learned(
        &[(&format!("(?a ?b - place) :precondition {GO}"), go), take],
        true,
        Goal::Listed,
    );
}

#[test]
fn with_conditional_effects() {
    let go = "(road ?a ?b) :effect (when (at ?a) (and (not (at ?a)) (at ?b))))";
    let give = "(?a - place) :precondition (at ?a)
        :effect (forall (?p - parcel) (when (and (held ?p) (for ?p ?a)) (and (not (held ?p)) (free) (done ?p)))))";
    let old = &DOMAIN[DOMAIN.rfind("(?p - parcel ?a - place)").unwrap()..DOMAIN.len() - 1];
    assert_is_learned(&[(GO, go), (old, give)], true, Goal::Listed);
}

#[test]
fn with_a_move_in_two_actions() {
    let by_destination = "(and (at ?a) (road ?a ?b)) :effect (and (not (at ?a)) (bound-for ?b)))
        (:action arrive :parameters (?b - place) :precondition (bound-for ?b)
          :effect (and (not (bound-for ?b)) (at ?b)))";
    let by_origin = "(and (left ?a) (road ?a ?b)) :effect (and (not (left ?a)) (at ?b)))
        (:action leave :parameters (?a - place) :precondition (at ?a) :effect (and (not (at ?a)) (left ?a)))";
    for go in [by_destination, by_origin] {
        assert_is_learned(&[(GO, go)], true, Goal::Listed);
    }
}
