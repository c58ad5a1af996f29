//! The table of examples and the selection against the feature file that is written from them.

use rand::Rng;
use rand::seq::SliceRandom;

use super::ranking::steps_of;
use super::*;
use crate::learn::rules::draft::{Direction, Level};
use crate::learn::rules::examples::{State, Training};
use crate::learn::rules::tests::with_context;
use crate::learn::testing::Case;
use crate::qnp::Kind;
use crate::qnp::testing::{generator, is_solvable};

/// With the first examples, and a pool that has blind queries too.
fn with_table(case: &Case, test: impl FnOnce(&Table, &Context)) {
    with_context(&case.domain, &case.problems, &[], |context, first| {
        let mut selection = Selection::new(first, context).unwrap();
        selection.grow(context).unwrap();
        selection.table.fill(&context.teacher.training, context.pool.domain()).unwrap();
        test(&selection.table, context);
    })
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
        with_table(&case, |table, context| {
            for ranking in (0..12).map(|_| random_ranking(table, &mut random)) {
                let text = context.write(&draft(&ranking, table));
                let written =
                    context.inputs.parse(&text).unwrap_or_else(|error| panic!("{error:?}\n{text}"));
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
                for (index, example) in table.examples.iter().enumerate().step_by(2) {
                    let levels = ranking.iter().zip(steps_of(&ranking, table, index));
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
        with_table(&case, |table, _| {
            let selector = Selector::new(table, Scope::Whole, 24, Aim::Goal, &case.budget);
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
                    longer.insert(place, Level::new(feature, direction));
                    assert!(selector.cost(&longer) >= cost, "{longer:?}");
                }
            }
        });
    }
}
