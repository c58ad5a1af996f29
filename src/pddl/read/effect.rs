//! Effects, flattened to a list of quantified conditional ones.

use super::Scope;
use super::unsupported::{NUMERIC, unsupported};
use crate::pddl::{Atom, Effect, Formula, Variable};
use crate::syntax::{Diagnostic, Expr, lower};

impl Scope<'_> {
    pub(super) fn effects(&mut self, expr: &Expr) -> Vec<Effect> {
        let mut effects = Vec::new();
        self.effect_under(Vec::new(), Formula::TRUE, expr, &mut effects);
        effects
    }

    fn effect_under(
        &mut self,
        variables: Vec<Variable>,
        condition: Formula,
        expr: &Expr,
        all: &mut Vec<Effect>,
    ) {
        let mut effect = Effect { variables, condition, deletes: Vec::new(), adds: Vec::new() };
        self.effect(expr, &mut effect, all);
        if !(effect.adds.is_empty() && effect.deletes.is_empty()) {
            all.push(effect);
        }
    }

    fn effect(&mut self, expr: &Expr, current: &mut Effect, all: &mut Vec<Effect>) {
        if !self.log.errors.is_full() {
            let result = self.try_effect(expr, current, all);
            self.log.ok(result);
        }
    }

    fn try_effect(
        &mut self,
        expr: &Expr,
        current: &mut Effect,
        all: &mut Vec<Effect>,
    ) -> Result<(), Diagnostic> {
        let mut items = expr.list("an effect in parentheses")?;
        let Some(head) = items.next() else { return Ok(()) };
        match &*lower(head.word().unwrap_or_default()) {
            "and" => items.for_each(|item| self.effect(item, current, all)),
            "not" => current.deletes.push(self.basic_atom(items.pop_last("an atom")?)?),
            "when" => {
                let condition = self.formula(items.pop("a condition")?);
                let condition = Formula::and([current.condition.clone(), condition]);
                self.effect_under(
                    current.variables.clone(),
                    condition,
                    items.pop_last("an effect")?,
                    all,
                );
            }
            "forall" => {
                self.binding(items.pop_list("a list of variables")?, |scope, variables| {
                    let variables = [current.variables.clone(), variables].concat();
                    scope.effect_under(
                        variables,
                        current.condition.clone(),
                        items.pop_last("an effect")?,
                        all,
                    );
                    Ok(())
                })?
            }
            "increase" if items.rest().first().is_some_and(is_total_cost) => {
                items.next();
                self.cost(items.pop_last("a cost")?)?;
            }
            _ => current.adds.push(self.basic_atom(expr)?),
        }
        Ok(())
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

    /// Checks a number or a function term of action costs, which are then ignored.
    pub(super) fn cost(&self, expr: &Expr) -> Result<(), Diagnostic> {
        if is_total_cost(expr) || expr.word().is_some_and(|word| word.parse::<f64>().is_ok()) {
            return Ok(());
        }
        let (name, arguments) = match expr.items() {
            Some([operator, ..]) if ["+", "-", "*", "/"].iter().any(|sign| operator.is(sign)) => {
                return Err(unsupported(expr, NUMERIC));
            }
            Some([name, arguments @ ..]) => (name, arguments),
            _ => (expr, &[][..]),
        };
        let arity = self.domain.functions.resolve(name)?;
        if arity != arguments.len() {
            return Err(expr
                .error(format!("this function takes {arity} arguments, not {}", arguments.len())));
        }
        Ok(())
    }
}

fn is_total_cost(expr: &Expr) -> bool {
    expr.is("total-cost") || expr.has_head("total-cost")
}
