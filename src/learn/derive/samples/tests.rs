use std::collections::BTreeSet;

use super::Samples;
use crate::learn::rules::tests::small_features;
use crate::learn::testing::Case;
use crate::pddl::Value;
use crate::task::{Instance, Space, StateId, Task};

/// Whether a state is a goal, its values, and those of its successors.
type Look = (bool, Vec<Value>, BTreeSet<Vec<Value>>);

#[test]
fn merging_loses_nothing_that_features_can_see() {
    let mut merged = 0;
    for case in Case::all() {
        let sections =
            small_features(&case.domain, &case.problems).join(" ") + "(:numeric h (goal-distance))";
        let abstraction = case.abstraction(&sections);
        let samples =
            Samples::gather(&abstraction, &case.problems, 10_000, 0, &case.budget).unwrap();
        let found = samples.ids().map(|id| -> Look {
            let next = samples.steps(id).iter().map(|step| samples.node(step.to).values.clone());
            (samples.node(id).is_goal, samples.node(id).values.clone(), next.collect())
        });

        let problem = &case.problems[0];
        let task = Task::ground(&abstraction.domain, problem, &case.budget).unwrap();
        let space = Space::new(task, &case.budget).unwrap();
        let values = space
            .values(
                &Instance { binding: Default::default(), goal: &problem.goal },
                &abstraction.features,
                &case.budget,
            )
            .unwrap();
        let of = |state| values.features(values.row_of(state)).to_vec();
        let expected = (0..space.len()).map(StateId::new).map(|state| -> Look {
            (
                values.is_goal(values.row_of(state)),
                of(state),
                space.successors(state).map(of).collect(),
            )
        });
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected), "{}", problem.name);
        merged += usize::from(samples.nodes.len() < space.len());
    }
    assert!(merged >= 4, "{merged}");
}
