//! Reads a model that the search for instances ends with as a state.
//!
//! Its closures, distances and counts only meet the axioms, so it is no counterexample yet. But where the engine agrees
//! with it, it is one of a size that SAT cannot reach.

use itertools::Itertools;

use super::bounded::Structure;
use super::claim::Claim;
use super::smt::Given;
use crate::pddl::analysis::Place;
use crate::pddl::{GroundAtom, ObjectId, Tuple, Type, TypeId};

/// `None` if a parameter has no object, or if fluents would need values.
pub(super) fn as_state(claim: &Claim, atoms: &[(Given, Tuple)]) -> Option<Structure> {
    if !claim.functions.is_empty() {
        return None;
    }
    let constants = claim.domain.constants.list.len();
    let element_of =
        |wanted: Given| atoms.iter().find(|(given, _)| *given == wanted).map(|(_, it)| it[0]);
    let named = (0..constants).map(|at| element_of(Given::Constant(ObjectId::new(at))));
    let mut elements = named.collect_vec();
    for &element in atoms.iter().flat_map(|(_, arguments)| arguments) {
        if !elements.contains(&Some(element)) {
            elements.push(Some(element));
        }
    }
    let object = |element: &ObjectId| {
        ObjectId::new(elements.iter().take_while(|&&it| it != Some(*element)).count())
    };
    let mut types: Vec<Vec<TypeId>> = vec![vec![TypeId(0)]; elements.len()];
    let mut sorts = vec![None; elements.len()];
    for (at, constant) in claim.domain.constants.list.iter().enumerate() {
        types[at] = claim
            .domain
            .types
            .all()
            .filter(|&it| claim.domain.types.admits(&Type::of(it), &constant.ty))
            .collect();
        sorts[at] = claim.sorts.at(Place::Constant(ObjectId::new(at)));
    }
    let (mut init, mut asked) = (Vec::new(), Vec::new());
    for (given, elements) in atoms {
        let arguments: Tuple = elements.iter().map(object).collect();
        let (list, predicate) = match *given {
            Given::Predicate(id) => (&mut init, id),
            Given::InGoal(id) => (&mut asked, id),
            Given::Type(id) => {
                types[arguments[0].index()].push(id);
                sorts[arguments[0].index()] = claim.sorts.at(Place::Type(id));
                continue;
            }
            _ => continue,
        };
        for (at, argument) in arguments.iter().enumerate() {
            let sort = &mut sorts[argument.index()];
            *sort = sort.or(claim.sorts.at(Place::Position(predicate, at)));
        }
        list.push(GroundAtom::new(predicate, arguments));
    }
    let parameters = 0..claim.abstraction.parameters.len() as u32;
    let binding = parameters.map(|it| element_of(Given::Parameter(it)).as_ref().map(object));
    Some(Structure::new(claim, &types, init, &asked, binding.collect::<Option<_>>()?, sorts))
}
