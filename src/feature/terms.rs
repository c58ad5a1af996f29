//! Reads the terms of features.

use super::language::TERMS;
use super::{Language, dlplan};
use crate::pddl::read::{Scope, number};
use crate::pddl::{Atom, Expression, Extremum, Number, OVERFLOW, Operation, Quantity, Value};
use crate::syntax::{Cursor, Diagnostic, Expr, lower};

impl Language {
    /// A term whose value must be a natural number.
    pub fn quantity(&self, scope: &mut Scope, expr: &Expr) -> Result<Quantity, Diagnostic> {
        match self.term(scope, expr)? {
            Expression::Number(_) => Err(expr.expected("an integer from 0 to 2^63 - 1")),
            term => Ok(term.quantity()),
        }
    }

    pub fn term(&self, scope: &mut Scope, expr: &Expr) -> Result<Expression, Diagnostic> {
        let (Some(head), None) = (expr.head(), self.feature(scope, expr)) else {
            return self.simple_term(scope, expr);
        };
        let mut items = expr.list("a term")?;
        items.next();
        // No word of the language takes objects, so a term or a function that the user has named like one keeps
        // its meaning.
        let word = lower(head);
        let is_own = !TERMS.contains(&&*word)
            || items.rest().first().is_some_and(|first| scope.term(first).is_ok());
        if is_own && let Some(term) = self.named_term(scope, head, items.clone())? {
            return Ok(term);
        }
        if let Some(function) = scope.domain.functions.get(head)
            && (is_own || items.rest().is_empty())
        {
            return scope.applied(function, expr).map(Expression::Function);
        }
        let has_variables = items.rest().first().is_some_and(|first| {
            first.head().is_some_and(|it| it.starts_with('?'))
                || first.items().is_some_and(<[_]>::is_empty)
        });
        match &*word {
            "min" if has_variables => self.fold(Some(Extremum::Min), scope, items),
            "max" if has_variables => self.fold(Some(Extremum::Max), scope, items),
            "sum" => self.fold(None, scope, items),
            "+" => self.apply(Operation::Add, scope, items),
            "-" => self.apply(Operation::Excess, scope, items),
            "*" => self.apply(Operation::Multiply, scope, items),
            "/" => self.apply(Operation::Divide, scope, items),
            "min" => self.apply(Operation::Min, scope, items),
            "max" => self.apply(Operation::Max, scope, items),
            "ceiling" => self.apply(Operation::Ceiling, scope, items),
            "if" => {
                let test = scope.formula(items.pop("a formula")?);
                let then = self.term(scope, items.pop("a term for where the formula holds")?)?;
                let otherwise =
                    self.term(scope, items.pop_last("a term for where it does not")?)?;
                Ok(Expression::choice(test, [then, otherwise]))
            }
            "count" => scope.binding(items.pop_list("a list of variables")?, |scope, variables| {
                Ok(Quantity::count(variables, scope.formula(items.pop_last("a formula")?)).into())
            }),
            "distance" => self.distance(scope, items).map(Expression::from),
            "goal-distance" => items.finish().map(|()| Quantity::GoalDistance.into()),
            "goal-value" => fluent(scope, items.pop_last("a fluent")?).map(Expression::GoalValue),
            "dlplan" => {
                dlplan::numerical(self, scope, items.pop_last("a string")?).map(Expression::from)
            }
            _ => {
                let error = expr.expected("a term: a number, a fluent, an earlier numeric feature, `count`, `sum`, `distance`, `if` or arithmetic");
                let named = self.features.spellings().chain(self.terms.names.spellings());
                let known =
                    TERMS.into_iter().chain(named).chain(scope.domain.functions.spellings());
                Err(error.suggest(head, known))
            }
        }
    }

    fn apply(
        &self,
        operation: Operation,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Expression, Diagnostic> {
        let operands: Vec<_> = match operation {
            Operation::Add | Operation::Multiply => items.collect(),
            Operation::Excess | Operation::Subtract => {
                vec![items.pop("a term")?, items.pop_last("a term to subtract")?]
            }
            Operation::Divide => vec![items.pop("a term")?, items.pop_last("a term to divide by")?],
            Operation::Ceiling => vec![items.pop_last("a term")?],
            Operation::Min | Operation::Max => {
                [items.pop("a term")?].into_iter().chain(items).collect()
            }
        };
        let operands = operands.into_iter().map(|operand| self.term(scope, operand));
        Ok(Expression::apply(operation, operands.collect::<Result<_, _>>()?))
    }

    fn fold(
        &self,
        extremum: Option<Extremum>,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Expression, Diagnostic> {
        scope.binding(items.pop_list("a list of variables")?, |scope, variables| {
            let formula = scope.formula(items.pop("a formula")?);
            let term = self.term(scope, items.pop_last("a term")?)?;
            Ok(Expression::fold(extremum, variables, formula, term))
        })
    }

    fn simple_term(&self, scope: &mut Scope, expr: &Expr) -> Result<Expression, Diagnostic> {
        let word = match (self.feature(scope, expr), expr.word()) {
            (Some((id, true)), _) => return Ok(Quantity::Named(id).into()),
            (Some(_), _) => return Err(expr.error("expected a number, found a boolean feature")),
            (None, Some(word)) if !word.starts_with('?') => word,
            _ => return Err(expr.expected("a numeric term")),
        };
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            let value = word.parse::<Value>().ok().filter(|&value| value < OVERFLOW);
            let value = value.ok_or_else(|| expr.expected("an integer from 0 to 2^63 - 1"))?;
            return Ok(Quantity::Constant(value).into());
        }
        if Number::is_numeral(word) {
            return number(expr).map(Expression::Number);
        }
        if let Some(term) = self.bare_term(scope, expr, word)? {
            return Ok(term);
        }
        let takes_nothing = |&id: &_| scope.domain.predicate(id).parameters.is_empty();
        match scope.domain.functions.get(word).filter(takes_nothing) {
            Some(predicate) => Ok(Expression::Function(Atom { predicate, terms: Vec::new() })),
            None => {
                let error = expr.error(format!("`{word}` is not an earlier numeric feature"));
                Err(error.suggest(word, self.features.spellings()))
            }
        }
    }
}

fn fluent(scope: &mut Scope, expr: &Expr) -> Result<Atom, Diagnostic> {
    let name = expr.list("a fluent in parentheses")?.pop("a function")?;
    scope.applied(scope.domain.functions.resolve(name)?, expr)
}
