//! Terms and comparisons. A term is a condition, that it is finite, and an integer that counts only then.

use itertools::Itertools;

use super::count::SPELLED_OUT;
use super::encode::{Encoder, Environment, State};
use super::logic::{Expr, FALSE, Head, TRUE, add, and, choose, equal, exists, less, or};
use crate::pddl::{Comparison, Extremum, Formula, INFINITY, Operator, Quantity, Value, Variable};

const ZERO: Expr = Expr::Integer(0);

#[derive(Clone, PartialEq)]
pub(super) struct Number {
    pub is_finite: Expr,
    pub value: Expr,
}

impl Number {
    fn less(&self, other: &Number) -> Expr {
        let is_lower = less(self.value.clone(), other.value.clone());
        and([self.is_finite.clone(), or([!other.is_finite.clone(), is_lower])])
    }

    fn equal(&self, other: &Number) -> Expr {
        let (a, b) = (self.is_finite.clone(), other.is_finite.clone());
        or([
            and([!a.clone(), !b.clone()]),
            and([a, b, equal(self.value.clone(), other.value.clone())]),
        ])
    }

    fn choose(test: Expr, then: Number, otherwise: Number) -> Number {
        let is_finite = either(&test, then.is_finite, otherwise.is_finite);
        Number { is_finite, value: choose(test, then.value, otherwise.value) }
    }

    fn constant(value: Value) -> Number {
        match value {
            INFINITY => Number { is_finite: FALSE, value: ZERO },
            _ => Number { is_finite: TRUE, value: Expr::Integer(value) },
        }
    }
}

/// Whether the term differs from tuple to tuple.
pub(super) fn varies(variables: &[Variable], term: &Quantity) -> bool {
    variables.iter().any(|it| term.free_variables().contains(&it.id))
}

fn either(test: &Expr, then: Expr, otherwise: Expr) -> Expr {
    if then == otherwise {
        return then;
    }
    or([and([test.clone(), then]), and([!test.clone(), otherwise])])
}

/// The comparison with a quantifier in the place of a least or greatest value, if a side is one.
/// `(< (min (?x) F T) B)` is `(exists (?x) (and F (< T B)))`.
fn with_quantifier(comparison: Comparison, [left, right]: &[Quantity; 2]) -> Option<Formula> {
    let less =
        |a: &Quantity, b: &Quantity| Formula::compare(Comparison::Less, a.clone(), b.clone());
    let (is_left, extremum, variables, formula, term) = match (left, right) {
        (Quantity::Extremum(it, variables, formula, term), _) => {
            (true, it, variables, formula, term)
        }
        (_, Quantity::Extremum(it, variables, formula, term)) => {
            (false, it, variables, formula, term)
        }
        _ => return None,
    };
    if comparison == Comparison::Equal {
        return Some(Formula::and([!less(left, right), !less(right, left)]));
    }
    let holds_of = |value: &Quantity| if is_left { less(value, right) } else { less(left, value) };
    let some_tuple =
        |test| Formula::exists(variables.clone(), Formula::and([(**formula).clone(), test]));
    Some(if is_left == (*extremum == Extremum::Min) {
        some_tuple(holds_of(term))
    } else {
        Formula::and([
            holds_of(&Quantity::Constant(extremum.of_none())),
            !some_tuple(!holds_of(term)),
        ])
    })
}

impl Encoder<'_> {
    pub fn compare(
        &mut self,
        state: State,
        comparison: Comparison,
        sides: &[Quantity; 2],
        environment: &Environment,
    ) -> Expr {
        if let Some(formula) = with_quantifier(comparison, sides) {
            return self.formula(state, &formula, environment);
        }
        let mut at_least = |term, bound| self.at_least(state, term, bound, environment);
        match (comparison, sides) {
            (Comparison::Less, [term, Quantity::Constant(bound)]) => !at_least(term, *bound),
            (Comparison::Less, [Quantity::Constant(INFINITY), _]) => FALSE,
            (Comparison::Less, [Quantity::Constant(bound), term]) => at_least(term, bound + 1),
            (_, [term, Quantity::Constant(value)] | [Quantity::Constant(value), term]) => {
                let above = value.checked_add(1).map_or(FALSE, |bound| at_least(term, bound));
                and([at_least(term, *value), !above])
            }
            (_, [a, b]) => {
                let (a, b) =
                    (self.number(state, a, environment), self.number(state, b, environment));
                if comparison == Comparison::Less { a.less(&b) } else { a.equal(&b) }
            }
        }
    }

    /// Without integers, where that can be done.
    fn at_least(
        &mut self,
        state: State,
        term: &Quantity,
        bound: Value,
        environment: &Environment,
    ) -> Expr {
        match (term, bound) {
            (_, 0) => TRUE,
            (Quantity::Constant(value), _) => {
                if *value >= bound {
                    TRUE
                } else {
                    FALSE
                }
            }
            (Quantity::Named(id), _) => {
                let domain = self.claim.domain;
                let body = self.at_least(state, domain.quantity(*id), bound, &Vec::new());
                let name = match bound {
                    INFINITY => format!("infinite.{}", domain.predicate(*id).name),
                    _ => format!("at-least-{bound}.{}", domain.predicate(*id).name),
                };
                self.theory.abbreviate(&self.name(&name, state), &[], body).body
            }
            (Quantity::If(test, cases), _) => {
                let [then, otherwise] =
                    cases.each_ref().map(|it| self.at_least(state, it, bound, environment));
                either(&self.formula(state, test, environment), then, otherwise)
            }
            (Quantity::Apply(Operator::Min, parts), _)
            | (Quantity::Apply(Operator::Multiply, parts), 1) => {
                and(parts.iter().map(|it| self.at_least(state, it, bound, environment)))
            }
            (Quantity::Apply(Operator::Max, parts), _)
            | (Quantity::Apply(Operator::Add, parts), 1 | INFINITY) => {
                or(parts.iter().map(|it| self.at_least(state, it, bound, environment)))
            }
            (Quantity::Sum(_, _, term), INFINITY) if **term == Quantity::Constant(1) => FALSE,
            (Quantity::Sum(variables, formula, term), ..=SPELLED_OUT)
                if **term == Quantity::Constant(1) =>
            {
                let set = self.set(("is-counted", state), variables, formula, environment);
                self.has_at_least(&set, bound)
            }
            (Quantity::Sum(variables, formula, term), 1 | INFINITY) if varies(variables, term) => {
                let (own, inner, typed) = self.bind(variables, environment);
                let counts = self.formula(state, formula, &inner);
                exists(&own, and([typed, counts, self.at_least(state, term, bound, &inner)]))
            }
            (Quantity::Extremum(..), _) => {
                let sides = [term.clone(), Quantity::Constant(bound)];
                !self.compare(state, Comparison::Less, &sides, environment)
            }
            (Quantity::Distance(distance), 1) => {
                !self.distance_is_zero(state, distance, environment)
            }
            (Quantity::Distance(distance), INFINITY) => {
                !self.distance_is_finite(state, distance, environment)
            }
            _ => !self.number(state, term, environment).less(&Number::constant(bound)),
        }
    }

    pub fn number(&mut self, state: State, term: &Quantity, environment: &Environment) -> Number {
        match term {
            Quantity::Constant(value) => Number::constant(*value),
            Quantity::Named(id) => self.number(state, self.claim.domain.quantity(*id), &Vec::new()),
            Quantity::Apply(operator, parts) => {
                let parts =
                    parts.iter().map(|it| self.number(state, it, environment)).collect_vec();
                let result = parts.into_iter().reduce(|a, b| self.apply(*operator, a, b));
                result.unwrap_or(Number::constant(operator.apply(&[])))
            }
            Quantity::If(test, cases) => {
                let [then, otherwise] =
                    cases.each_ref().map(|it| self.number(state, it, environment));
                Number::choose(self.formula(state, test, environment), then, otherwise)
            }
            Quantity::Sum(variables, formula, term) if variables.is_empty() => {
                let term = self.number(state, term, environment);
                Number::choose(self.formula(state, formula, environment), term, Number::constant(0))
            }
            Quantity::Sum(variables, formula, term) => {
                if varies(variables, term) {
                    let value = self.refuse(
                        "the value of a `sum` whose term differs from tuple to tuple",
                        ZERO,
                    );
                    return Number { is_finite: TRUE, value };
                }
                let before = self.set(("is-counted", None), variables, formula, environment);
                let after = self.set(("is-counted", state), variables, formula, environment);
                let count = Number { is_finite: TRUE, value: self.recount(&before, &after) };
                let term = self.number(state, term, environment);
                self.apply(Operator::Multiply, count, term)
            }
            Quantity::Distance(distance) => Number {
                is_finite: self.distance_is_finite(state, distance, environment),
                value: self.distance(state, distance, environment),
            },
            Quantity::Extremum(..) => {
                let construct = "the value of a `min` or `max` over tuples, outside a comparison";
                Number { is_finite: TRUE, value: self.refuse(construct, ZERO) }
            }
            Quantity::WeightedDistance(..) => {
                Number { is_finite: TRUE, value: self.refuse("a `distance` with a `:cost`", ZERO) }
            }
            Quantity::Whole(expression) => self.whole(state, expression, environment),
            Quantity::GoalDistance => {
                Number { is_finite: TRUE, value: self.refuse("`goal-distance`", ZERO) }
            }
        }
    }

    fn apply(&mut self, operator: Operator, a: Number, b: Number) -> Number {
        let (zero, is_finite) =
            (Number::constant(0), and([a.is_finite.clone(), b.is_finite.clone()]));
        match operator {
            Operator::Add => Number { is_finite, value: add(a.value, b.value) },
            Operator::Min => Number::choose(a.less(&b), a, b),
            Operator::Max => Number::choose(a.less(&b), b, a),
            Operator::Subtract => {
                let (is_positive, value) =
                    (b.less(&a), Expr::Apply(Head::Subtract, vec![a.value, b.value]));
                Number::choose(is_positive, Number { value, ..a }, zero)
            }
            Operator::Multiply if b == Number::constant(1) => a,
            Operator::Multiply => {
                let value = match (&a.value, &b.value) {
                    (Expr::Integer(_), _) | (_, Expr::Integer(_)) => {
                        Expr::Apply(Head::Multiply, vec![a.value.clone(), b.value.clone()])
                    }
                    _ => self.refuse("a product of two terms that vary", ZERO),
                };
                match is_finite {
                    _ if is_finite == TRUE => Number { is_finite, value },
                    _ => Number::choose(
                        or([a.equal(&zero), b.equal(&zero)]),
                        zero,
                        Number { is_finite, value },
                    ),
                }
            }
        }
    }
}
