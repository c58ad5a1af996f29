//! The atoms that are well sorted over some terms, and the queries that grow by one such atom.
//!
//! Over a ball `?b` and a room `?r`, the predicate `at` has the one atom `(at ?b ?r)`. With new variables it
//! also has `(at ?b ?x)`, `(at ?x ?r)` and `(at ?x ?y)`.

use itertools::Itertools;

use super::query::{Literal, Query, variable};
use super::sorts::{SortId, Sorts};
use crate::pddl::{Term, Type, Types};

/// The terms from which atoms are made.
pub(crate) struct Terms<'a> {
    types: &'a Types,
    terms: Vec<Sorted>,
    variables: usize,
}

struct Sorted {
    term: Term,
    /// A term without a sort fits no argument.
    sort: Option<SortId>,
    ty: Type,
}

/// Whether an argument may also be a variable that occurs nowhere else.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NewVariables {
    Allowed,
    Forbidden,
}

impl<'a> Terms<'a> {
    pub fn new(types: &'a Types) -> Terms<'a> {
        Terms { types, terms: Vec::new(), variables: 0 }
    }

    /// Variables are numbered from 0, as they are added.
    pub fn add_variable(&mut self, sort: Option<SortId>, ty: Type) {
        self.terms.push(Sorted { term: variable(self.variables), sort, ty });
        self.variables += 1;
    }

    /// A constant or a parameter.
    pub fn add_name(&mut self, term: Term, sort: Option<SortId>, ty: Type) {
        self.terms.push(Sorted { term, sort, ty });
    }

    /// All ways to fill arguments of these sorts and types, in the order in which the terms were added. New
    /// variables come last, and are numbered on from the others.
    pub fn argument_lists(
        &self,
        sorts: &[SortId],
        types: &[Type],
        new: NewVariables,
    ) -> impl Iterator<Item = Vec<Term>> {
        let options = sorts.iter().zip(types).map(|(&sort, ty)| {
            let fitting = self.terms.iter().filter(|it| self.fits(it, sort, ty));
            let mut options = fitting.map(|it| Some(it.term)).collect_vec();
            if new == NewVariables::Allowed {
                options.push(None);
            }
            options
        });
        options.multi_cartesian_product().map(|chosen| {
            let mut unused = (self.variables..).map(variable);
            chosen.into_iter().filter_map(|term| term.or_else(|| unused.next())).collect()
        })
    }

    /// A name must have the type. For a variable it is enough that some of its objects may.
    fn fits(&self, own: &Sorted, sort: SortId, ty: &Type) -> bool {
        own.sort == Some(sort)
            && match own.term {
                Term::Variable(_) => self.types.overlap(&own.ty, ty),
                _ => self.types.admits(ty, &own.ty),
            }
    }
}

/// A query with a further piece.
pub(crate) struct Join {
    pub query: Query,
    pub is_negated: bool,
}

impl Query {
    /// The ways to add a piece, over variables of its own, so that it shares a variable with this query and
    /// repeats none of its atoms. A single literal that brings no new variable may also be negated.
    pub fn joins(&self, piece: &Query, sorts: &Sorts, types: &Types) -> Vec<Join> {
        let mut terms = Terms::new(types);
        for (index, ty) in self.types.iter().enumerate() {
            terms.add_variable(sorts.of_variable(self, index), ty.clone());
        }
        let piece_sorts = (0..piece.types.len()).map(|index| sorts.of_variable(piece, index));
        let Some(piece_sorts) = piece_sorts.collect::<Option<Vec<_>>>() else { return Vec::new() };
        let old_index = |term: &Term| match term {
            Term::Variable(id) if id.index() < self.types.len() => Some(id.index()),
            _ => None,
        };
        let mut joins = Vec::new();
        for images in terms.argument_lists(&piece_sorts, &piece.types, NewVariables::Allowed) {
            let shared = images.iter().filter_map(old_index).count();
            let added = piece.literals.iter().map(|it| it.substituted(|index| images[index]));
            let added = added.collect_vec();
            if shared == 0
                || !images.iter().all_unique()
                || added.iter().any(|it| self.has_atom(it))
            {
                continue;
            }
            // The two signs are opposites only over the same objects, so then no type is narrowed.
            let has_negation = added.len() == 1 && shared == images.len();
            let mut query = self.clone();
            for (image, ty) in images.iter().zip(&piece.types) {
                match old_index(image) {
                    None => query.types.push(ty.clone()),
                    Some(index) if !has_negation && types.includes(&query.types[index], ty) => {
                        query.types[index] = ty.clone();
                    }
                    Some(_) => {}
                }
            }
            joins.push(Join { query: query.with(added.iter().cloned()), is_negated: false });
            if has_negation {
                let negation = added.into_iter().map(Literal::negated);
                joins.push(Join { query: query.with(negation), is_negated: true });
            }
        }
        joins
    }

    /// With either sign.
    fn has_atom(&self, literal: &Literal) -> bool {
        self.literals.iter().any(|it| it.relation == literal.relation && it.terms == literal.terms)
    }

    /// The same for queries that differ only in the order of their literals and the names of their variables.
    pub fn canonical(&self) -> Query {
        let orders = self.literals.iter().cloned().permutations(self.literals.len());
        let sorted =
            orders.filter(|order| order.is_sorted_by_key(|it| (it.relation.clone(), it.positive)));
        let renumbered = |literals| Query { types: self.types.clone(), literals }.renumbered();
        sorted.map(renumbered).min().unwrap_or_default()
    }
}
