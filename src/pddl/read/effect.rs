//! Effects, flattened to a list of quantified conditional ones.

use super::Scope;
use super::cost::{is_total_cost, number_or_total};
use crate::pddl::{Atom, Cost, Effect, Expression, Formula, Variable};
use crate::syntax::{Diagnostic, Expr, lower};

/// All that an action's `:effect` says.
#[derive(Default)]
pub(super) struct Effects {
    pub on_atoms: Vec<Effect>,
    pub costs: Vec<Cost>,
}

impl Scope<'_> {
    /// The effects, and the condition that each cost among them has a value. An action whose cost
    /// has none is not applicable: Fast Downward drops it, and VAL rejects a plan with it.
    pub(super) fn effects(&mut self, expr: &Expr) -> (Effects, Formula) {
        let mut effects = Effects::default();
        let has_cost = self.effect_under(Vec::new(), Formula::TRUE, expr, &mut effects);
        (effects, has_cost)
    }

    fn effect_under(
        &mut self,
        variables: Vec<Variable>,
        condition: Formula,
        expr: &Expr,
        all: &mut Effects,
    ) -> Formula {
        let mut effect = Effect { variables, condition, deletes: Vec::new(), adds: Vec::new() };
        let has_cost = self.effect(expr, &mut effect, all);
        if !(effect.adds.is_empty() && effect.deletes.is_empty()) {
            all.on_atoms.push(effect);
        }
        has_cost
    }

    fn effect(&mut self, expr: &Expr, current: &mut Effect, all: &mut Effects) -> Formula {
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
        all: &mut Effects,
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
                self.cost(items.pop_last("a cost")?, current, all)?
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

    /// Notes what is added to `total-cost` under an effect's condition, and gives the condition that
    /// it has a value.
    fn cost(
        &mut self,
        expr: &Expr,
        under: &Effect,
        all: &mut Effects,
    ) -> Result<Formula, Diagnostic> {
        let (amount, has_value) = match self.function(expr)? {
            Some((predicate, arguments)) => {
                let terms = arguments.iter().map(|argument| Ok(self.term(argument)?.0));
                let atom = Atom { predicate, terms: terms.collect::<Result<_, _>>()? };
                (Ok(Expression::Function(atom.clone())), Formula::Atom(atom))
            }
            None => (number_or_total(expr), Formula::TRUE),
        };
        let (variables, condition) = (under.variables.clone(), under.condition.clone());
        all.costs.push(Cost { variables, condition, amount });
        Ok(has_value)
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
}
