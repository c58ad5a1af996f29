//! Action costs, the values of their functions, and metrics.

use super::unsupported::{NUMERIC, unsupported};
use super::{Frame, Scope};
use crate::pddl::{Arithmetic, Atom, Costs, Expression, GroundAtom, Number, PredicateId, Term};
use crate::syntax::{Diagnostic, Expr};

pub(super) fn is_total_cost(expr: &Expr) -> bool {
    expr.is("total-cost") || expr.has_head("total-cost")
}

fn operation(expr: &Expr) -> Option<Arithmetic> {
    match expr.head()? {
        "+" => Some(Arithmetic::Add),
        "-" => Some(Arithmetic::Subtract),
        "*" => Some(Arithmetic::Multiply),
        "/" => Some(Arithmetic::Divide),
        _ => None,
    }
}

/// Whether the expression is no number, no arithmetic and not `total-cost`.
pub(super) fn names_function(expr: &Expr) -> bool {
    let is_number = expr.word().is_some_and(|word| word.parse::<f64>().is_ok());
    !is_number && !is_total_cost(expr) && operation(expr).is_none()
}

fn number(expr: &Expr) -> Result<Number, Diagnostic> {
    expr.word()
        .and_then(Number::parse)
        .ok_or_else(|| expr.expected("a number of at most 38 digits"))
}

/// For an expression that names no [`Scope::function`].
pub(super) fn number_or_total(expr: &Expr) -> Result<Expression, Diagnostic> {
    if is_total_cost(expr) {
        Ok(Expression::TotalCost)
    } else {
        number(expr).map(Expression::Number)
    }
}

impl Scope<'_> {
    /// The function of a cost, with its arguments. A number has none, nor has `total-cost`, which
    /// needs no initial value.
    pub(super) fn function<'e, 'a>(
        &self,
        expr: &'e Expr<'a>,
    ) -> Result<Option<(PredicateId, &'e [Expr<'a>])>, Diagnostic> {
        if operation(expr).is_some() {
            return Err(unsupported(expr, NUMERIC));
        }
        if !names_function(expr) {
            return Ok(None);
        }
        let (name, arguments) = match expr.items() {
            Some([name, arguments @ ..]) => (name, arguments),
            _ => (expr, &[][..]),
        };
        let function = self.domain.functions.resolve(name)?;
        let arity = self.domain.predicate(function).parameters.len();
        if arity != arguments.len() {
            return Err(expr
                .error(format!("this function takes {arity} arguments, not {}", arguments.len())));
        }
        Ok(Some((function, arguments)))
    }

    /// Reads `(= FUNCTION VALUE)` in `:init`, and gives the atom that says that the function has a value.
    pub(super) fn initial_value(
        &mut self,
        function: &Expr,
        value: &Expr,
        costs: &mut Costs,
    ) -> Result<Option<GroundAtom>, Diagnostic> {
        let functions = &self.domain.functions;
        if let Some(name) = function.head().filter(|_| names_function(function))
            && functions.get(name).is_none()
            && number(value).is_ok()
        {
            let message = format!("the domain has no function `{name}`, so its values are ignored");
            let warning = function.warning(message.clone()).suggest(name, functions.spellings());
            self.log.warn_once(message, warning);
            return Ok(None);
        }
        // No action can ask for the value at an object that the problem lacks.
        let atom = self.function(function)?.and_then(|(predicate, arguments)| {
            let objects = arguments.iter().map(|name| self.objects.ids.get(name.word()?));
            Some(GroundAtom { predicate, arguments: objects.collect::<Option<_>>()? })
        });
        self.function(value)?;
        let stored = number(value).and_then(|number| {
            if is_total_cost(function) {
                costs.initial = number;
            }
            match atom.clone().and_then(|atom| costs.values.insert(atom, number)) {
                Some(old) if old != number => {
                    Err(function.error(format!("this has two values, {old} and {number}")))
                }
                _ => Ok(()),
            }
        });
        if let Err(fault) = stored {
            costs.fault.get_or_insert(fault);
        }
        Ok(atom)
    }

    pub(super) fn metric(&self, frame: &Frame) -> Result<Option<Expression>, Diagnostic> {
        let mut sections = frame.sections(":metric").filter(|section| !section.rest().is_empty());
        let Some(mut items) = sections.next() else { return Ok(None) };
        if let Some(second) = sections.next() {
            return Err(second.list.error("`:metric` is given twice"));
        }
        let direction = items.pop("`minimize`")?;
        if !direction.is("minimize") && !direction.is("maximize") {
            return Err(direction.expected("`minimize` or `maximize`"));
        }
        self.ground_expression(items.pop_last("an expression")?).map(Some)
    }

    fn ground_expression(&self, expr: &Expr) -> Result<Expression, Diagnostic> {
        if expr.is("total-time") || expr.has_head("total-time") {
            return Ok(Expression::TotalTime);
        }
        if let (Some(operation), Some([_, operands @ ..])) = (operation(expr), expr.items()) {
            let operands = operands.iter().map(|operand| self.ground_expression(operand));
            let mut operands = operands.collect::<Result<Vec<_>, _>>()?;
            match (operation, operands.len()) {
                (Arithmetic::Subtract, 1) => operands.insert(0, Expression::Number(Number::ZERO)),
                (_, 0) | (Arithmetic::Divide, 1) => {
                    return Err(expr.error("this operator lacks an operand"));
                }
                _ => {}
            }
            return Ok(Expression::Apply(operation, operands));
        }
        let Some((predicate, arguments)) = self.function(expr)? else {
            return number_or_total(expr);
        };
        let terms = arguments.iter().map(|name| self.objects.ids.resolve(name).map(Term::Object));
        Ok(Expression::Function(Atom { predicate, terms: terms.collect::<Result<_, _>>()? }))
    }
}
