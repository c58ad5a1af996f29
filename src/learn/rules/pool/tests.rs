//! The normal form of conditions, against the lifted engine on the domain as it was written.

use rand::seq::IndexedRandom;

use super::witness::Cursor;
use super::*;
use crate::learn::rules::tests::with_context;
use crate::learn::testing::Case;
use crate::pddl::{GroundAction, SchemaId};
use crate::qnp::testing::generator;
use crate::task::State as _;

#[test]
fn a_precondition_in_normal_form_has_a_solution_exactly_for_the_applicable_actions() {
    let (mut random, mut verdicts) = (generator(3), [0; 2]);
    for case in Case::all().into_iter().chain([Case::with_recipes()]) {
        with_context(&case.domain, &case.problems, &[], |context, _| {
            let (pool, training) = (&context.pool, &context.teacher.training);
            let mut state = training.initial(0);
            for _ in 0..30 {
                let steps = training.lifted(&state).unwrap().successors().unwrap();
                let mut cursor = Cursor::new(training.interpreter_in(pool.domain(), &state), &[]);
                for (index, (schema, normal)) in
                    case.domain.schemas.iter().zip(&pool.normal.actions).enumerate()
                {
                    let objects = schema
                        .parameters
                        .iter()
                        .map(|it| case.problems[0].objects_of(&case.domain, &it.ty).collect_vec());
                    for arguments in objects.multi_cartesian_product() {
                        let found =
                            cursor.witness(&normal.precondition, |at| arguments.get(at).copied());
                        let action = GroundAction {
                            schema: SchemaId::new(index),
                            arguments: arguments.into(),
                        };
                        let is_applicable = steps.iter().any(|it| it.action == action);
                        assert_eq!(
                            found.unwrap().is_some(),
                            is_applicable,
                            "{action:?} in {state:?}"
                        );
                        verdicts[usize::from(is_applicable)] += 1;
                    }
                }
                state = state.after(&steps.choose(&mut random).unwrap().change);
            }
        });
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn only_actions_that_can_be_repeated_along_a_way_are_main_moves() {
    let [blocks, _, gripper, ..] = Case::all();
    for (case, expected) in
        [(blocks, &[][..]), (gripper, &["move"]), (Case::with_recipes(), &["walk"])]
    {
        with_context(&case.domain, &case.problems, &[], |context, _| {
            let schemas = case.domain.schemas.iter().enumerate();
            let mains =
                schemas.filter(|&(index, _)| context.pool.moves.is_main(SchemaId::new(index)));
            assert_eq!(mains.map(|(_, it)| it.name.as_str()).collect_vec(), expected);
        });
    }
}
