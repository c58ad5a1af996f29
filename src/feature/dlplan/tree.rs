//! DLPlan expressions over the names of one domain. Positions count from 0, and are within the arity.

use crate::pddl::{ObjectId, PredicateId, TypeId};

/// What a primitive names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Predicate(PredicateId),
    /// `p_g`: the atoms of `p` among the conjuncts of the goal.
    Goal(PredicateId),
    /// A type, as a unary predicate.
    Type(TypeId),
}

/// A set of objects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Concept {
    Primitive(Symbol, usize),
    OneOf(ObjectId),
    Top,
    Bot,
    Not(Box<Concept>),
    And(Box<Concept>, Box<Concept>),
    Or(Box<Concept>, Box<Concept>),
    Diff(Box<Concept>, Box<Concept>),
    /// The objects with some successor in the concept.
    Some(Box<Role>, Box<Concept>),
    /// The objects with no successor outside the concept.
    All(Box<Role>, Box<Concept>),
    /// The objects whose successors by the first role are among those by the second.
    Subset(Box<Role>, Box<Role>),
    /// The objects with the same successors by both roles.
    Equal(Box<Role>, Box<Role>),
    Projection(Box<Role>, usize),
}

/// A set of pairs of objects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Primitive(Symbol, usize, usize),
    Top,
    Not(Box<Role>),
    And(Box<Role>, Box<Role>),
    Or(Box<Role>, Box<Role>),
    Diff(Box<Role>, Box<Role>),
    Inverse(Box<Role>),
    Compose(Box<Role>, Box<Role>),
    Identity(Box<Concept>),
    /// The pairs whose second member is in the concept.
    Restrict(Box<Role>, Box<Concept>),
    TransitiveClosure(Box<Role>),
    TransitiveReflexiveClosure(Box<Role>),
    /// The edges of the shortest paths to the concept.
    TilC(Box<Role>, Box<Concept>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Set {
    Concept(Concept),
    Role(Role),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Boolean {
    Nullary(Symbol),
    Empty(Set),
    ConceptInclusion(Concept, Concept),
    RoleInclusion(Role, Role),
}

/// Distances go along the role in the middle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Numerical {
    Count(Set),
    ConceptDistance(Concept, Role, Concept),
    /// The sum is over the last concept.
    SumConceptDistance(Concept, Role, Concept),
    /// From the second member of a pair of the first role to that of a pair of the last, where the
    /// two pairs have the same first member.
    RoleDistance(Role, Role, Role),
    /// The sum is over the first role.
    SumRoleDistance(Role, Role, Role),
}
