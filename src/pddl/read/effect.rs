//! Effects, flattened to a list of quantified conditional ones.

use super::Scope;
use super::unsupported::{NUMERIC, unsupported};
use crate::pddl::{Atom, Effect, Formula, PredicateId, Variable};
use crate::syntax::{Diagnostic, Expr, lower};

impl Scope<'_> {
    /// The effects, and the condition that each cost among them has a value. An action whose cost
    /// has none is not applicable: Fast Downward drops it, and VAL rejects a plan with it.
    pub(super) fn effects(&mut self, expr: &Expr) -> (Vec<Effect>, Formula) {
        let mut effects = Vec::new();
        let has_cost = self.effect_under(Vec::new(), Formula::TRUE, expr, &mut effects);
        (effects, has_cost)
    }

    fn effect_under(
        &mut self,
        variables: Vec<Variable>,
        condition: Formula,
        expr: &Expr,
        all: &mut Vec<Effect>,
    ) -> Formula {
        let mut effect = Effect { variables, condition, deletes: Vec::new(), adds: Vec::new() };
        let has_cost = self.effect(expr, &mut effect, all);
        if !(effect.adds.is_empty() && effect.deletes.is_empty()) {
            all.push(effect);
        }
        has_cost
    }

    fn effect(&mut self, expr: &Expr, current: &mut Effect, all: &mut Vec<Effect>) -> Formula {
        if self.log.errors.is_full() {
            return Formula::TRUE;
        }
        let result = self.try_effect(expr, current, all);
        self.log.ok(result).unwrap_or(Formula::TRUE)
    }

    fn try_effect(
        &mut self,
        expr: &Expr,
        current: &mut Effect,
        all: &mut Vec<Effect>,
    ) -> Result<Formula, Diagnostic> {
        let mut items = expr.list("an effect in parentheses")?;
        let Some(head) = items.next() else { return Ok(Formula::TRUE) };
        let if_needed = |has_cost: Formula, wrap: &dyn Fn(Formula) -> Formula| {
            if has_cost == Formula::TRUE { has_cost } else { wrap(has_cost) }
        };
        Ok(match &*lower(head.word().unwrap_or_default()) {
            "and" => Formula::and(items.map(|item| self.effect(item, current, all))),
            "when" => {
                let own = self.formula(items.pop("a condition")?);
                let condition = Formula::and([current.condition.clone(), own.clone()]);
                let body = items.pop_last("an effect")?;
                let has_cost = self.effect_under(current.variables.clone(), condition, body, all);
                if_needed(has_cost, &|has_cost| Formula::or([!own.clone(), has_cost]))
            }
            "forall" => self.binding(items.pop_list("a list of variables")?, |scope, own| {
                let variables = [&current.variables[..], &own].concat();
                let body = items.pop_last("an effect")?;
                let has_cost = scope.effect_under(variables, current.condition.clone(), body, all);
                Ok(if_needed(has_cost, &|has_cost| Formula::forall(own.clone(), has_cost)))
            })?,
            "increase" if items.rest().first().is_some_and(is_total_cost) => {
                items.next();
                let Some((predicate, arguments)) = self.cost(items.pop_last("a cost")?)? else {
                    return Ok(Formula::TRUE);
                };
                let terms = arguments.iter().map(|argument| Ok(self.term(argument)?.0));
                Formula::Atom(Atom { predicate, terms: terms.collect::<Result<_, _>>()? })
            }
            "not" => {
                current.deletes.push(self.basic_atom(items.pop_last("an atom")?)?);
                Formula::TRUE
            }
            _ => {
                current.adds.push(self.basic_atom(expr)?);
                Formula::TRUE
            }
        })
    }

    /// An atom that effects and the initial state may set.
    pub(super) fn basic_atom(&mut self, expr: &Expr) -> Result<Atom, Diagnostic> {
        let atom = self.atom(expr)?;
        let predicate = self.domain.predicate(atom.predicate);
        if !predicate.is_basic() {
            return Err(expr
                .error(format!("`{}` is derived, so only its rules can set it", predicate.name)));
        }
        Ok(atom)
    }

    /// The function of a cost, with its arguments. A number has none, nor has `total-cost`, which
    /// needs no initial value.
    pub(super) fn cost<'e, 'a>(
        &self,
        expr: &'e Expr<'a>,
    ) -> Result<Option<(PredicateId, &'e [Expr<'a>])>, Diagnostic> {
        if is_total_cost(expr) || expr.word().is_some_and(|word| word.parse::<f64>().is_ok()) {
            return Ok(None);
        }
        let (name, arguments) = match expr.items() {
            Some([operator, ..]) if ["+", "-", "*", "/"].iter().any(|sign| operator.is(sign)) => {
                return Err(unsupported(expr, NUMERIC));
            }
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
}

pub(super) fn is_total_cost(expr: &Expr) -> bool {
    expr.is("total-cost") || expr.has_head("total-cost")
}
