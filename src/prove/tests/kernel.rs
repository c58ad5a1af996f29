//! The kernel believes nothing that the search tells it.

use crate::abstraction::Sample;
use crate::abstraction::tests::read_texts;
use crate::limits::Budget;
use crate::pddl::{Formula, PredicateId, SchemaId};
use crate::prove::Solvers;
use crate::prove::claim::{Claim, Fact, Sentence};
use crate::prove::kernel::{Argument, Kernel, Outline, certify};
use crate::prove::obligation::{Cases, Obligation, Property};
use crate::prove::smt::Detail;

const DOMAIN: &str = "(define (domain lamps) (:predicates (lit ?a) (whole ?a))
  (:action light :parameters (?a) :precondition (whole ?a) :effect (lit ?a)))";
const PROBLEM: &str =
    "(define (problem p) (:domain lamps) (:objects a) (:goal (forall (?a) (lit ?a))))";
/// Its hint is all that a proof needs, as the hypothesis and as the invariant.
const FEATURES: &str =
    "(define (abstraction lamps) (:domain lamps) (:invariant (forall (?a) (whole ?a)))
  (:numeric dark (count (?a) (not (lit ?a)))) (:ranking (decrease dark)))";

/// The property that stays open, if the hint is the hypothesis or not, and the invariant or not.
fn open_property(
    [is_assumed, is_kept]: [bool; 2],
    forge: impl Fn(&mut Vec<Fact>),
) -> Option<Property> {
    let (budget, (domain, problem, abstraction)) =
        (Budget::default(), read_texts([DOMAIN, PROBLEM, FEATURES]).unwrap());
    let claim =
        Claim::new(&[Sample { abstraction: &abstraction, problem: &problem }], &domain).unwrap();
    let solvers = Solvers::find(&budget).unwrap().0.expect("a solver is installed");
    let hints = claim.parts(&abstraction.invariants);
    let outline = |obligation: &Obligation| {
        let mut facts = obligation.all_facts();
        forge(&mut facts);
        Outline::unaided(facts, Detail::Lean)
    };
    let argument = Argument {
        hypotheses: hints.iter().filter(|_| is_assumed).map(|it| it.formula().clone()).collect(),
        invariant: hints.iter().filter(|_| is_kept).cloned().collect(),
        cases: &Cases::new(&claim),
        outline: &outline,
    };
    let kernel = Kernel { claim: &claim, solvers: &solvers, effort: 0.1, budget: &budget };
    certify(&kernel, argument, &mut Default::default()).unwrap().err().map(|it| it.property)
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_certify_only_a_whole_argument() {
    assert_eq!(open_property([true, true], |_| ()), None);
    assert!(matches!(open_property([false, true], |_| ()), Some(Property::Start(_))));
    assert!(matches!(open_property([true, false], |_| ()), Some(Property::Action(..))));
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_assert_no_fact_that_an_outline_makes_up() {
    let absurd = |text: &str| Fact::Before(Sentence::new(text, Formula::FALSE));
    assert!(open_property([false, false], |facts| facts.push(absurd("a lemma"))).is_some());
    let disguise = |facts: &mut Vec<Fact>| {
        for fact in facts {
            if let Some(sentence) = fact.sentence() {
                *fact = absurd(sentence.text());
            }
        }
    };
    assert!(open_property([false, false], disguise).is_some());
    let frame = |facts: &mut Vec<Fact>| facts.push(Fact::Leaves(SchemaId(0), PredicateId(0)));
    assert!(open_property([true, true], frame).is_some());
    assert!(open_property([false, false], |facts| facts.push(Fact::NoObjects)).is_some());
}
