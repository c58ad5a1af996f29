//! Numeric expressions: those of PDDL, and the terms of features that read them.
//!
//! A term of a feature is a [`Quantity`], which is a natural number, for as long as it reads no fluent and has no
//! decimal. The constructors here keep it so, since the engines are far faster on those.

use super::arithmetic::Extremum;
use super::exact::{Exact, Operation, Order};
use super::formula::{Atom, Comparison, Formula, Part, Quantity, Variable, VariableId};
use super::model::PredicateId;
use super::number::Number;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expression {
    Number(Number),
    /// Its predicate is one of [`Domain::functions`](super::Domain::functions).
    Function(Atom),
    /// On one operand or more.
    Apply(Operation, Vec<Expression>),
    /// Only a metric and a cost have it.
    TotalCost,
    /// Only a metric has it. For actions that take no time, the time is their number.
    TotalTime,
    /// The number with which the goal compares the fluent. Only features have this and the next.
    GoalValue(Atom),
    Natural(Box<Quantity>),
    /// The first where the formula holds, else the second. Features have this and the next, and so does what a
    /// durative action reads after its start.
    If(Box<Formula>, Box<[Expression; 2]>),
    /// The sum, the least or the greatest value over the tuples that satisfy the formula.
    Fold(Operation, Vec<Variable>, Box<Formula>, Box<Expression>),
}

impl From<Quantity> for Expression {
    fn from(quantity: Quantity) -> Expression {
        Expression::Natural(Box::new(quantity))
    }
}

impl Expression {
    pub const ZERO: Expression = Expression::Number(Number::ZERO);

    pub fn apply(operation: Operation, operands: Vec<Expression>) -> Expression {
        let are_natural = operands.iter().all(|it| matches!(it, Expression::Natural(_)));
        match operation.on_naturals().filter(|_| are_natural) {
            Some(operator) => {
                let operands = operands.into_iter().map(Expression::quantity);
                Quantity::Apply(operator, operands.collect()).into()
            }
            None => Expression::Apply(operation, operands),
        }
    }

    pub fn choice(test: Formula, branches: [Expression; 2]) -> Expression {
        match branches {
            [Expression::Natural(first), Expression::Natural(second)] => {
                Quantity::If(Box::new(test), Box::new([*first, *second])).into()
            }
            _ => Expression::If(Box::new(test), Box::new(branches)),
        }
    }

    /// The sum, unless an extremum is given.
    pub fn fold(
        extremum: Option<Extremum>,
        variables: Vec<Variable>,
        formula: Formula,
        term: Expression,
    ) -> Expression {
        let formula = Box::new(formula);
        match (term, extremum) {
            (Expression::Natural(term), None) => Quantity::Sum(variables, formula, term).into(),
            (Expression::Natural(term), Some(extremum)) => {
                Quantity::Extremum(extremum, variables, formula, term).into()
            }
            (term, _) => {
                let operation = extremum.map_or(Operation::Add, |it| it.operator().into());
                Expression::Fold(operation, variables, formula, Box::new(term))
            }
        }
    }

    /// The number, if it is written as one.
    pub fn constant(&self) -> Option<Number> {
        match self {
            Expression::Number(number) => Some(*number),
            Expression::Natural(quantity) => match **quantity {
                Quantity::Constant(value) => Exact::of_value(value).ok()?.number(),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn negated(self) -> Expression {
        match self {
            Expression::Number(number) => Expression::Number(number.negated()),
            other => Expression::Apply(Operation::Subtract, vec![Expression::ZERO, other]),
        }
    }

    /// As the value of a feature. A sum of terms that are natural anyway becomes a sum of quantities, which the
    /// incremental engine keeps up to date term by term.
    pub fn quantity(self) -> Quantity {
        match self {
            Expression::Natural(quantity) => *quantity,
            Expression::Fold(operation, variables, formula, term) if term.is_natural() => {
                let term = Box::new(term.quantity());
                match operation {
                    Operation::Min => Quantity::Extremum(Extremum::Min, variables, formula, term),
                    Operation::Max => Quantity::Extremum(Extremum::Max, variables, formula, term),
                    _ => Quantity::Sum(variables, formula, term),
                }
            }
            Expression::Apply(operation, operands)
                if operands.iter().all(Expression::is_natural) =>
            {
                match operation.on_naturals() {
                    Some(operator) => {
                        let operands = operands.into_iter().map(Expression::quantity);
                        Quantity::Apply(operator, operands.collect())
                    }
                    None => Quantity::Whole(Box::new(Expression::Apply(operation, operands))),
                }
            }
            Expression::If(test, branches) => {
                Quantity::If(test, Box::new(branches.map(Expression::quantity)))
            }
            other => Quantity::Whole(Box::new(other)),
        }
    }

    /// Whether its form shows that it is a natural number or infinite, wherever it has a value.
    fn is_natural(&self) -> bool {
        match self {
            Expression::Natural(_) => true,
            Expression::Apply(Operation::Ceiling, operands) => {
                matches!(&operands[0], Expression::Apply(Operation::Excess, _))
            }
            Expression::Apply(operation, operands) => {
                operation.on_naturals().is_some() && operands.iter().all(Expression::is_natural)
            }
            Expression::If(_, branches) => branches.iter().all(Expression::is_natural),
            Expression::Fold(.., term) => term.is_natural(),
            _ => false,
        }
    }

    /// Holds where an expression of an action has a value.
    pub fn has_value(&self) -> Formula {
        match self {
            Expression::Function(atom) => Formula::Atom(atom.clone()),
            Expression::Apply(operation, operands) => {
                let mut parts: Vec<_> = operands.iter().map(Expression::has_value).collect();
                for divisor in operands.iter().skip(1).filter(|_| *operation == Operation::Divide) {
                    parts.push(!Formula::numeric(Order::Equal, divisor.clone(), Expression::ZERO));
                }
                Formula::and(parts)
            }
            Expression::If(test, branches) => {
                let [first, second] = branches.each_ref().map(Expression::has_value);
                Formula::or([
                    Formula::and([(**test).clone(), first]),
                    Formula::and([!(**test).clone(), second]),
                ])
            }
            _ => Formula::TRUE,
        }
    }

    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        match self {
            Expression::Number(_) | Expression::TotalCost | Expression::TotalTime => {}
            Expression::Function(atom) | Expression::GoalValue(atom) => {
                if matches!(self, Expression::GoalValue(_)) {
                    visit(Part::Goal);
                } else {
                    visit(Part::Predicate { id: atom.predicate, positive: false });
                }
                visit(Part::Value(atom.predicate));
                atom.terms.iter().for_each(|&term| visit(Part::Term(term)));
            }
            Expression::Apply(_, operands) => operands.iter().for_each(|it| it.walk(visit)),
            Expression::Natural(quantity) => quantity.walk(visit),
            Expression::If(test, branches) => {
                test.walk_signed(None, visit);
                branches.iter().for_each(|branch| branch.walk(visit));
            }
            Expression::Fold(_, variables, formula, term) => {
                visit(Part::Binder(variables));
                formula.walk_signed(None, visit);
                term.walk(visit);
            }
        }
    }

    /// See [`Formula::free_variables`].
    pub fn free_variables(&self) -> Vec<VariableId> {
        super::formula::free_variables(|visit| self.walk(visit))
    }

    /// Adds those that it reads by arithmetic alone.
    pub fn collect_fluents<'a>(&'a self, found: &mut Vec<&'a Atom>) {
        match self {
            Expression::Function(atom) => found.push(atom),
            Expression::Apply(_, operands) => {
                operands.iter().for_each(|it| it.collect_fluents(found))
            }
            _ => {}
        }
    }

    pub fn reads(&self, function: PredicateId) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= matches!(part, Part::Value(id) if id == function));
        found
    }
}

impl Formula {
    /// A comparison of quantities, if both sides are such.
    pub fn numeric(order: Order, left: Expression, right: Expression) -> Formula {
        match (order, left, right) {
            (order, Expression::Natural(left), Expression::Natural(right)) => match order {
                Order::Less => Formula::compare(Comparison::Less, *left, *right),
                Order::AtMost => !Formula::compare(Comparison::Less, *right, *left),
                Order::Equal => Formula::compare(Comparison::Equal, *left, *right),
            },
            (order, left, right) => Formula::Numeric(order, Box::new([left, right])),
        }
    }

    /// The fluent and the number, if it compares one with the other.
    pub fn bound(&self) -> Option<(&Atom, Number)> {
        let Formula::Numeric(_, sides) = self else { return None };
        match &**sides {
            [Expression::Function(atom), other] | [other, Expression::Function(atom)] => {
                Some((atom, other.constant()?))
            }
            _ => None,
        }
    }

    /// Whether it reads the value of a function itself, not counting the definitions that it uses.
    pub fn reads_values(&self) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= matches!(part, Part::Value(_)));
        found
    }
}
