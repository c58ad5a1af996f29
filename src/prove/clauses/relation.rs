//! What a literal of a clause applies to its terms: a formula with arguments.

use crate::pddl::analysis::SortId;
use crate::pddl::{Formula, PredicateId, Substitution, Term, Type, Variable};
use crate::prove::claim::Variables;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Equal,
    HasType,
    /// A static predicate of one argument, which is a type in all but name.
    Class,
    Atom,
    /// An atom with some of its arguments bound by `exists`.
    Projection,
    /// Denied, it says no more than its atoms do with further variables.
    Join,
    /// Steps lead from the last argument but one to the last.
    Path,
    /// The last argument lies on a chain, after the place of the first. The position of that chain's own relation is given.
    Ahead {
        closure: usize,
    },
    Other,
}

/// What a formula speaks of. Each has those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::prove) enum Words {
    Domain,
    /// What the file's distances can reach.
    Distances,
    /// The file's features and predicates.
    Any,
}

pub(super) struct Relation {
    pub kind: Kind,
    pub arguments: Vec<Variable>,
    pub body: Formula,
    pub sorts: Vec<SortId>,
    pub types: Vec<Type>,
    /// What it adds to the length of a clause.
    pub cost: u32,
    pub words: Words,
    pub is_fluent: bool,
    /// Those that it names.
    pub predicates: Vec<PredicateId>,
    /// The same, and those that stand in a schema with one of them. The goal's atoms also have what their achievers need.
    pub neighbours: Vec<PredicateId>,
}

impl Relation {
    pub fn is_equality(&self) -> bool {
        self.kind == Kind::Equal
    }

    /// Whether the domain gives a reason for them to stand in one clause.
    pub fn is_related_to(&self, other: &Relation) -> bool {
        let is_near = |a: &Relation, b: &Relation| {
            a.predicates.is_empty()
                || a.words != Words::Domain
                || a.neighbours.iter().any(|it| b.predicates.contains(it))
        };
        is_near(self, other) || is_near(other, self)
    }

    /// Whether it says what kind of object its argument is.
    pub fn is_guard(&self) -> bool {
        matches!(self.kind, Kind::HasType | Kind::Class)
    }

    pub fn tested_type(&self) -> Option<&Type> {
        if let Formula::HasType(_, ty) = &self.body { Some(ty) } else { None }
    }

    /// Its predicate, and whether it is about the goal, if it is a whole atom.
    pub fn atom(&self) -> Option<(PredicateId, bool)> {
        match &self.body {
            Formula::Atom(atom) => Some((atom.predicate, false)),
            Formula::InGoal(atom) => Some((atom.predicate, true)),
            _ => None,
        }
    }

    pub fn formula(&self, terms: &[Term], variables: &mut Variables) -> Formula {
        let pairs = self.arguments.iter().map(|it| it.id).zip(terms.iter().copied());
        Substitution::new(pairs, &mut |ty| variables.fresh(&ty)).formula(&self.body)
    }
}
