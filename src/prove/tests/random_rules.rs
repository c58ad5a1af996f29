//! Random rankings are proved only where the check finds no fault, on problems that are as ill formed as the
//! hypotheses allow.

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::theorems::checked_if_proved;
use crate::abstraction::tests::cases;
use crate::limits::Budget;
use crate::prove::Solvers;

const DOMAIN: &str = "(define (domain rounds)
  (:predicates (at ?a) (edge ?a ?b) (done ?a) (armed))
  (:action go :parameters (?a ?b) :precondition (and (at ?a) (edge ?a ?b)) :effect (and (not (at ?a)) (at ?b)))
  (:action arm :parameters () :precondition (not (armed)) :effect (armed))
  (:action finish :parameters (?a) :precondition (and (at ?a) (armed)) :effect (and (done ?a) (not (armed)))))";

const PROBLEM: &str = "(define (problem ring) (:domain rounds) (:objects a b c d e f)
  (:init (at a) (done e) (edge a b) (edge b c) (edge c d) (edge d e) (edge e f) (edge f a) (edge c a))
  (:goal (and (done b) (done d) (done f) (done e))))";

/// For each job, ways to measure it, of which some are wrong.
const FEATURES: [&[&str]; 3] = [
    &[
        "(count (?a) (and (in-goal (done ?a)) (not (done ?a))))",
        "(count (?a) (not (done ?a)))",
        "(count (?a) (and (at ?a) (not (done ?a))))",
    ],
    &["(if (armed) 0 1)", "(count (?a) (and (at ?a) (not (armed))))"],
    &[
        "(distance (?a) (?b) :from (at ?a) :step (edge ?a ?b) :to (and (in-goal (done ?a)) (not (done ?a))))",
        "(distance (?a) (?b) :from (at ?a) :step (edge ?a ?b) :to (not (done ?a)))",
        "(distance (?a) (?b) :from (at ?a) :step (edge ?b ?a) :to (not (done ?a)))",
    ],
];

fn ranking(random: &mut ChaCha8Rng) -> String {
    let terms = FEATURES.map(|ways| *ways.choose(random).unwrap());
    let features =
        terms.iter().enumerate().map(|(at, term)| format!("(:numeric n{at} {term})")).join(" ");
    let mut levels = [0, 1, 2];
    let fixed = usize::from(random.random_bool(0.8));
    levels[fixed..].shuffle(random);
    let levels = levels.map(|it| format!("(decrease n{it})")).join(" ");
    format!("(define (abstraction rounds) (:domain rounds) {features} (:ranking {levels}))")
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_random_rankings_rightly() {
    let solvers = Solvers::find(&Budget::default()).unwrap().0.expect("a solver is installed");
    let outcomes = (0..cases(10)).into_par_iter().map(|seed| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        checked_if_proved([DOMAIN, PROBLEM, &ranking(&mut random)], true, &solvers, &mut random)
    });
    let outcomes: Vec<_> = outcomes.collect();
    assert!(
        outcomes.contains(&None) && outcomes.iter().flatten().sum::<usize>() > 30,
        "{outcomes:?}"
    );
}
