//! The roles along which distances are measured.

use std::rc::Rc;

use itertools::Itertools;

use super::concepts::Concepts;
use super::grammar::{Concept, Mode, Relation, Role};
use super::universe::{Graph, Points, Universe};
use crate::pddl::{Atom, Domain, Formula, PredicateId};

/// A role that no action changes, with the points that a step along it may end in.
pub(super) struct Walkway {
    pub role: Role,
    pub graph: Rc<Graph>,
    pub through: Rc<Concept>,
    pub points: Rc<Points>,
    /// What it adds to the complexity of a distance.
    pub complexity: usize,
}

/// Those that the domain's actions suggest come first. So they win over the plain ones even if no
/// sample has an obstacle to show the difference.
pub(super) fn walkways(universe: &Universe, concepts: &Concepts) -> Vec<Walkway> {
    let domain = &universe.world.abstraction.domain;
    let roles = concepts.roles.iter().filter(|(role, graph)| {
        !role.is_closure && !domain.strata.is_fluent(role.relation.predicate) && graph.has_chains()
    });
    let (mut guarded, mut others) = (Vec::new(), Vec::new());
    for (role, graph) in roles {
        for role in [*role, Role { from: role.to, to: role.from, ..*role }] {
            guarded.extend(guarded_walkway(universe, role));
        }
        for (complexity, layer) in concepts.layers.iter().take(2).enumerate() {
            others.extend(layer.iter().map(|entry| Walkway {
                role: *role,
                graph: graph.clone(),
                through: entry.concept.clone(),
                points: entry.points.clone(),
                complexity,
            }));
        }
    }
    guarded.into_iter().chain(others).collect()
}

fn guarded_walkway(universe: &Universe, role: Role) -> Option<Walkway> {
    let guards = guards(&universe.world.abstraction.domain, role).filter(|it| !it.is_empty())?;
    let (mut through, mut points) = (Rc::new(Concept::Everything), universe.objects(|_, _| true));
    for (predicate, is_positive) in guards {
        let relation = Relation { predicate, mode: Mode::True };
        let (column, members) =
            (Rc::new(Concept::Column(relation, 0)), universe.column(relation, 0));
        if is_positive {
            points.intersect_with(&members);
            through = Rc::new(Concept::And(through, column));
        } else {
            points.difference_with(&members);
            through = Rc::new(Concept::Without(through, column));
        }
    }
    let (graph, points) = (Rc::new(universe.graph(role)), Rc::new(points));
    Some(Walkway { role, graph, through, points, complexity: 0 })
}

/// The unchanging unary literals that every action which needs the role also needs of its end.
fn guards(domain: &Domain, role: Role) -> Option<Vec<(PredicateId, bool)>> {
    let is_fixed = |id| domain.predicate(id).is_basic() && !domain.strata.is_fluent(id);
    let of_schemas = domain.schemas.iter().filter_map(|schema| {
        let literals = schema.precondition.conjuncts().iter().filter_map(literal).collect_vec();
        let (step, _) = literals.iter().find(|(atom, is_positive)| {
            *is_positive && atom.predicate == role.relation.predicate
        })?;
        let own = literals
            .iter()
            .filter(|(atom, _)| atom.terms == [step.terms[role.to]] && is_fixed(atom.predicate));
        Some(own.map(|&(atom, is_positive)| (atom.predicate, is_positive)).collect_vec())
    });
    of_schemas.reduce(|all, own| all.into_iter().filter(|guard| own.contains(guard)).collect())
}

fn literal(formula: &Formula) -> Option<(&Atom, bool)> {
    match formula {
        Formula::Atom(atom) => Some((atom, true)),
        Formula::Not(inner) => literal(inner).map(|(atom, is_positive)| (atom, !is_positive)),
        _ => None,
    }
}
