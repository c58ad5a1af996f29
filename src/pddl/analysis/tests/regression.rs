use itertools::Itertools;
use rand::seq::IndexedRandom;

use super::random::{Binding, Language, ground};
use super::worlds;
use crate::pddl::analysis::{Literal, Query, StepBack, variable};
use crate::pddl::{Atom, Term, Type, VariableId};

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

/// The query has the arguments of one achieved atom as its variables, and no literal that stays. Its first
/// variable is never unified away, so the objects for that are compared.
#[test]
fn a_regressed_query_holds_where_the_action_applies_and_achieves_the_literal() {
    let mut seen = [0, 0];
    for mut world in worlds(Language::Conjunctive) {
        let (state, domain) = (world.random_state(), &world.domain);
        let schema = &domain.schemas[0];
        for cause in schema.causes().filter(|it| !it.atom.terms.is_empty()) {
            let arity = cause.atom.terms.len();
            let atom = Atom { terms: (0..arity).map(variable).collect(), ..*cause.atom };
            let step = StepBack {
                schema,
                needs: Literal::conjuncts_of(&schema.precondition, domain),
                achieved: vec![(Literal::state(&atom, cause.value), cause)],
                equations: Vec::new(),
            };
            let query = Query { types: vec![Type::object(); arity], literals: Vec::new() };
            let regressed = query.regressed(step, domain).formula(&[0]);
            let variables = [&schema.parameters[..], cause.variables].concat();
            let achieved = world
                .bindings(&variables, &Binding::new())
                .into_iter()
                .filter(|it| world.holds(&schema.precondition, &state, it))
                .filter(|it| world.holds(cause.condition, &state, it))
                .map(|it| ground(cause.atom, &it).arguments[0])
                .collect_vec();
            for object in world.objects() {
                let holds = world.holds(&regressed, &state, &vec![(VariableId(0), object)]);
                assert_eq!(holds, achieved.contains(&object), "{regressed:?} in {}", world.text);
                seen[usize::from(holds)] += 1;
            }
        }
    }
    assert!(!seen.contains(&0));
}
