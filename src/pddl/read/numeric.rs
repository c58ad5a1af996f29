//! Numeric expressions and comparisons.

use super::Scope;
use super::unsupported::unsupported;
use crate::limits::Stop;
use crate::pddl::{Atom, Exact, Expression, Formula, Number, Operation, Order, PredicateId};
use crate::syntax::{Cursor, Diagnostic, Expr, counted};

pub(super) const TOTAL_COST: &str = "total-cost";
pub(super) const COMPARISONS: [&str; 5] = ["<", "<=", "=", ">=", ">"];

pub(super) fn is_total_cost(expr: &Expr) -> bool {
    expr.is(TOTAL_COST) || expr.has_head(TOTAL_COST)
}

fn operation(expr: &Expr) -> Option<Operation> {
    match expr.head()? {
        "+" => Some(Operation::Add),
        "-" => Some(Operation::Subtract),
        "*" => Some(Operation::Multiply),
        "/" => Some(Operation::Divide),
        _ => None,
    }
}

/// Whether the expression is no number, no arithmetic and not `total-cost`.
pub(super) fn names_function(expr: &Expr) -> bool {
    let is_number = expr.word().is_some_and(|word| word.parse::<f64>().is_ok());
    !is_number && !is_total_cost(expr) && operation(expr).is_none()
}

pub(crate) fn number(expr: &Expr) -> Result<Number, Diagnostic> {
    expr.word()
        .and_then(Number::parse)
        .ok_or_else(|| expr.expected("a number of at most 38 digits"))
}

/// Arithmetic on numbers alone is done at once.
fn applied(operation: Operation, operands: Vec<Expression>) -> Result<Expression, Stop> {
    let number = |it: &Expression| match it {
        Expression::Number(number) => Some(Ok::<_, Stop>(Exact::Number(*number))),
        _ => None,
    };
    let numbers: Option<Vec<_>> = operands.iter().map(number).collect();
    Ok(match numbers.map(|numbers| operation.apply(numbers)).transpose()? {
        Some(Exact::Number(result)) => Expression::Number(result),
        _ => Expression::Apply(operation, operands),
    })
}

impl Scope<'_> {
    /// Whether it is the `total-cost` of action costs, which is no function of the domain.
    pub(super) fn is_action_cost(&self, expr: &Expr) -> bool {
        is_total_cost(expr) && self.domain.functions.get(TOTAL_COST).is_none()
    }

    /// A function with its arguments. One that has none may go without parentheses.
    pub(super) fn function<'e, 'a>(
        &self,
        expr: &'e Expr<'a>,
    ) -> Result<(PredicateId, &'e [Expr<'a>]), Diagnostic> {
        let (name, arguments) = match expr.items() {
            Some([name, arguments @ ..]) => (name, arguments),
            _ => (expr, &[][..]),
        };
        if self.is_action_cost(expr) {
            let help = "give the domain a fluent of another name for it";
            return Err(expr.error("only the metric can read the cost of a plan here").help(help));
        }
        if name.is("#t") {
            return Err(unsupported(name, "continuous effects"));
        }
        if name.word().is_some_and(|word| word.starts_with('?')) {
            return Err(name.expected("a number or a function"));
        }
        let function = self.domain.functions.resolve(name)?;
        let arity = self.domain.predicate(function).parameters.len();
        if arity != arguments.len() {
            let (wanted, given) = (counted(arity, "argument"), arguments.len());
            return Err(expr.error(format!("this function takes {wanted}, not {given}")));
        }
        Ok((function, arguments))
    }

    pub(super) fn fluent(&self, expr: &Expr) -> Result<Atom, Diagnostic> {
        let (predicate, arguments) = self.function(expr)?;
        let terms = arguments.iter().map(|argument| Ok(self.term(argument)?.0));
        Ok(Atom { predicate, terms: terms.collect::<Result<_, _>>()? })
    }

    pub(super) fn expression(&self, expr: &Expr) -> Result<Expression, Diagnostic> {
        self.expression_with(expr, &|_| None)
    }

    /// `special` gives the meaning of further words, such as `total-time`.
    pub(super) fn expression_with(
        &self,
        expr: &Expr,
        special: &dyn Fn(&Expr) -> Option<Expression>,
    ) -> Result<Expression, Diagnostic> {
        if let Some(own) = special(expr) {
            return Ok(own);
        }
        if let Some(duration) = self.duration.as_ref().filter(|_| expr.is("?duration")) {
            return Ok(duration.clone());
        }
        if expr.word().is_some_and(|word| word.parse::<f64>().is_ok())
            && self.domain.functions.get(expr.word().unwrap_or_default()).is_none()
        {
            return number(expr).map(Expression::Number);
        }
        let (Some(operation), Some([_, operands @ ..])) = (operation(expr), expr.items()) else {
            return self.fluent(expr).map(Expression::Function);
        };
        let operands = operands.iter().map(|operand| self.expression_with(operand, special));
        let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
        match (operation, operands.len()) {
            (Operation::Subtract, 1) => operands.insert(0, Expression::ZERO),
            (_, 0) | (Operation::Divide, 1) => {
                return Err(expr.error("this operator lacks an operand"));
            }
            _ => {}
        }
        applied(operation, operands).map_err(|stop| expr.error(stop.to_string()))
    }

    /// Whether it is an object or a variable, or at least could be nothing else.
    pub(super) fn is_term(&self, expr: &Expr) -> bool {
        let is_number =
            |word| Number::is_numeral(word) || self.domain.functions.get(word).is_some();
        let is_duration = self.duration.is_some() && expr.is("?duration");
        !is_duration && expr.word().is_some_and(|word| !is_number(word) || self.term(expr).is_ok())
    }

    /// Neither a comparison nor its negation holds where a side has no value (Fox and Long, JAIR 2003). So
    /// `(not (< a b))` is `(>= a b)`, and one that is about to be negated is read as the negation of its opposite.
    pub(super) fn comparison(&self, word: &str, mut items: Cursor) -> Result<Formula, Diagnostic> {
        let left = self.expression(items.pop("a numeric expression")?)?;
        let right = self.expression(items.pop_last("a numeric expression")?)?;
        let (order, left, right) = match word {
            "<" => (Order::Less, left, right),
            "<=" => (Order::AtMost, left, right),
            ">" => (Order::Less, right, left),
            ">=" => (Order::AtMost, right, left),
            _ => (Order::Equal, left, right),
        };
        Ok(match order {
            _ if !self.is_negated => Formula::numeric(order, left, right),
            Order::Less => !Formula::numeric(Order::AtMost, right, left),
            Order::AtMost => !Formula::numeric(Order::Less, right, left),
            Order::Equal => !Formula::or([
                Formula::numeric(Order::Less, left.clone(), right.clone()),
                Formula::numeric(Order::Less, right, left),
            ]),
        })
    }
}
