//! Effects, flattened to a list of quantified conditional ones.

use super::Scope;
use super::numeric::names_function;
use super::update::UPDATES;
use crate::pddl::{Atom, Cost, Effect, Expression, Formula, Operation, Update, Variable};
use crate::syntax::{Diagnostic, Expr, lower};

/// All that an action's `:effect` says.
#[derive(Default)]
pub(super) struct Effects {
    pub on_atoms: Vec<Effect>,
    pub updates: Vec<Update>,
    pub costs: Vec<Cost>,
}

impl Effects {
    pub fn conditions(&mut self) -> impl Iterator<Item = &mut Formula> {
        let of_atoms = self.on_atoms.iter_mut().map(|it| &mut it.condition);
        let of_updates = self.updates.iter_mut().map(|it| &mut it.condition);
        of_atoms.chain(of_updates).chain(self.costs.iter_mut().map(|it| &mut it.condition))
    }
}

impl Scope<'_> {
    /// The effects, and the condition that each cost and update among them has a value, and that the updates
    /// agree. An action whose cost has none is not applicable: Fast Downward drops it, and VAL rejects a plan with it.
    pub(super) fn effects(&mut self, expr: &Expr) -> (Effects, Formula) {
        let mut effects = Effects::default();
        let has_value = self.effect_under(Vec::new(), Formula::TRUE, expr, &mut effects);
        let agree = self.agreement(&effects.updates);
        (effects, Formula::and([has_value, agree]))
    }

    pub(super) fn effect_under(
        &mut self,
        variables: Vec<Variable>,
        condition: Formula,
        expr: &Expr,
        all: &mut Effects,
    ) -> Formula {
        let mut effect = Effect { variables, condition, deletes: Vec::new(), adds: Vec::new() };
        let has_value = self.effect(expr, &mut effect, all);
        if !(effect.adds.is_empty() && effect.deletes.is_empty()) {
            all.on_atoms.push(effect);
        }
        has_value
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
        let if_needed = |has_value: Formula, wrap: &dyn Fn(Formula) -> Formula| {
            if has_value == Formula::TRUE { has_value } else { wrap(has_value) }
        };
        Ok(match &*lower(head.word().unwrap_or_default()) {
            "and" => Formula::and(items.map(|item| self.effect(item, current, all))),
            "when" => {
                let own = self.formula(items.pop("a condition")?);
                let condition = Formula::and([current.condition.clone(), own.clone()]);
                let body = items.pop_last("an effect")?;
                let has_value = self.effect_under(current.variables.clone(), condition, body, all);
                if_needed(has_value, &|has_value| Formula::or([!own.clone(), has_value]))
            }
            "forall" => self.binding(items.pop_list("a list of variables")?, |scope, own| {
                let variables = [&current.variables[..], &own].concat();
                let body = items.pop_last("an effect")?;
                let has_value = scope.effect_under(variables, current.condition.clone(), body, all);
                Ok(if_needed(has_value, &|has_value| Formula::forall(own.clone(), has_value)))
            })?,
            "increase" if items.rest().first().is_some_and(|it| self.is_action_cost(it)) => {
                items.next();
                self.cost(items.pop_last("a cost")?, current, all)?
            }
            word if UPDATES.contains(&word) && !self.is_atom(word, &items) => {
                let (update, has_value) = self.update(word, items, current)?;
                all.updates.push(update);
                has_value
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
        let total = |it: &Expr| self.is_action_cost(it).then_some(Expression::TotalCost);
        let amount = match self.expression_with(expr, &total) {
            Err(error) if names_function(expr) || expr.items().is_some() => return Err(error),
            amount => amount,
        };
        // Whether the action is applicable would depend on the cost so far, which no state has.
        if amount.as_ref().is_ok_and(divides_by_total_cost) {
            let error = expr.error("a cost cannot divide by `total-cost`");
            return Err(error.help("give the domain a fluent of another name for it"));
        }
        let has_value = amount.as_ref().map_or(Formula::TRUE, Expression::has_value);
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

fn divides_by_total_cost(cost: &Expression) -> bool {
    let Expression::Apply(operation, operands) = cost else { return false };
    let reads_total =
        |divisor: &Expression| divisor.has_operand(&|it| *it == Expression::TotalCost);
    (*operation == Operation::Divide && operands[1..].iter().any(reads_total))
        || operands.iter().any(divides_by_total_cost)
}
