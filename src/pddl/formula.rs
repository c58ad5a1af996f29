//! Formulas and quantities, for preconditions, goals and features alike.

use super::arithmetic::{Extremum, Operator, Value};
use super::exact::Order;
use super::expression::Expression;
use super::model::{Domain, ObjectId, PredicateId};
use super::types::Type;
use crate::index::index_type;

index_type!(
    /// Distinct for each binder within one action, goal or definition.
    VariableId
);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub id: VariableId,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    Variable(VariableId),
    Object(ObjectId),
    /// A position in the parameters of the abstraction.
    Parameter(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub predicate: PredicateId,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    Equal,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula {
    Atom(Atom),
    Equal(Term, Term),
    /// The first object is declared before the second, so it has the lower [`ObjectId`].
    Precedes(Term, Term),
    HasType(Term, Type),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Vec<Variable>, Box<Formula>),
    /// One or more steps of the atom's binary predicate lead from its first term to its second.
    Closure(Atom),
    /// The atom is a conjunct of the instance's goal.
    InGoal(Atom),
    Compare(Comparison, Box<[Quantity; 2]>),
    /// It does not hold where a side has no value.
    Numeric(Order, Box<[Expression; 2]>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Quantity {
    Constant(Value),
    /// A numeric feature or a named term: see [`super::Definition::Quantity`].
    Named(PredicateId),
    Apply(Operator, Vec<Quantity>),
    /// The first quantity where the formula holds, else the second.
    If(Box<Formula>, Box<[Quantity; 2]>),
    /// The total over the tuples that satisfy the formula. A count is a sum of ones.
    Sum(Vec<Variable>, Box<Formula>, Box<Quantity>),
    /// The least or the greatest value over the tuples that satisfy the formula.
    Extremum(Extremum, Vec<Variable>, Box<Formula>, Box<Quantity>),
    Distance(Box<Distance>),
    /// The least total cost of a path. The cost speaks of both tuples, and a step of infinite cost is none.
    WeightedDistance(Box<Distance>, Box<Quantity>),
    /// h*, the length of a shortest plan.
    GoalDistance,
    /// The expression's value, which must be a natural number or infinite. Any other counts as an overflow.
    Whole(Box<Expression>),
}

/// `from` and `to` speak of `here`, and `step` of both tuples.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Distance {
    pub here: Vec<Variable>,
    pub next: Vec<Variable>,
    pub from: Formula,
    pub step: Formula,
    pub to: Formula,
}

/// What a walk over a formula meets.
pub(crate) enum Part<'a> {
    Binder(&'a [Variable]),
    Term(Term),
    /// `positive` if more true atoms of the predicate can only make the formula truer.
    Predicate {
        id: PredicateId,
        positive: bool,
    },
    /// It follows the [`Part::Predicate`] whose closure is taken.
    Closure(PredicateId),
    /// It follows the [`Part::Predicate`] or the [`Part::Goal`] of a function whose value is read.
    Value(PredicateId),
    /// A [`Quantity::Whole`].
    Whole,
    Constant(Value),
    Goal,
    GoalDistance,
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Not(inner) => *inner,
            Formula::And(parts) => Formula::or(parts.into_iter().map(|part| !part)),
            Formula::Or(parts) => Formula::and(parts.into_iter().map(|part| !part)),
            other => Formula::Not(Box::new(other)),
        }
    }
}

/// The constructors flatten nested connectives, and `!` pushes negation through them.
impl Formula {
    pub const TRUE: Formula = Formula::And(Vec::new());
    pub const FALSE: Formula = Formula::Or(Vec::new());

    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::And(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        <[Formula; 1]>::try_from(flat).map_or_else(Formula::And, |[only]| only)
    }

    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::Or(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        <[Formula; 1]>::try_from(flat).map_or_else(Formula::Or, |[only]| only)
    }

    pub fn exists(mut variables: Vec<Variable>, body: Formula) -> Formula {
        match body {
            body if variables.is_empty() => body,
            Formula::Exists(more, inner) => {
                variables.extend(more);
                Formula::Exists(variables, inner)
            }
            body => Formula::Exists(variables, Box::new(body)),
        }
    }

    pub fn forall(variables: Vec<Variable>, body: Formula) -> Formula {
        !Formula::exists(variables, !body)
    }

    pub fn compare(comparison: Comparison, left: Quantity, right: Quantity) -> Formula {
        Formula::Compare(comparison, Box::new([left, right]))
    }

    /// One step of a binary predicate, along it or against it: where it starts, where it ends, and
    /// the atom between them.
    pub fn step_of(predicate: PredicateId, forward: bool) -> (Variable, Variable, Formula) {
        let [first, second] = [0, 1].map(|id| Variable { id: VariableId(id), ty: Type::object() });
        let atom = Formula::Atom(Atom { predicate, terms: vec![first.term(), second.term()] });
        if forward { (first, second, atom) } else { (second, first, atom) }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Its body, if it is an existential quantifier.
    pub fn below_exists(&self) -> &Formula {
        if let Formula::Exists(_, body) = self { body } else { self }
    }

    /// Holds where the atom is one of the conjuncts of this closed formula.
    pub fn has_conjunct(&self, atom: &Atom) -> Formula {
        Formula::or(self.conjuncts().iter().filter_map(|conjunct| match conjunct {
            Formula::Atom(own) if own.predicate == atom.predicate => Some(atom.equals(own)),
            _ => None,
        }))
    }

    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        self.walk_signed(Some(true), visit);
    }

    /// The sign is `None` inside a quantity, which may move either way.
    pub(super) fn walk_signed<'a>(&'a self, sign: Option<bool>, visit: &mut dyn FnMut(Part<'a>)) {
        match self {
            Formula::Atom(atom) | Formula::Closure(atom) | Formula::InGoal(atom) => {
                visit(match self {
                    Formula::InGoal(_) => Part::Goal,
                    _ => Part::Predicate { id: atom.predicate, positive: sign == Some(true) },
                });
                if matches!(self, Formula::Closure(_)) {
                    visit(Part::Closure(atom.predicate));
                }
                atom.terms.iter().for_each(|&term| visit(Part::Term(term)));
            }
            Formula::Equal(a, b) | Formula::Precedes(a, b) => {
                [a, b].into_iter().for_each(|&term| visit(Part::Term(term)))
            }
            Formula::HasType(term, _) => visit(Part::Term(*term)),
            Formula::Not(inner) => inner.walk_signed(sign.map(|sign| !sign), visit),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| part.walk_signed(sign, visit));
            }
            Formula::Exists(variables, body) => {
                visit(Part::Binder(variables));
                body.walk_signed(sign, visit);
            }
            Formula::Compare(_, sides) => sides.iter().for_each(|side| side.walk(visit)),
            Formula::Numeric(_, sides) => sides.iter().for_each(|side| side.walk(visit)),
        }
    }

    /// Whether it names an object of a problem, which is no constant of the domain.
    pub fn names_an_object(&self, domain: &Domain) -> bool {
        let mut found = false;
        self.walk(&mut |part| {
            if let Part::Term(Term::Object(object)) = part {
                found |= object.index() >= domain.constants.list.len();
            }
        });
        found
    }

    /// The variables that no binder inside the formula binds.
    pub fn free_variables(&self) -> Vec<VariableId> {
        free_variables(|visit| self.walk(visit))
    }
}

pub(super) fn free_variables<'a>(walk: impl FnOnce(&mut dyn FnMut(Part<'a>))) -> Vec<VariableId> {
    let (mut bound, mut free) = (Vec::new(), Vec::new());
    walk(&mut |part| match part {
        Part::Binder(variables) => bound.extend(variables.iter().map(|variable| variable.id)),
        Part::Term(Term::Variable(id)) if !bound.contains(&id) && !free.contains(&id) => {
            free.push(id)
        }
        _ => {}
    });
    free
}

impl Quantity {
    /// See [`Formula::free_variables`].
    pub fn free_variables(&self) -> Vec<VariableId> {
        free_variables(|visit| self.walk(visit))
    }

    pub fn count(variables: Vec<Variable>, formula: Formula) -> Quantity {
        Quantity::sum(variables, formula, Quantity::Constant(1))
    }

    pub fn sum(variables: Vec<Variable>, formula: Formula, term: Quantity) -> Quantity {
        Quantity::Sum(variables, Box::new(formula), Box::new(term))
    }

    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        match self {
            Quantity::Constant(value) => visit(Part::Constant(*value)),
            Quantity::Named(id) => visit(Part::Predicate { id: *id, positive: false }),
            Quantity::Apply(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Quantity::If(test, branches) => {
                test.walk_signed(None, visit);
                branches.iter().for_each(|branch| branch.walk(visit));
            }
            Quantity::Sum(variables, formula, term)
            | Quantity::Extremum(_, variables, formula, term) => {
                visit(Part::Binder(variables));
                formula.walk_signed(None, visit);
                term.walk(visit);
            }
            Quantity::Distance(distance) => distance.walk(visit),
            Quantity::WeightedDistance(distance, cost) => {
                distance.walk(visit);
                cost.walk(visit);
            }
            Quantity::GoalDistance => visit(Part::GoalDistance),
            Quantity::Whole(expression) => {
                visit(Part::Whole);
                expression.walk(visit);
            }
        }
    }
}

impl Distance {
    /// Its start and its target, if each is one object that a term names.
    pub fn ends(&self) -> Option<[Term; 2]> {
        let [node] = &self.here[..] else { return None };
        let named = |formula: &Formula| match *formula {
            Formula::Equal(own, term) if own == node.term() && term != own => Some(term),
            _ => None,
        };
        Some([named(&self.from)?, named(&self.to)?])
    }

    fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        visit(Part::Binder(&self.here));
        visit(Part::Binder(&self.next));
        for formula in [&self.from, &self.step, &self.to] {
            formula.walk_signed(None, visit);
        }
    }
}

impl Atom {
    /// Holds where the two have the same arguments.
    pub fn equals(&self, other: &Atom) -> Formula {
        Formula::and(self.terms.iter().zip(&other.terms).map(|(&a, &b)| Formula::Equal(a, b)))
    }
}

impl Variable {
    pub fn term(&self) -> Term {
        Term::Variable(self.id)
    }
}
