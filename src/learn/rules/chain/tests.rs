//! Chained policies, and the search for a lower state, against enumeration by the lifted engine.

use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::*;
use crate::learn::rules::examples::{State, Training};
use crate::learn::rules::tests::with_context;
use crate::learn::testing::Case;
use crate::pddl::{INFINITY, PredicateId, Value};
use crate::policy::Rule;
use crate::qnp::Kind;
use crate::qnp::testing::generator;
use crate::search::{Lower, Pruning, nearest_lower};
use crate::task::{Evaluator, Instance, State as _, Task};

fn successors(state: &State, training: &Training) -> Vec<State> {
    let steps = training.lifted(state).unwrap().successors().unwrap();
    steps.iter().map(|step| state.after(&step.change)).collect()
}

/// In the order of their distance from the start, which comes with each. It goes on only from those that `passes`.
fn states_from(
    start: &State,
    training: &Training,
    passes: impl Fn(&State) -> bool,
) -> Vec<(State, usize)> {
    let (mut states, mut seen) = (vec![(start.clone(), 0)], FxHashSet::from_iter([start.clone()]));
    for index in 0.. {
        let Some((state, distance)) = states.get(index).cloned() else { break };
        let next = if passes(&state) { successors(&state, training) } else { Vec::new() };
        states.extend(
            next.into_iter().filter(|it| seen.insert(it.clone())).map(|it| (it, distance + 1)),
        );
    }
    states
}

fn values(features: &[PredicateId], state: &State, training: &Training) -> Vec<Value> {
    let mut interpreter = training.interpreter_in(training.domain, state);
    features.iter().map(|&it| interpreter.value(it).unwrap()).collect()
}

/// The policy has seen few of these states, so this is what the exact regression promises.
#[test]
fn wherever_a_link_of_the_first_part_is_under_way_a_rule_above_it_has_a_step() {
    let [_, _, gripper, _, sweep] = Case::all();
    for case in [gripper, sweep, Case::with_recipes()] {
        with_context(&case.domain, &case.problems, &[], |context, _| {
            let mut found = Vec::new();
            search(&mut found, context).unwrap();
            let Attempt { program, unsolved, .. } = found.pop().unwrap();
            let rules = context.rules(&program.draft(&context.pool)).unwrap();
            assert_eq!(unsolved, 0);
            let training = Training {
                domain: &rules.domain,
                problems: case.problems.clone(),
                budget: &case.budget,
            };
            let states = states_from(&training.initial(0), &training, |_| true);
            let own = |state: &State| values(&rules.features, state, &training);
            let table: FxHashMap<_, _> = states.iter().map(|(it, _)| (it, own(it))).collect();
            let mut promises = 0;
            for (state, before) in &table {
                let is_under_way = |&at: &usize| match rules.qnp.features[at].kind {
                    Kind::Boolean => before[at] == 1,
                    Kind::Numeric => before[at] != INFINITY,
                };
                let Some(first) = (1..=program.parts[0].links.len()).find(is_under_way) else {
                    continue;
                };
                let next = successors(state, &training);
                let admits = |rule: Rule| next.iter().any(|it| rule.admits(before, &table[it]));
                assert!(
                    Rule::all(&rules.qnp).take(first + 1).any(admits),
                    "{state:?}\n{}",
                    rules.source.text()
                );
                promises += 1;
            }
            assert!(promises > table.len() / 10, "{promises} of {}", table.len());
        });
    }
}

#[test]
fn the_search_finds_a_nearest_state_in_which_a_measure_is_lower_and_has_stayed_the_same_before() {
    let (mut random, mut verdicts) = (generator(2), [0; 2]);
    for case in Case::all().into_iter().chain([Case::with_dead_ends(), Case::with_recipes()]) {
        with_context(&case.domain, &case.problems, &[], |context, _| {
            let (domain, budget) = (context.pool.domain(), &case.budget);
            let training = Training { domain, problems: case.problems.clone(), budget };
            let states = states_from(&training.initial(0), &training, |_| true);
            for _ in 0..8 {
                let (start, _) = states.choose(&mut random).unwrap();
                let measure = [context.pool.measures.choose(&mut random).unwrap().id];
                let value = |state: &State| values(&measure, state, &training)[0];
                let plain = states_from(start, &training, |it| value(it) == value(start));
                let nearest = plain.iter().find(|it| value(&it.0) < value(start)).map(|it| it.1);

                let problem = training.problem_from(start);
                let task = Task::ground(domain, &problem, budget).unwrap();
                let evaluator =
                    Evaluator::new(&task, &Instance::of(&problem), &measure, budget).unwrap();
                let (packed, bounds) = (task.follow([], |_| ()), (Pruning::None, usize::MAX));
                match nearest_lower(&task, (&evaluator, 1), &packed, bounds, budget).unwrap() {
                    Lower::Found { path, .. } => {
                        assert_eq!(Some(path.len()), nearest);
                        let along = start.along(&training.replay(start, path).unwrap());
                        let (last, before) = along.split_last().unwrap();
                        assert!(
                            value(last) < value(start)
                                && before.iter().all(|it| value(it) == value(start))
                        );
                    }
                    other => assert_eq!((other, nearest), (Lower::Exhausted, None)),
                }
                verdicts[usize::from(nearest.is_some())] += 1;
            }
        });
    }
    assert!(verdicts.iter().all(|&count| count > 5), "{verdicts:?}");
}
