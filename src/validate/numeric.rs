//! The values of numeric expressions, and what an action does to fluents. Every fluent is updated here, whether
//! or not it is part of the engines' states.

use std::collections::BTreeMap;

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Exact, Expression, GroundAction, GroundAtom, Number, UpdateKind};

impl<'a> World<'a> {
    pub fn exact(
        &mut self,
        expression: &'a Expression,
        binding: &mut Binding,
    ) -> Result<Exact, Stop> {
        match expression {
            Expression::Number(number) => Ok(Exact::Number(*number)),
            Expression::Function(atom) => Ok(self.facts.value(&self.ground(atom, binding)).into()),
            Expression::Apply(operation, operands) => {
                operation.apply(operands.iter().map(|operand| self.exact(operand, binding)))
            }
            Expression::Natural(quantity) => Exact::of_value(self.value(quantity, binding)?),
            Expression::If(test, cases) => {
                let case = if self.holds(test, binding)? { &cases[0] } else { &cases[1] };
                self.exact(case, binding)
            }
            Expression::Fold(operation, variables, formula, term) => {
                let mut values = Vec::new();
                self.for_each(variables, formula, binding, |world, binding| {
                    values.push(world.exact(term, binding));
                    Ok(())
                })?;
                operation.apply(values)
            }
            Expression::TotalCost | Expression::TotalTime => unreachable!("no state has these"),
            Expression::GoalValue(_) => unreachable!("no action or goal depends on the goal"),
        }
    }

    /// The fluents that an applicable action updates, each with its value afterwards.
    pub fn new_values(
        &mut self,
        action: &GroundAction,
    ) -> Result<BTreeMap<GroundAtom, Number>, Stop> {
        let (mut values, mut binding) = (BTreeMap::new(), Binding::of(&action.arguments));
        for update in self.schema(action).updates() {
            self.for_each(&update.variables, &update.condition, &mut binding, |world, binding| {
                let fluent = world.ground(&update.target, binding);
                let amount = world.exact(&update.amount, binding)?.number();
                let so_far = values.get(&fluent).copied().or(world.facts.value(&fluent));
                let new = match (update.kind, amount, so_far) {
                    (UpdateKind::Assign, Some(amount), _) => amount,
                    (UpdateKind::Add, Some(amount), Some(so_far)) => {
                        so_far.plus(amount).ok_or(Stop::Inexact)?
                    }
                    _ => unreachable!("the precondition asks for each value that an update reads"),
                };
                values.insert(fluent, new);
                Ok(())
            })?;
        }
        Ok(values)
    }
}
