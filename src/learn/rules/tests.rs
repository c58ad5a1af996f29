//! The table of examples and the selection against the feature file that is written from them, and the
//! planner against enumeration.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::candidate::Candidate;
use super::oracle::{Prospect, State};
use super::ranking::{Direction, Level, features_of, steps_of};
use super::select::{Pool, Selector};
use super::variants::{can_be_joined, joined};
use super::*;
use crate::abstraction::check::Settings;
use crate::abstraction::tests::read_texts;
use crate::learn::testing::Case;
use crate::pddl::{Domain, Printer};
use crate::qnp::Kind;
use crate::qnp::testing::{generator, is_solvable};
use crate::search::{Outcome, best_first_width};
use crate::task::{State as _, Task};

/// Sections for some small features, each with a name of its own.
pub(in crate::learn) fn small_features(domain: &Domain, problems: &[Problem]) -> Vec<String> {
    let mut grammar = Grammar::new(domain, problems);
    grammar.drop_helpers();
    let candidates = grammar
        .features(1, 10)
        .into_iter()
        .chain(grammar.features(2, 400).into_iter().step_by(7).take(6));
    let section = |(index, candidate): (usize, Candidate)| {
        let mut printer = Printer::new(domain, &[]);
        match candidate.kind() {
            Kind::Boolean => format!(
                "(:boolean f{index} {})",
                printer.formula(&candidate.query.formula(&[])).flat()
            ),
            Kind::Numeric => {
                format!("(:numeric f{index} {})", printer.quantity(&candidate.quantity()).flat())
            }
        }
    };
    candidates.enumerate().map(section).collect()
}

/// A learner with its first examples, and a pool that has blind queries too.
fn with_learner(case: &Case, test: impl FnOnce(&Learner)) {
    let Case { domain, problems, budget, .. } = case;
    let inputs = Inputs { domain, problems, check: &Settings::DEFAULT, budget, log: &|_| {} };
    let mut learner =
        Learner::new(Options { pool: 300, ..Options::DEFAULT }, None, inputs, budget).unwrap();
    learner.start().unwrap();
    learner.grow();
    learner.table.fill(&learner.teacher.training, &learner.grammar.domain).unwrap();
    test(&learner);
}

fn random_ranking(table: &Table, random: &mut impl Rng) -> Ranking {
    let mut columns = (0..table.columns.len()).collect_vec();
    columns.shuffle(random);
    let mut level = |&feature: &usize| {
        let is_boolean = table.columns[feature].candidate.kind() == Kind::Boolean;
        let directions = [
            Direction::Down,
            if is_boolean { Direction::Up } else { Direction::Down },
            Direction::Keep,
        ];
        let direction =
            directions[random.random_range(0..if feature == columns[0] { 2 } else { 3 })];
        let condition = (columns[random.random_range(0..5)], random.random());
        let is_kept =
            condition.0 != feature && direction != Direction::Keep && random.random_bool(0.3);
        Level { feature, direction, conditions: Vec::from_iter(is_kept.then_some(condition)) }
    };
    columns[..3].iter().map(&mut level).collect()
}

#[test]
fn a_written_ranking_allows_the_steps_that_the_table_says_and_terminates() {
    let (mut random, mut verdicts) = (generator(0), [0; 2]);
    for case in Case::all() {
        with_learner(&case, |learner| {
            for ranking in (0..12).map(|_| random_ranking(&learner.table, &mut random)) {
                let text = learner.write(&ranking, &learner.candidates(&ranking));
                let written =
                    learner.inputs.parse(&text).unwrap_or_else(|error| panic!("{error:?}\n{text}"));
                assert!(is_solvable(&written.qnp), "{text}");
                let training = Training {
                    domain: &written.domain,
                    problems: case.problems.clone(),
                    budget: &case.budget,
                };
                let values = |state: &State| {
                    let mut interpreter = training.lifted(state).unwrap().interpreter;
                    written.features.iter().map(|&it| interpreter.value(it).unwrap()).collect_vec()
                };
                for (index, example) in learner.table.examples.iter().enumerate().step_by(2) {
                    let levels = ranking.iter().zip(steps_of(&ranking, &learner.table, index));
                    let levels = levels
                        .filter(|(level, _)| level.direction != Direction::Keep)
                        .collect_vec();
                    for (at, step) in example.steps.iter().enumerate() {
                        let (before, after) =
                            (values(&example.state), values(&example.state.after(&step.change)));
                        for (rule, (_, steps)) in
                            crate::policy::Rule::all(&written.qnp).zip_eq(&levels)
                        {
                            assert_eq!(
                                rule.admits(&before, &after),
                                steps >> at & 1 == 1,
                                "{}\n{text}",
                                rule.name
                            );
                            verdicts[usize::from(rule.admits(&before, &after))] += 1;
                        }
                    }
                }
            }
        });
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn no_single_level_betters_a_selected_ranking() {
    for case in Case::all() {
        with_learner(&case, |Learner { table, .. }| {
            let selector = Selector::new(table, Pool::Whole, 24, Aim::Goal, &case.budget);
            let ranking = selector.select(&[], 0, 0).unwrap();
            let (cost, used) = (selector.cost(&ranking), features_of(&ranking));
            for (feature, column) in table
                .columns
                .iter()
                .enumerate()
                .filter(|it| !it.1.is_too_slow && !used.contains(&it.0))
            {
                let up = (column.candidate.kind() == Kind::Boolean).then_some(Direction::Up);
                for (direction, place) in
                    up.into_iter().chain([Direction::Down]).cartesian_product(0..=ranking.len())
                {
                    let mut longer = ranking.clone();
                    longer.insert(place, Level { feature, direction, conditions: Vec::new() });
                    assert!(selector.cost(&longer) >= cost, "{longer:?}");
                }
            }
        });
    }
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
                let actions = training.lifted(&state).unwrap().applicable().unwrap();
                let steps = training
                    .replay(&state, Vec::from_iter(actions.choose(&mut random).cloned()))
                    .unwrap();
                state = state.along(&steps).pop().unwrap();
            }
            let (problem, is_alive) = (
                training.problem_from(&state),
                training.assess(&state).unwrap().prospect == Prospect::Alive,
            );
            verdicts[usize::from(is_alive)] += 1;
            let task = Task::ground(&domain, &problem, &budget).unwrap();
            match best_first_width(&mut task.initial_state(&budget), usize::MAX).unwrap() {
                Outcome::Found(plan) => {
                    let mut lifted = training.lifted(&state).unwrap();
                    for transition in &plan {
                        assert!(lifted.successors().unwrap().contains(transition));
                        lifted.apply(&transition.change).unwrap();
                    }
                    assert!(is_alive && lifted.is_goal().unwrap());
                }
                other => assert_eq!((other, is_alive), (Outcome::Exhausted, false)),
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 3), "{verdicts:?}");
}

#[test]
fn joined_problems_share_only_constants_and_keep_what_is_single() {
    let domain = "(define (domain d) (:constants depot) (:predicates (at ?x ?y))
        (:action go :parameters (?x ?y ?z) :precondition (at ?x ?y) :effect (and (at ?x ?z) (not (at ?x ?y)))))";
    let read = |sections: &str| {
        let problem = format!("(define (problem p) (:domain d) {sections})");
        let features = "(define (abstraction a) (:domain d) (:boolean b (at depot depot)))";
        let (domain, problem, _) = read_texts([domain, &problem, features]).unwrap();
        (domain, problem)
    };
    let (_, single) = read("(:objects a) (:init (at a depot)) (:goal (at a a))");
    let (domain, pair) = read("(:objects a b) (:init (at a depot) (at b a)) (:goal (at b depot))");
    let (_, both) = read(
        "(:objects a a-2 b-2) (:init (at a depot) (at a-2 depot) (at b-2 a-2))
         (:goal (and (at a a) (at b-2 depot)))",
    );
    let whole = joined(&domain, single.clone(), &pair);
    assert_eq!(whole.to_pddl(&domain, &[]), both.to_pddl(&domain, &[]));
    assert!(can_be_joined(&domain, &[single.clone(), pair]));
    assert!(!can_be_joined(&domain, &[single]));
}
