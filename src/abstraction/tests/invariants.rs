//! The lifted invariants against their definition, on the plain graph.

use itertools::Itertools;

use super::for_each_case_of;
use super::random::Style;
use crate::pddl::analysis::{Invariant, OneProblem};

#[test]
fn no_step_gives_a_group_of_an_invariant_its_second_atom() {
    for style in [Style::Actions, Style::Rules] {
        for_each_case_of(style, |case| {
            let (domain, mut moves) = (&case.sample.abstraction.domain, false);
            for invariant in Invariant::all(domain, &OneProblem::new(domain, case.sample.problem)) {
                let keyed = |atom: &'_ String| {
                    let words = atom.trim_matches(['(', ')']).split(' ').collect_vec();
                    let key = invariant.key(domain.predicate_ids.get(words[0])?, &words[1..])?;
                    Some((key.collect_vec().join(" "), atom.clone()))
                };
                let groups = |state: usize| {
                    case.graph.states[state].iter().filter_map(keyed).into_group_map()
                };
                for (state, edges) in case.graph.edges.iter().enumerate() {
                    let before = groups(state);
                    for (key, after) in edges.values().flat_map(|&next| groups(next)) {
                        let before = before.get(&key).cloned().unwrap_or_default();
                        assert!(before.len() > 1 || after.len() == 1, "{invariant:?}: {after:?}");
                        moves |= before.len() == 1 && before != after;
                    }
                }
            }
            moves
        });
    }
}
