//! The QNP itself.

use crate::index::index_type;

index_type!(
    /// A position in [`Qnp::features`].
    FeatureId
);
index_type!(
    /// A position in [`Qnp::actions`].
    ActionId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Boolean,
    Numeric,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Feature {
    pub name: String,
    pub kind: Kind,
}

/// In a condition, `true` is `p` or `n>0`. In an effect, `true` is `p` or `n↑`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub feature: FeatureId,
    pub value: bool,
}

/// Each list names a feature at most once, and `n↓` comes with `n>0` in the precondition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    pub name: String,
    pub precondition: Vec<Literal>,
    pub effect: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Qnp {
    pub name: String,
    pub features: Vec<Feature>,
    /// I_F in disjunctive normal form: at least one term, each naming a feature at most once.
    /// A feature that a term leaves open takes both values.
    pub init: Vec<Vec<Literal>>,
    /// G_F in the same form. With no term, no valuation is a goal.
    pub goal: Vec<Vec<Literal>>,
    pub actions: Vec<Action>,
}

/// Whether a boolean valuation, indexed by feature, satisfies a conjunction.
pub(crate) fn satisfies(valuation: &[bool], term: &[Literal]) -> bool {
    term.iter().all(|literal| valuation[literal.feature.index()] == literal.value)
}
