//! Conjunctive queries: conjunctions of literals, whose variables are existential.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::linear::Shape;
use crate::pddl::{
    Atom, Domain, Formula, PredicateId, Schema, Term, Type, Types, Variable, VariableId,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Relation {
    InGoal(PredicateId),
    State(PredicateId),
    Closure(PredicateId),
    Equal,
    Inequality(Arc<Shape>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal {
    pub relation: Relation,
    pub terms: Vec<Term>,
    pub positive: bool,
}

pub(crate) fn variable(index: usize) -> Term {
    Term::Variable(VariableId::new(index))
}

impl Literal {
    pub fn state(atom: &Atom, positive: bool) -> Literal {
        Literal { relation: Relation::State(atom.predicate), terms: atom.terms.clone(), positive }
    }

    /// `None` if the formula is no literal.
    pub fn of(formula: &Formula) -> Option<Literal> {
        match formula {
            Formula::Atom(atom) => Some(Literal::state(atom, true)),
            Formula::InGoal(atom) => Some(Literal {
                relation: Relation::InGoal(atom.predicate),
                ..Literal::state(atom, true)
            }),
            Formula::Equal(a, b) => {
                Some(Literal { relation: Relation::Equal, terms: vec![*a, *b], positive: true })
            }
            Formula::Not(inner) => Literal::of(inner).map(Literal::negated),
            _ => None,
        }
    }

    /// The conjuncts that are literals which a feature file can have.
    pub fn conjuncts_of(formula: &Formula, domain: &Domain) -> Vec<Literal> {
        let literals = formula.conjuncts().iter().filter_map(Literal::of);
        literals.filter(|it| it.predicate().is_none_or(|id| domain.is_nameable(id))).collect()
    }

    /// The literals of a schema's precondition, and then the atoms that it changes.
    pub fn of_schema(schema: &Schema, domain: &Domain) -> Vec<Literal> {
        let mut literals = Literal::conjuncts_of(&schema.precondition, domain);
        literals.extend(schema.changed_atoms().map(|atom| Literal::state(atom, true)));
        literals
    }

    pub fn negated(self) -> Literal {
        Literal { positive: !self.positive, ..self }
    }

    pub fn predicate(&self) -> Option<PredicateId> {
        match self.relation {
            Relation::InGoal(id) | Relation::State(id) | Relation::Closure(id) => Some(id),
            Relation::Equal | Relation::Inequality(_) => None,
        }
    }

    /// Its terms that are arguments of a predicate or a function, each with that and its position there.
    pub fn arguments(&self) -> Vec<(Term, PredicateId, usize)> {
        let terms = self.terms.iter().copied();
        match (&self.relation, self.predicate()) {
            (Relation::Inequality(shape), _) => terms
                .zip(shape.places())
                .filter_map(|(term, place)| place.map(|(id, at)| (term, id, at)))
                .collect(),
            (_, Some(id)) => terms.enumerate().map(|(at, term)| (term, id, at)).collect(),
            (_, None) => Vec::new(),
        }
    }

    /// Whether it has the same relation and the same sign.
    pub fn is_like(&self, other: &Literal) -> bool {
        self.relation == other.relation && self.positive == other.positive
    }

    pub fn is_fluent(&self, domain: &Domain) -> bool {
        match &self.relation {
            Relation::State(id) | Relation::Closure(id) => domain.strata.is_fluent(*id),
            Relation::Inequality(shape) => shape.is_fluent(domain),
            Relation::InGoal(_) | Relation::Equal => false,
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> + Clone {
        self.terms.iter().filter_map(|term| match term {
            Term::Variable(id) => Some(id.index()),
            _ => None,
        })
    }

    pub fn substituted(&self, image: impl Fn(usize) -> Term) -> Literal {
        let term =
            |&term: &Term| if let Term::Variable(id) = term { image(id.index()) } else { term };
        Literal {
            terms: self.terms.iter().map(term).collect(),
            relation: self.relation.clone(),
            ..*self
        }
    }

    /// `None` if one of its variables has no image.
    pub fn try_substituted(&self, image: impl Fn(usize) -> Option<Term>) -> Option<Literal> {
        let terms = self.terms.iter().map(|&term| match term {
            Term::Variable(id) => image(id.index()),
            name => Some(name),
        });
        Some(Literal {
            terms: terms.collect::<Option<_>>()?,
            relation: self.relation.clone(),
            ..*self
        })
    }

    pub fn formula(&self) -> Formula {
        let atom = |predicate| Atom { predicate, terms: self.terms.clone() };
        let formula = match self.relation {
            Relation::InGoal(id) => Formula::InGoal(atom(id)),
            Relation::State(id) => Formula::Atom(atom(id)),
            Relation::Closure(id) => Formula::Closure(atom(id)),
            Relation::Equal => Formula::Equal(self.terms[0], self.terms[1]),
            Relation::Inequality(ref shape) => shape.with(&self.terms).formula(),
        };
        if self.positive { formula } else { !formula }
    }
}

/// A conjunction of literals. Variable i has the type at position i.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Query {
    pub types: Vec<Type>,
    pub literals: Vec<Literal>,
}

impl Query {
    pub fn variable(&self, index: usize) -> Variable {
        Variable { id: VariableId::new(index), ty: self.types[index].clone() }
    }

    /// In order of appearance.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.literals.iter().flat_map(Literal::variables).unique()
    }

    /// That some objects for all but the free variables satisfy it.
    pub fn formula(&self, free: &[usize]) -> Formula {
        let bound = self.used().filter(|index| !free.contains(index));
        let body = Formula::and(self.literals.iter().map(Literal::formula));
        Formula::exists(bound.map(|index| self.variable(index)).collect(), body)
    }

    pub fn with(&self, more: impl IntoIterator<Item = Literal>) -> Query {
        let literals = self.literals.iter().cloned().chain(more).collect();
        Query { types: self.types.clone(), literals }
    }

    pub fn keeping(&self, keep: impl Fn(usize, &Literal) -> bool) -> Query {
        let literals = self.literals.iter().enumerate().filter(|&(index, it)| keep(index, it));
        Query { types: self.types.clone(), literals: literals.map(|it| it.1.clone()).collect() }
    }

    /// Adds the literals of another query. Its variables are new ones, unless they are `given` a term of this one.
    /// Gives the term for each.
    pub fn include(
        &mut self,
        other: &Query,
        given: impl Fn(usize) -> Option<Term>,
        types: &Types,
    ) -> Vec<Term> {
        let mut images = Vec::new();
        for (index, ty) in other.types.iter().enumerate() {
            let image = given(index).unwrap_or_else(|| {
                self.types.push(ty.clone());
                variable(self.types.len() - 1)
            });
            self.narrow(image, ty, types);
            images.push(image);
        }
        self.literals.extend(other.literals.iter().map(|it| it.substituted(|id| images[id])));
        images
    }

    fn narrow(&mut self, term: Term, ty: &Type, types: &Types) {
        if let Term::Variable(id) = term
            && types.includes(&self.types[id.index()], ty)
        {
            self.types[id.index()] = ty.clone();
        }
    }

    /// Makes the two terms of each equation one, in its literals and in the `others`. Earlier variables stay, with
    /// the narrower of the two types.
    pub fn unify(&mut self, mut equations: Vec<(Term, Term)>, others: &mut [Term], types: &Types) {
        while let Some(pair) = equations.pop() {
            let (old, new) = match pair {
                (Term::Variable(a), Term::Variable(b)) => {
                    let (new, old) = (a.min(b).index(), a.max(b).index());
                    self.narrow(variable(new), &self.types[old].clone(), types);
                    (variable(old), variable(new))
                }
                (old @ Term::Variable(_), new) | (new, old @ Term::Variable(_)) => (old, new),
                _ => continue,
            };
            let terms = self.literals.iter_mut().flat_map(|it| &mut it.terms);
            let terms = terms.chain(equations.iter_mut().flat_map(|(a, b)| [a, b]));
            terms.chain(&mut *others).filter(|term| **term == old).for_each(|term| *term = new);
        }
    }

    /// With its variables numbered as they appear, so that equal queries compare equal.
    pub fn renumbered(&self) -> Query {
        let order = self.used().collect_vec();
        let image = |old| variable(order.iter().position(|&it| it == old).unwrap_or(old));
        Query {
            types: order.iter().map(|&old| self.types[old].clone()).collect(),
            literals: self.literals.iter().map(|it| it.substituted(image)).collect(),
        }
    }

    /// Without the literals that say nothing more of the given variables: copies of other literals over
    /// variables of their own, and unchanging facts that are not joined to the rest.
    pub fn reduced(&self, fixed: &[usize], domain: &Domain) -> Query {
        let mut query = self.keeping(|index, it| !self.literals[..index].contains(it));
        while let Some(index) =
            (0..query.literals.len()).rfind(|&it| query.is_implied(it, fixed, domain))
        {
            query.literals.remove(index);
        }
        while let Some(id) =
            (0..self.types.len()).rfind(|id| !fixed.contains(id) && query.is_double(*id, domain))
        {
            query = query.keeping(|_, it| !it.variables().contains(&id));
        }
        let anchors = query.literals.iter().filter(|it| it.is_fluent(domain));
        let mut joined: FixedBitSet =
            anchors.flat_map(Literal::variables).chain(fixed.iter().copied()).collect();
        let is_joined = |literal: &Literal, joined: &FixedBitSet| {
            literal.variables().any(|it| joined.contains(it))
        };
        while let Some(next) = query
            .literals
            .iter()
            .find(|it| is_joined(it, &joined) && it.variables().any(|id| !joined.contains(id)))
        {
            joined.extend(next.variables());
        }
        query.keeping(|_, it| it.is_fluent(domain) || is_joined(it, &joined))
    }

    /// Whether all that is asked of this variable is asked of some other one too.
    fn is_double(&self, id: usize, domain: &Domain) -> bool {
        let own = self.literals.iter().filter(|it| it.variables().contains(&id)).collect_vec();
        let stands_in = |other: usize| {
            let image = |it| variable(if it == id { other } else { it });
            domain.types.includes(&self.types[id], &self.types[other])
                && own.iter().all(|it| self.literals.contains(&it.substituted(image)))
        };
        !own.is_empty() && self.used().any(|other| other != id && stands_in(other))
    }

    /// Whether another literal becomes this one when the variables that occur only here are renamed.
    fn is_implied(&self, index: usize, fixed: &[usize], domain: &Domain) -> bool {
        let own = &self.literals[index];
        let others = || self.literals.iter().enumerate().filter(|it| it.0 != index).map(|it| it.1);
        let is_private = |id: usize| {
            !fixed.contains(&id)
                && own.variables().filter(|&it| it == id).count() == 1
                && !others().flat_map(Literal::variables).contains(&id)
        };
        let fits = |(own, other): (&Term, &Term)| match (own, other) {
            _ if own == other => true,
            (Term::Variable(own), Term::Variable(other)) => {
                is_private(own.index())
                    && domain.types.includes(&self.types[own.index()], &self.types[other.index()])
            }
            _ => false,
        };
        others().any(|it| it.is_like(own) && own.terms.iter().zip(&it.terms).all(fits))
    }
}
