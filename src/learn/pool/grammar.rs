//! The description logic that features are drawn from.

use std::rc::Rc;

use crate::pddl::{ObjectId, PredicateId, TypeId};

/// Which atoms of a predicate count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    True,
    InGoal,
    /// In the goal and false.
    Unmet,
    /// In the goal and true.
    Met,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Relation {
    pub predicate: PredicateId,
    pub mode: Mode,
}

/// The pairs of objects at two positions of a relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Role {
    pub relation: Relation,
    pub from: usize,
    pub to: usize,
    /// One or more steps, and not just one.
    pub is_closure: bool,
}

/// A set of objects.
#[derive(Debug)]
pub(super) enum Concept {
    Everything,
    Type(TypeId),
    Constant(ObjectId),
    /// The objects at one position of a relation.
    Column(Relation, usize),
    And(Rc<Concept>, Rc<Concept>),
    Or(Rc<Concept>, Rc<Concept>),
    Without(Rc<Concept>, Rc<Concept>),
    /// The objects from which the role leads into the concept.
    Some(Role, Rc<Concept>),
}

#[derive(Clone, Debug)]
pub(super) enum Definition {
    /// A predicate without arguments.
    Atom(PredicateId),
    Exists(Rc<Concept>),
    Count(Rc<Concept>),
    /// The fewest steps along the role, each of which ends in `through`.
    Distance {
        from: Rc<Concept>,
        role: Role,
        through: Rc<Concept>,
        to: Rc<Concept>,
    },
}

impl Mode {
    pub const ALL: [Mode; 4] = [Mode::True, Mode::InGoal, Mode::Unmet, Mode::Met];

    pub fn complexity(self) -> usize {
        if matches!(self, Mode::True | Mode::InGoal) { 1 } else { 2 }
    }
}

impl Role {
    pub fn complexity(self) -> usize {
        self.relation.mode.complexity() + usize::from(self.is_closure)
    }
}

impl Concept {
    /// How many atoms of the state, as opposed to the goal, its definition has.
    fn state_atoms(&self) -> usize {
        let of = |relation: &Relation| usize::from(relation.mode != Mode::InGoal);
        match self {
            Concept::Everything | Concept::Type(_) | Concept::Constant(_) => 0,
            Concept::Column(relation, _) => of(relation),
            Concept::And(a, b) | Concept::Or(a, b) | Concept::Without(a, b) => {
                a.state_atoms() + b.state_atoms()
            }
            Concept::Some(role, inner) => of(&role.relation) + inner.state_atoms(),
        }
    }
}

impl Definition {
    /// Whether it reads the state through a single atom or closure.
    pub fn is_elementary(&self) -> bool {
        match self {
            Definition::Atom(_) => true,
            Definition::Exists(concept) | Definition::Count(concept) => concept.state_atoms() <= 1,
            Definition::Distance { .. } => false,
        }
    }
}
