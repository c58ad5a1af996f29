//! Numeric fluents, and sums over them. A fluent after a step is what the updates make of those before it.

use itertools::Itertools;

use super::count::Bound;
use super::encode::{Encoder, Environment, State};
use super::logic::{Expr, TRUE, and, choose, exists, implies, less, or};
use super::number::Number;
use super::theory::Given;
use crate::pddl::{Atom, Expression, Formula, Order, Quantity, Term, Variable};
use crate::prove::integers::{Integer, Side, as_part, comparison};

impl Encoder<'_> {
    pub fn compare_fluents(
        &mut self,
        state: State,
        order: Order,
        sides: &[Expression; 2],
        environment: &Environment,
    ) -> Expr {
        match comparison(order, sides, &self.claim.goals) {
            Ok(formula) => self.formula(state, &formula, environment),
            Err(construct) => self.refuse(construct, TRUE),
        }
    }

    pub fn whole(
        &mut self,
        state: State,
        expression: &Expression,
        environment: &Environment,
    ) -> Number {
        match as_part(expression) {
            Some((fluent, side)) => self.part(state, fluent, side, environment),
            None => {
                let term = Integer::of(expression, &self.claim.goals).map(Integer::natural_value);
                self.number_or_refusal(state, term, environment)
            }
        }
    }

    fn number_or_refusal(
        &mut self,
        state: State,
        term: Result<Quantity, &'static str>,
        environment: &Environment,
    ) -> Number {
        match term {
            Ok(term) => self.number(state, &term, environment),
            Err(construct) => {
                Number { is_finite: TRUE, value: self.refuse(construct, Expr::Integer(0)) }
            }
        }
    }

    fn part(
        &mut self,
        state: State,
        fluent: &Atom,
        side: Side,
        environment: &Environment,
    ) -> Number {
        let (predicate, arguments) = (fluent.predicate, self.arguments(fluent, environment));
        let Some(step) = state else {
            let word = if side == Side::Plus { "plus" } else { "minus" };
            let name = format!("{}.{word}", self.claim.domain.predicate(predicate).name);
            let value = self.theory.given(&name, Given::Part(predicate, side), &arguments);
            return Number { is_finite: TRUE, value };
        };
        let schema = self.schema(step);
        let variables = schema.unused_variables().take(arguments.len()).collect_vec();
        let general =
            Atom { predicate, terms: variables.iter().copied().map(Term::Variable).collect() };
        let mut inner = self.steps[step].1.clone();
        inner.extend(variables.into_iter().zip(arguments));
        let term = Integer::after(schema, &general, &self.claim.goals).map(|it| it.side(side));
        // A condition may ask, of the state before, for a predicate that is being defined after the step.
        let open = std::mem::take(&mut self.open);
        let number = self.number_or_refusal(None, term, &inner);
        self.open = open;
        number
    }

    /// That a sum moves as allowed, judged by whether any of its terms falls and any rises.
    pub fn sum_moves(
        &mut self,
        step: usize,
        (variables, formula, term): (&[Variable], &Formula, &Quantity),
        allowed: [bool; 3],
        bound: Bound,
    ) -> Expr {
        let (own, environment, typed) = self.bind(variables, &Vec::new());
        let [before, after] = [None, Some(step)].map(|state| {
            let Number { is_finite, value } = self.number(state, term, &environment);
            if is_finite != TRUE {
                self.refuse("a `sum` of terms that may be infinite", TRUE);
            }
            choose(self.formula(state, formula, &environment), value, Expr::Integer(0))
        });
        let some =
            |a: &Expr, b: &Expr| exists(&own, and([typed.clone(), less(a.clone(), b.clone())]));
        moves_roughly(some(&after, &before), some(&before, &after), allowed, bound)
    }
}

/// That a total moves as allowed, given whether some part of it falls and whether some part rises.
pub(super) fn moves_roughly(falls: Expr, rises: Expr, allowed: [bool; 3], bound: Bound) -> Expr {
    let [may_fall, may_stay, may_rise] = allowed;
    let ways = [(may_fall, falls.clone()), (may_rise, rises.clone())];
    let moves = if may_stay { TRUE } else { or(ways.into_iter().filter(|it| it.0).map(|it| it.1)) };
    let banned = [(may_fall, falls.clone(), rises.clone()), (may_rise, rises, falls)];
    let banned = banned.into_iter().filter(|it| !it.0).map(|(_, own, opposite)| match bound {
        Bound::Necessary => implies(own, opposite),
        Bound::Sufficient => !own,
    });
    and(banned.chain([moves]))
}
