//! Operations on conjunctions of literals, as generalising needs them.

use crate::qnp::{FeatureId, Literal, satisfies};

/// By feature: whether it is true or positive.
pub(super) type Valuation = Vec<bool>;
/// A conjunction. Those that are derived are sorted.
pub(super) type Term = Vec<Literal>;

pub(super) fn any_holds(terms: &[Term], valuation: &[bool]) -> bool {
    terms.iter().any(|term| satisfies(valuation, term))
}

/// The literals that are false.
pub(super) fn violations(
    term: &[Literal],
    valuation: &[bool],
) -> impl Iterator<Item = Literal> + Clone {
    term.iter().copied().filter(|it| valuation[it.feature.index()] != it.value)
}

/// The literals that both have.
pub(super) fn hull(term: &[Literal], other: &[Literal]) -> Term {
    term.iter().copied().filter(|it| other.contains(it)).collect()
}

pub(super) fn implies(term: &[Literal], weaker: &[Literal]) -> bool {
    weaker.iter().all(|it| term.contains(it))
}

pub(super) fn without(term: &[Literal], feature: FeatureId) -> Term {
    term.iter().copied().filter(|it| it.feature != feature).collect()
}
