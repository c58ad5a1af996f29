use itertools::Itertools;
use rand::seq::IndexedRandom;

use super::random::{Binding, Language};
use super::worlds;
use crate::pddl::Term;

#[test]
fn an_atom_holds_afterwards_if_a_cause_adds_it_or_it_held_and_none_deletes_it() {
    let mut changes = 0;
    for mut world in worlds(Language::Adl) {
        let state = world.random_state();
        for schema in &world.domain.schemas {
            let actions = world.bindings(&schema.parameters, &Binding::new());
            let action = actions.choose(&mut world.random).unwrap();
            let after = world.successor(schema, action, &state);
            for atom in world.atoms() {
                let own = schema.unused_variables().zip(atom.arguments.clone()).collect_vec();
                let terms = own.iter().map(|&(id, _)| Term::Variable(id)).collect_vec();
                let binding = [&action[..], &own].concat();
                let sets = |value| {
                    let mut causes = schema.causes_of(atom.predicate, value);
                    causes.any(|cause| world.holds(&cause.regress(&terms), &state, &binding))
                };
                let regressed = sets(true) || (state.contains(&atom) && !sets(false));
                assert_eq!(regressed, after.contains(&atom), "{atom:?} in {}", world.text);
                changes += usize::from(regressed != state.contains(&atom));
            }
        }
    }
    assert!(changes > 0);
}
