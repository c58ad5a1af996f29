//! Keeps the circuit of a quantifier small: each variable gets the narrowest scope, and only objects of its sort.

use itertools::Itertools;

use crate::pddl::analysis::{Place, SortId};
use crate::pddl::{Formula, Variable};
use crate::prove::claim::Claim;

/// The same as `(exists VARIABLES BODY)`, with one variable to each quantifier.
///
/// `(exists (a b c) (and (p a b) (q b c)))` becomes `(exists (b) (and (exists (a) (p a b)) (exists (c) (q b c))))`.
pub(super) fn narrowed(variables: &[Variable], body: &Formula) -> Formula {
    let parts = body.conjuncts().iter();
    let mut parts = parts.map(|it| (it.clone(), it.free_variables())).collect_vec();
    let mut left = variables.iter().collect_vec();
    loop {
        let neighbours = |variable: &&Variable| {
            let own = parts.iter().filter(|(_, free)| free.contains(&variable.id));
            own.flat_map(|(_, free)| free).unique().count()
        };
        let Some(innermost) = left.iter().map(neighbours).position_min() else {
            return Formula::and(parts.into_iter().map(|(part, _)| part));
        };
        let variable = left.remove(innermost);
        let (own, free): (Vec<_>, Vec<_>) =
            parts.extract_if(.., |(_, free)| free.contains(&variable.id)).unzip();
        let free = free.into_iter().flatten().filter(|&it| it != variable.id).unique().collect();
        parts.push((Formula::Exists(vec![variable.clone()], Formula::and(own).into()), free));
    }
}

/// That of a place in a basic atom which the formula needs, and in which the variable stands.
pub(super) fn sort_in(formula: &Formula, variable: &Variable, claim: &Claim) -> Option<SortId> {
    match formula {
        Formula::Atom(atom) | Formula::InGoal(atom) | Formula::Closure(atom)
            if claim.domain.predicate(atom.predicate).is_basic() =>
        {
            let at = atom.terms.iter().position(|&it| it == variable.term())?;
            claim.sorts.at(Place::Position(atom.predicate, at))
        }
        Formula::And(parts) => parts.iter().find_map(|part| sort_in(part, variable, claim)),
        Formula::Exists(bound, body) if bound.iter().all(|it| it.id != variable.id) => {
            sort_in(body, variable, claim)
        }
        _ => None,
    }
}
