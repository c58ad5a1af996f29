//! Numeric fluents as integers, and an integer as the difference of two natural numbers.
//!
//! The encodings know natural numbers. So each expression of linear integer arithmetic is written as two
//! [`Quantity`]s over the two parts of each fluent, and a comparison moves each subtrahend to the other side. That is
//! exact, provided that every fluent starts whole and stays so, which [`check`] sees to.

use itertools::Itertools;

use super::claim::Variables;
use super::goals::{Goals, OPEN_GOAL_VALUE};
use crate::abstraction::{Abstraction, Sample};
use crate::pddl::{
    Atom, Comparison, Definition, Expression, Formula, Number, Operation, Operator, Order, Part,
    PredicateId, Quantity, Schema, Substitution, Term, Update, UpdateKind, Value, Variable,
};

/// The name of a construct that has no encoding.
type Construct = &'static str;

const NOTHING: Quantity = Quantity::Constant(0);

/// Which of the two natural numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Plus,
    Minus,
}

/// `plus` less `minus`, where it has a value. Only `plus` may be infinite.
pub(super) struct Integer {
    has_value: Formula,
    plus: Quantity,
    minus: Quantity,
}

/// One part of a fluent. An encoding may choose any two whose difference is the fluent.
fn part(fluent: &Atom, side: Side) -> Quantity {
    let mut operands = vec![Expression::Function(fluent.clone()), Expression::ZERO];
    if side == Side::Minus {
        operands.reverse();
    }
    // A difference with one operand is that operand. No reader makes one, so it marks a part.
    let excess = Expression::Apply(Operation::Excess, operands);
    Quantity::Whole(Box::new(Expression::Apply(Operation::Subtract, vec![excess])))
}

/// What [`part`] made the expression of.
pub(super) fn as_part(expression: &Expression) -> Option<(&Atom, Side)> {
    let Expression::Apply(Operation::Subtract, only) = expression else { return None };
    let [Expression::Apply(Operation::Excess, operands)] = &only[..] else { return None };
    match &operands[..] {
        [Expression::Function(fluent), _] => Some((fluent, Side::Plus)),
        [_, Expression::Function(fluent)] => Some((fluent, Side::Minus)),
        _ => None,
    }
}

fn sum(a: &Quantity, b: &Quantity) -> Quantity {
    match (a, b) {
        (Quantity::Constant(0), only) | (only, Quantity::Constant(0)) => only.clone(),
        _ => Quantity::Apply(Operator::Add, vec![a.clone(), b.clone()]),
    }
}

fn excess(a: Quantity, b: Quantity) -> Quantity {
    if b == NOTHING { a } else { Quantity::Apply(Operator::Subtract, vec![a, b]) }
}

/// Whether a part of it may be infinite.
fn may_be_infinite(expression: &Expression) -> bool {
    match expression {
        Expression::Natural(_) => expression.constant().is_none(),
        Expression::Apply(_, operands) => operands.iter().any(may_be_infinite),
        Expression::If(_, cases) => cases.iter().any(may_be_infinite),
        Expression::Fold(operation, .., term) => {
            *operation == Operation::Min || may_be_infinite(term)
        }
        _ => false,
    }
}

impl Integer {
    fn natural(plus: Quantity) -> Integer {
        Integer { has_value: Formula::TRUE, plus, minus: NOTHING }
    }

    fn constant(number: Number) -> Result<Integer, Construct> {
        let whole = number.integer().ok_or("a number that is not whole")?;
        let size = u32::try_from(whole.unsigned_abs()).or(Err("a number of more than 32 bits"))?;
        let integer = Integer::natural(Quantity::Constant(Value::from(size)));
        Ok(if whole < 0 { integer.negated() } else { integer })
    }

    pub fn of(expression: &Expression, goals: &Goals) -> Result<Integer, Construct> {
        Ok(match expression {
            Expression::Number(number) => Integer::constant(*number)?,
            Expression::Natural(quantity) => Integer::natural((**quantity).clone()),
            Expression::Function(fluent) => Integer {
                has_value: Formula::Atom(fluent.clone()),
                plus: part(fluent, Side::Plus),
                minus: part(fluent, Side::Minus),
            },
            Expression::GoalValue(fluent) => Integer::asked_of(fluent, goals)?,
            Expression::Apply(Operation::Divide, _) => return Err("a division"),
            Expression::Apply(Operation::Multiply, factors) => Integer::product(factors, goals)?,
            Expression::Apply(Operation::Subtract, operands)
                if operands.iter().any(may_be_infinite) =>
            {
                return Err("a difference of a term that may be infinite");
            }
            Expression::Apply(operation, operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|it| Integer::of(it, goals)).try_collect()?;
                let result = operands.into_iter().reduce(|a, b| a.apply(*operation, b));
                result.ok_or("an operation on nothing")?
            }
            Expression::If(test, cases) => {
                let (then, otherwise) =
                    (Integer::of(&cases[0], goals)?, Integer::of(&cases[1], goals)?);
                Integer::choice(test, then, otherwise)
            }
            Expression::Fold(operation, variables, formula, term) => {
                Integer::of(term, goals)?.folded(*operation, variables, formula)?
            }
            Expression::TotalCost | Expression::TotalTime => return Err("the cost or the time"),
        })
    }

    fn asked_of(fluent: &Atom, goals: &Goals) -> Result<Integer, Construct> {
        let Goals::Given(goal) = goals else {
            return Err(OPEN_GOAL_VALUE);
        };
        let mut asked = Integer { has_value: Formula::FALSE, ..Integer::natural(NOTHING) };
        // The first bound on a fluent counts.
        for (own, number) in goal.conjuncts().iter().rev().filter_map(Formula::bound) {
            if own.predicate == fluent.predicate {
                let test = all_equal(&own.terms, &fluent.terms);
                asked = Integer::choice(&test, Integer::constant(number)?, asked);
            }
        }
        Ok(asked)
    }

    fn product(factors: &[Expression], goals: &Goals) -> Result<Integer, Construct> {
        let (constants, others): (Vec<_>, Vec<_>) =
            factors.iter().partition(|it| it.constant().is_some());
        let mut product = match others[..] {
            [] => Integer::natural(Quantity::Constant(1)),
            [only] if !may_be_infinite(only) => Integer::of(only, goals)?,
            [_] => return Err("a product of a fluent with a term that may be infinite"),
            _ => return Err("a product of two terms that vary"),
        };
        for constant in constants {
            let Integer { plus, minus, .. } = Integer::of(constant, goals)?;
            let (size, is_negative) = if minus == NOTHING { (plus, false) } else { (minus, true) };
            let scaled = |it: Quantity| match it {
                Quantity::Constant(0) => it,
                _ => Quantity::Apply(Operator::Multiply, vec![size.clone(), it]),
            };
            product =
                Integer { plus: scaled(product.plus), minus: scaled(product.minus), ..product };
            if is_negative {
                product = product.negated();
            }
        }
        Ok(product)
    }

    fn choice(test: &Formula, then: Integer, otherwise: Integer) -> Integer {
        if *test == Formula::TRUE {
            return then;
        }
        let either = |a: Quantity, b: Quantity| {
            if a == b { a } else { Quantity::If(Box::new(test.clone()), Box::new([a, b])) }
        };
        let cases = [(test.clone(), then.has_value), (!test.clone(), otherwise.has_value)];
        Integer {
            has_value: Formula::or(cases.map(|(test, has_value)| Formula::and([test, has_value]))),
            plus: either(then.plus, otherwise.plus),
            minus: either(then.minus, otherwise.minus),
        }
    }

    fn folded(
        self,
        operation: Operation,
        variables: &[Variable],
        formula: &Formula,
    ) -> Result<Integer, Construct> {
        if operation != Operation::Add {
            return Err("the least or greatest value of a fluent over tuples");
        }
        let total = |term: Quantity| match term {
            Quantity::Constant(0) => term,
            _ => Quantity::Sum(variables.to_vec(), Box::new(formula.clone()), Box::new(term)),
        };
        let lacks_value = Formula::and([formula.clone(), !self.has_value]);
        let has_value = !Formula::exists(variables.to_vec(), lacks_value);
        Ok(Integer { has_value, plus: total(self.plus), minus: total(self.minus) })
    }

    pub fn negated(self) -> Integer {
        Integer { plus: self.minus, minus: self.plus, ..self }
    }

    /// Both as natural numbers, with the same added to each.
    fn beside(&self, other: &Integer) -> [Quantity; 2] {
        [sum(&self.plus, &other.minus), sum(&other.plus, &self.minus)]
    }

    fn apply(self, operation: Operation, other: Integer) -> Integer {
        let has_value = Formula::and([self.has_value.clone(), other.has_value.clone()]);
        let ([own, others], offset) = (self.beside(&other), sum(&self.minus, &other.minus));
        let (plus, minus) = match operation {
            Operation::Subtract => (own, others),
            Operation::Excess => (excess(own, others), NOTHING),
            Operation::Min => (Quantity::Apply(Operator::Min, vec![own, others]), offset),
            Operation::Max => (Quantity::Apply(Operator::Max, vec![own, others]), offset),
            _ => (sum(&self.plus, &other.plus), offset),
        };
        Integer { has_value, plus, minus }
    }

    pub fn side(self, side: Side) -> Quantity {
        if side == Side::Plus { self.plus } else { self.minus }
    }

    /// Its value, where that is a natural number.
    pub fn natural_value(self) -> Quantity {
        excess(self.plus, self.minus)
    }

    /// What the function has at these terms after a step of the schema, as read in the state before. The terms have
    /// none of the schema's variables.
    pub fn after(schema: &Schema, fluent: &Atom, goals: &Goals) -> Result<Integer, Construct> {
        let mut value = Integer::of(&Expression::Function(fluent.clone()), goals)?;
        // The precondition sees to it that no assignment meets another update.
        for update in schema.updates().iter().filter(|it| it.target.predicate == fluent.predicate) {
            let (variables, applies, amount) = at_target(update, fluent);
            let amount = Integer::of(&amount, goals)?;
            value = match (update.kind, variables.is_empty()) {
                (UpdateKind::Assign, true) => Integer::choice(&applies, amount, value),
                (UpdateKind::Assign, false) => {
                    return Err("an assignment under a `forall` that its fluent does not name");
                }
                (UpdateKind::Add, true) => {
                    let added = Integer::choice(&applies, amount, Integer::natural(NOTHING));
                    value.apply(Operation::Add, added)
                }
                (UpdateKind::Add, false) => value
                    .apply(Operation::Add, amount.folded(Operation::Add, &variables, &applies)?),
            };
        }
        Ok(value)
    }
}

fn all_equal(a: &[Term], b: &[Term]) -> Formula {
    Formula::and(a.iter().zip(b).filter(|(a, b)| a != b).map(|(&a, &b)| Formula::Equal(a, b)))
}

/// The update where its target is this fluent: the variables that this leaves open, when it applies, and its amount.
fn at_target(update: &Update, fluent: &Atom) -> (Vec<Variable>, Formula, Expression) {
    let (mut open, mut pairs, mut needs) = (Vec::new(), Vec::new(), Vec::new());
    for variable in &update.variables {
        match update.target.terms.iter().position(|&it| it == variable.term()) {
            Some(at) => {
                pairs.push((variable.id, fluent.terms[at]));
                needs.push(Formula::HasType(fluent.terms[at], variable.ty.clone()));
            }
            None => open.push(variable.clone()),
        }
    }
    let mut variables = Variables::for_updates();
    let mut fresh = |ty| variables.fresh(&ty);
    let mut substitution = Substitution::new(pairs, &mut fresh);
    needs.push(all_equal(&substitution.atom(&update.target).terms, &fluent.terms));
    needs.push(substitution.formula(&update.condition));
    (open, Formula::and(needs), substitution.expression(&update.amount))
}

/// The comparison over natural numbers.
pub(super) fn comparison(
    order: Order,
    [left, right]: &[Expression; 2],
    goals: &Goals,
) -> Result<Formula, Construct> {
    let (left, right) = (Integer::of(left, goals)?, Integer::of(right, goals)?);
    let [a, b] = left.beside(&right);
    let holds = match order {
        Order::Less => Formula::compare(Comparison::Less, a, b),
        Order::AtMost => !Formula::compare(Comparison::Less, b, a),
        Order::Equal => Formula::compare(Comparison::Equal, a, b),
    };
    Ok(Formula::and([left.has_value, right.has_value, holds]))
}

/// The functions whose values the claim rests on.
pub(super) fn functions_read(abstraction: &Abstraction, goal: &Formula) -> Vec<PredicateId> {
    let domain = &abstraction.domain;
    let mut read = domain.strata.values_read().ones().map(PredicateId::new).collect_vec();
    let stated = abstraction.assume.iter().chain(&abstraction.invariants).map(|(_, it)| it);
    for formula in stated.chain([goal]) {
        formula.walk(&mut |part| {
            if let Part::Value(id) = part {
                read.push(id);
            }
        });
    }
    read.into_iter().sorted().dedup().collect()
}

/// That these functions are whole in the samples, and that no step makes a fraction of them.
pub(super) fn check(
    samples: &[Sample],
    read: &[PredicateId],
    goals: &Goals,
) -> Result<(), Construct> {
    let atoms = samples.iter().flat_map(|it| &it.problem.init);
    let mut values = atoms.filter(|it| read.contains(&it.predicate)).filter_map(|it| it.number());
    if values.any(|it| it.integer().is_none()) {
        return Err("fluents whose values are not whole numbers");
    }
    let updates = samples[0].abstraction.domain.schemas.iter().flat_map(Schema::updates);
    for update in updates.filter(|it| read.contains(&it.target.predicate)) {
        Integer::of(&update.amount, goals)?;
    }
    Ok(())
}

/// Holds where each term of the file is a natural number or infinite. Elsewhere a run stops with an error.
pub(super) fn all_valued(abstraction: &Abstraction, goals: &Goals) -> Result<Formula, Construct> {
    let terms = abstraction.domain.predicates.iter().filter_map(|it| match &it.definition {
        Definition::Quantity(term) => Some(is_valued(term, goals)),
        _ => None,
    });
    Ok(Formula::and(terms.collect::<Result<Vec<_>, _>>()?))
}

fn is_valued(term: &Quantity, goals: &Goals) -> Result<Formula, Construct> {
    Ok(match term {
        Quantity::Whole(expression) => {
            Integer::of(expression, goals)?;
            Formula::Numeric(Order::AtMost, Box::new([Expression::ZERO, (**expression).clone()]))
        }
        Quantity::Apply(_, parts) => Formula::and(
            parts.iter().map(|it| is_valued(it, goals)).collect::<Result<Vec<_>, _>>()?,
        ),
        Quantity::If(test, cases) => match [&cases[0], &cases[1]].map(|it| is_valued(it, goals)) {
            [then, otherwise] if then == Ok(Formula::TRUE) && then == otherwise => Formula::TRUE,
            [then, otherwise] => Formula::and([
                Formula::or([!(**test).clone(), then?]),
                Formula::or([(**test).clone(), otherwise?]),
            ]),
        },
        Quantity::Sum(variables, formula, term)
        | Quantity::Extremum(_, variables, formula, term) => match is_valued(term, goals)? {
            always if always == Formula::TRUE => always,
            valued => {
                !Formula::exists(variables.clone(), Formula::and([(**formula).clone(), !valued]))
            }
        },
        _ => Formula::TRUE,
    })
}
