use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::random::{Language, World};
use super::worlds;
use crate::pddl::analysis::{
    Literal, NewVariables, Place, Query, Relation, SortId, Sorts, Terms, variable,
};
use crate::pddl::{ObjectId, PredicateId, Term, Type, TypeId, VariableId};

const VARIABLES: usize = 3;

fn arity(world: &World, predicate: PredicateId) -> usize {
    world.domain.predicate(predicate).parameters.len()
}

fn random_query(world: &mut World, predicates: &[PredicateId], literals: usize) -> Query {
    let mut literal = |_| {
        let predicate = *predicates.choose(&mut world.random).unwrap();
        let terms = (0..arity(world, predicate))
            .map(|_| variable(world.random.random_range(0..VARIABLES)))
            .collect();
        Literal {
            relation: Relation::State(predicate),
            terms,
            positive: world.random.random_bool(0.8),
        }
    };
    Query {
        types: vec![Type::object(); VARIABLES],
        literals: (0..literals).map(&mut literal).collect(),
    }
}

fn renamed(query: &Query, order: &[usize]) -> Vec<Literal> {
    query.literals.iter().map(|it| it.substituted(|index| variable(order[index]))).collect()
}

#[test]
fn argument_lists_keep_to_sorts_and_types() {
    let world = World::new(0, Language::Adl);
    let [object, a, b] = [0, 1, 2].map(|id| Type::of(TypeId(id)));
    let [x, y, z, new, newer] = [0, 1, 2, 3, 4].map(variable);
    let (name, mut terms) = (Term::Object(ObjectId(0)), Terms::new(&world.domain.types));
    terms.add_variable(Some(SortId(0)), object.clone());
    terms.add_variable(Some(SortId(0)), b);
    terms.add_variable(Some(SortId(1)), a.clone());
    terms.add_name(name, Some(SortId(0)), object.clone());
    let lists = |sorts: &[u32], types: &[Type], new| {
        terms
            .argument_lists(&sorts.iter().copied().map(SortId).collect_vec(), types, new)
            .collect_vec()
    };
    assert_eq!(lists(&[0], &[object], NewVariables::Forbidden), [[x], [y], [name]]);
    assert_eq!(
        lists(&[0, 1], &[a.clone(), a], NewVariables::Allowed),
        [[x, z], [x, new], [new, z], [new, newer]]
    );
}

#[test]
fn joins_are_the_well_sorted_new_atoms_that_share_a_variable() {
    let mut found = 0;
    for mut world in worlds(Language::Conjunctive) {
        let predicates = world.domain.all_predicates().collect_vec();
        let query = random_query(&mut world, &predicates, 2).renumbered();
        let (sorts, old) = (Sorts::by_role(&world.domain, Vec::new()), query.types.len());
        for predicate in predicates {
            let (relation, arity) = (Relation::State(predicate), arity(&world, predicate));
            let literal = |terms, positive| Literal { relation: relation.clone(), terms, positive };
            let piece = Query {
                types: vec![Type::object(); arity],
                literals: vec![literal((0..arity).map(variable).collect(), true)],
            };
            let mut expected = BTreeSet::new();
            for (indices, positive) in
                iproduct!((0..old + arity).permutations(arity), [true, false])
            {
                let new = indices.iter().copied().filter(|&it| it >= old).collect_vec();
                let is_sorted = indices.iter().enumerate().all(|(at, &it)| {
                    it >= old
                        || sorts.of_variable(&query, it) == sorts.at(Place::Position(predicate, at))
                });
                let literal = literal(indices.into_iter().map(variable).collect(), positive);
                if is_sorted
                    && new.len() < arity
                    && new.iter().copied().eq(old..old + new.len())
                    && (positive || new.is_empty())
                    && !query.literals.contains(&literal)
                    && !query.literals.contains(&literal.clone().negated())
                {
                    let types = vec![Type::object(); old + new.len()];
                    expected.insert(Query { types, ..query.with([literal]) });
                }
            }
            let joins = query.joins(&piece, &sorts, &world.domain.types);
            found += joins.len();
            assert!(joins.into_iter().map(|it| it.query).sorted().eq(expected), "{query:?}");
        }
    }
    assert!(found > 0);
}

#[test]
fn queries_have_one_canonical_form_exactly_if_a_renaming_makes_them_equal() {
    let mut seen = [0, 0];
    for mut world in worlds(Language::Conjunctive) {
        let binary = world.domain.all_predicates().find(|&id| arity(&world, id) == 2).unwrap();
        let [query, other] = [(); 2].map(|()| random_query(&mut world, &[binary], 3));
        let mut shuffled = Query { literals: renamed(&query, &[2, 0, 1]), ..query.clone() };
        shuffled.literals.shuffle(&mut world.random);
        for other in [other, shuffled] {
            let is_renaming = (0..VARIABLES).permutations(VARIABLES).any(|order| {
                renamed(&query, &order).iter().sorted().eq(other.literals.iter().sorted())
            });
            assert_eq!(query.canonical() == other.canonical(), is_renaming, "{query:?} {other:?}");
            seen[usize::from(is_renaming)] += 1;
        }
    }
    assert!(!seen.contains(&0));
}

/// Unchanging facts that are joined to nothing are dropped whether or not they hold, so there are none here.
#[test]
fn a_reduced_query_has_the_same_answers() {
    let mut dropped = 0;
    for mut world in worlds(Language::Conjunctive) {
        let is_fluent = |&id: &PredicateId| world.domain.strata.is_fluent(id);
        let fluents = world.domain.all_predicates().filter(is_fluent).collect_vec();
        let (query, state) = (random_query(&mut world, &fluents, 4), world.random_state());
        let reduced = query.reduced(&[0], &world.domain);
        dropped += query.literals.len() - reduced.literals.len();
        for object in world.objects() {
            let holds =
                |it: &Query| world.holds(&it.formula(&[0]), &state, &vec![(VariableId(0), object)]);
            assert_eq!(holds(&query), holds(&reduced), "{query:?}");
        }
    }
    assert!(dropped > 0);
}
