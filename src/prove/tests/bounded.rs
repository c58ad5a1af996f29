//! The search for small states.

use itertools::Itertools;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Situation, for_each_claim};
use crate::limits::Budget;
use crate::pddl::{Formula, GroundAction, Problem, Tuple};
use crate::prove::bounded::{Bounded, Effort, Found, Structure};
use crate::prove::claim::Fact;
use crate::prove::goals::Goals;

#[test]
fn a_state_that_sat_finds_has_the_facts() {
    let found = for_each_claim(64, |claim, random| {
        let budget = Budget::default();
        let mut bounded = Bounded::new(claim, 2, &budget);
        let attempts = (0..6).map(|_| {
            let schema = claim.schemas().choose(random).unwrap();
            let all = Situation::facts(claim, schema);
            let facts =
                all.choose_multiple(random, 3).cloned().chain([Fact::Step(schema)]).collect_vec();
            let Found::State(state) =
                bounded.solve_with(&facts, Effort::Usual, Some(random)).unwrap()
            else {
                return false;
            };
            let has_them =
                |it: &Situation| facts.iter().all(|fact| it.truth(claim, fact) == Some(true));
            assert!(
                Situation::steps(claim, &state, schema).iter().any(has_them),
                "{:?}",
                state.describe(claim)
            );
            true
        });
        attempts.collect()
    });
    assert!(found.iter().filter(|it| **it).count() > found.len() / 5);
}

/// No SMT solver is asked about this problem, so here a wrong "no" would be a wrong proof.
#[test]
fn sat_decides_the_problem_without_objects() {
    let budget = Budget::default();
    let compared = for_each_claim(48, |claim, _| {
        let (domain, mut bounded) = (claim.domain, Bounded::new(claim, 0, &budget));
        if !domain.constants.list.is_empty() || !claim.abstraction.parameters.is_empty() {
            return Vec::new();
        }
        let goal = if let Goals::Given(goal) = &claim.goals { goal.clone() } else { Formula::TRUE };
        let (name, file, init) = Default::default();
        let problem = Problem {
            name,
            file,
            objects: domain.constants.clone(),
            init,
            goal,
            costs: Default::default(),
        };
        let state = Structure { problem, binding: Tuple::new(), sorts: Vec::new() };
        let schema = claim.schemas().next().unwrap();
        let empty = Situation {
            state,
            goal_atoms: Vec::new(),
            step: GroundAction { schema, arguments: Tuple::new() },
        };
        let true_ones = Situation::facts(claim, schema)
            .into_iter()
            .filter(|it| empty.truth(claim, it) == Some(true));
        let facts = true_ones.collect_vec();
        assert!(matches!(bounded.solve(&facts).unwrap(), Found::State(_)));
        assert!(matches!(bounded.solve(&[Fact::Step(schema)]).unwrap(), Found::Core(_)));
        facts
    });
    assert!(!compared.is_empty());
}
