//! What the tests of the learner's parts share, and the teacher's planner against enumeration.

use rand::seq::IndexedRandom;

use super::examples::Prospect;
use super::pool::Candidate;
use super::*;
use crate::abstraction::check::Settings;
use crate::learn::testing::Case;
use crate::pddl::{Domain, Printer};
use crate::qnp::Kind;
use crate::qnp::testing::generator;

/// With the lesson from the first plans.
pub(super) fn with_context<T>(
    domain: &Domain,
    problems: &[Problem],
    without: &[Family],
    test: impl FnOnce(&mut Context, Lesson) -> T,
) -> T {
    let budget = &Budget::default();
    let inputs = Inputs { domain, problems, check: &Settings::DEFAULT, budget, log: &|_| {} };
    let without = without.to_vec();
    let options = &Options { complexity: 60, pool: 300, features: 80, without, screens: false };
    let mut teacher = teacher(problems.to_vec(), options, inputs, budget).unwrap();
    let first = teacher.first_lesson().unwrap();
    test(&mut context(teacher, &first, None, options, inputs).unwrap(), first)
}

/// Sections for some small features, each with a name of its own.
pub(in crate::learn) fn small_features(domain: &Domain, problems: &[Problem]) -> Vec<String> {
    let candidates = with_context(domain, problems, &[Family::Waiting], |context, _| {
        let grammar = &context.pool.grammar;
        let larger = grammar.features(2, 400).into_iter().step_by(7).take(6);
        grammar.features(1, 10).into_iter().chain(larger).collect_vec()
    });
    let section = |(index, candidate): (usize, Candidate)| {
        let mut printer = Printer::new(domain, &[]);
        let (keyword, body) = match candidate.kind() {
            Kind::Boolean => (":boolean", printer.formula(&candidate.query.formula(&[]))),
            Kind::Numeric => (":numeric", printer.quantity(&candidate.quantity(domain))),
        };
        format!("({keyword} f{index} {})", body.flat())
    };
    candidates.into_iter().enumerate().map(section).collect()
}

#[test]
fn the_planner_finds_a_plan_exactly_where_enumeration_does() {
    let (mut random, mut verdicts) = (generator(1), [0; 2]);
    for Case { domain, problems, budget, .. } in
        Case::all().into_iter().chain([Case::with_dead_ends()])
    {
        let training = Training { domain: &domain, problems, budget: &budget };
        for length in 0..25 {
            let mut state = training.initial(0);
            for _ in 0..length % 8 {
                let steps = training.lifted(&state).unwrap().successors().unwrap();
                state =
                    steps.choose(&mut random).map_or(state.clone(), |it| state.after(&it.change));
            }
            let (exact, found) =
                (training.assess(&state).unwrap(), training.search(&state).unwrap());
            assert!(exact.distances.is_some());
            assert_eq!(found.prospect, exact.prospect);
            verdicts[usize::from(exact.prospect == Prospect::Alive)] += 1;
            let mut lifted = training.lifted(&state).unwrap();
            for transition in &found.plan {
                assert!(lifted.successors().unwrap().contains(transition));
                lifted.apply(&transition.change).unwrap();
            }
            assert_eq!(lifted.is_goal().unwrap(), exact.prospect == Prospect::Alive);
        }
    }
    assert!(verdicts.iter().all(|&count| count > 3), "{verdicts:?}");
}
