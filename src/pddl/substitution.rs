//! Copies a formula or a quantity, with terms in the place of free variables.

use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::formula::{Atom, Distance, Formula, Quantity, Term, Variable, VariableId};
use super::types::Type;

/// Each binder of a copy has new variables, so the copy may stand beside the original, and captures nothing.
pub(crate) struct Substitution<'f> {
    terms: FxHashMap<VariableId, Term>,
    fresh: &'f mut dyn FnMut(Type) -> Variable,
    depth: usize,
    /// The formulas, quantities and terms that were copied.
    pub size: usize,
    /// How deeply they are nested.
    pub greatest_depth: usize,
}

impl<'f> Substitution<'f> {
    /// Other free variables stay. `fresh` gives a variable that is not in use where the copy is to stand.
    pub fn new(
        terms: impl IntoIterator<Item = (VariableId, Term)>,
        fresh: &'f mut dyn FnMut(Type) -> Variable,
    ) -> Self {
        let terms = terms.into_iter().collect();
        Substitution { terms, fresh, depth: 0, size: 0, greatest_depth: 0 }
    }

    /// New variables, which stand for these from here on.
    pub fn rename(&mut self, variables: &[Variable]) -> Vec<Variable> {
        let rename = |old: &Variable| {
            let new = (self.fresh)(old.ty.clone());
            self.terms.insert(old.id, new.term());
            self.size += 1;
            new
        };
        variables.iter().map(rename).collect()
    }

    fn term(&mut self, term: Term) -> Term {
        self.size += 1;
        match term {
            Term::Variable(id) => self.terms.get(&id).copied().unwrap_or(term),
            Term::Object(_) | Term::Parameter(_) => term,
        }
    }

    pub fn atom(&mut self, atom: &Atom) -> Atom {
        let terms = atom.terms.iter().map(|&term| self.term(term)).collect();
        Atom { predicate: atom.predicate, terms }
    }

    /// Counts one node, whose parts `copy` copies.
    fn node<T>(&mut self, copy: impl FnOnce(&mut Self) -> T) -> T {
        self.size += 1;
        self.depth += 1;
        self.greatest_depth = self.greatest_depth.max(self.depth);
        let node = copy(self);
        self.depth -= 1;
        node
    }

    pub fn formula(&mut self, formula: &Formula) -> Formula {
        self.node(|this| match formula {
            Formula::Atom(atom) => Formula::Atom(this.atom(atom)),
            Formula::Closure(atom) => Formula::Closure(this.atom(atom)),
            Formula::InGoal(atom) => Formula::InGoal(this.atom(atom)),
            Formula::Equal(a, b) => Formula::Equal(this.term(*a), this.term(*b)),
            Formula::Precedes(a, b) => Formula::Precedes(this.term(*a), this.term(*b)),
            Formula::HasType(term, ty) => Formula::HasType(this.term(*term), ty.clone()),
            Formula::Not(inner) => Formula::Not(Box::new(this.formula(inner))),
            Formula::And(parts) => Formula::And(parts.iter().map(|it| this.formula(it)).collect()),
            Formula::Or(parts) => Formula::Or(parts.iter().map(|it| this.formula(it)).collect()),
            Formula::Exists(variables, body) => {
                Formula::Exists(this.rename(variables), Box::new(this.formula(body)))
            }
            Formula::Compare(comparison, sides) => Formula::Compare(*comparison, this.pair(sides)),
            Formula::Numeric(order, sides) => Formula::Numeric(*order, this.expressions(sides)),
        })
    }

    pub fn quantity(&mut self, quantity: &Quantity) -> Quantity {
        self.node(|this| match quantity {
            Quantity::Constant(_) | Quantity::Named(_) | Quantity::GoalDistance => quantity.clone(),
            Quantity::Apply(operator, operands) => {
                Quantity::Apply(*operator, operands.iter().map(|it| this.quantity(it)).collect())
            }
            Quantity::If(test, branches) => {
                Quantity::If(Box::new(this.formula(test)), this.pair(branches))
            }
            Quantity::Sum(variables, formula, term) => {
                Quantity::sum(this.rename(variables), this.formula(formula), this.quantity(term))
            }
            Quantity::Extremum(extremum, variables, formula, term) => Quantity::Extremum(
                *extremum,
                this.rename(variables),
                Box::new(this.formula(formula)),
                Box::new(this.quantity(term)),
            ),
            Quantity::Distance(distance) => Quantity::Distance(this.distance(distance)),
            Quantity::WeightedDistance(distance, cost) => {
                Quantity::WeightedDistance(this.distance(distance), Box::new(this.quantity(cost)))
            }
            Quantity::Whole(expression) => Quantity::Whole(Box::new(this.expression(expression))),
        })
    }

    pub fn expression(&mut self, expression: &Expression) -> Expression {
        if let Expression::Natural(quantity) = expression {
            return self.quantity(quantity).into();
        }
        self.node(|this| match expression {
            Expression::Function(atom) => Expression::Function(this.atom(atom)),
            Expression::GoalValue(atom) => Expression::GoalValue(this.atom(atom)),
            Expression::Apply(operation, operands) => Expression::Apply(
                *operation,
                operands.iter().map(|it| this.expression(it)).collect(),
            ),
            Expression::If(test, branches) => {
                Expression::If(Box::new(this.formula(test)), this.expressions(branches))
            }
            Expression::Fold(operation, variables, formula, term) => Expression::Fold(
                *operation,
                this.rename(variables),
                Box::new(this.formula(formula)),
                Box::new(this.expression(term)),
            ),
            _ => expression.clone(),
        })
    }

    fn expressions(&mut self, pair: &[Expression; 2]) -> Box<[Expression; 2]> {
        Box::new(pair.each_ref().map(|expression| self.expression(expression)))
    }

    fn pair(&mut self, pair: &[Quantity; 2]) -> Box<[Quantity; 2]> {
        Box::new(pair.each_ref().map(|quantity| self.quantity(quantity)))
    }

    fn distance(&mut self, distance: &Distance) -> Box<Distance> {
        Box::new(Distance {
            here: self.rename(&distance.here),
            next: self.rename(&distance.next),
            from: self.formula(&distance.from),
            step: self.formula(&distance.step),
            to: self.formula(&distance.to),
        })
    }
}
