//! What a plan costs.

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Arithmetic, Expression, GroundAction, Number};

/// The values of `total-cost` and `total-time`.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub cost: Number,
    pub steps: usize,
}

fn apply(left: Number, operation: Arithmetic, right: Number) -> Result<Number, Stop> {
    left.apply(operation, right).ok_or_else(|| Stop::Overflow("the plan's cost".to_owned()))
}

impl World<'_> {
    /// `None` if it reads a function that has no value, or divides by zero.
    pub fn number(
        &self,
        expression: &Expression,
        binding: &Binding,
        totals: Totals,
    ) -> Result<Option<Number>, Stop> {
        Ok(match expression {
            Expression::Number(number) => Some(*number),
            Expression::Function(atom) => {
                self.problem.costs.values.get(&self.ground(atom, binding)).copied()
            }
            Expression::TotalCost => Some(totals.cost),
            Expression::TotalTime => Some(totals.steps.into()),
            Expression::Apply(operation, operands) => {
                let mut result = self.number(&operands[0], binding, totals)?;
                for operand in &operands[1..] {
                    result = match (result, self.number(operand, binding, totals)?) {
                        (_, right)
                            if *operation == Arithmetic::Divide && right == Some(Number::ZERO) =>
                        {
                            None
                        }
                        (Some(left), Some(right)) => Some(apply(left, *operation, right)?),
                        _ => None,
                    };
                }
                result
            }
        })
    }

    /// For an action that is applicable now, so that its costs have values.
    pub fn totals_after(&mut self, action: &GroundAction, before: Totals) -> Result<Totals, Stop> {
        let mut after = Totals { steps: before.steps + 1, ..before };
        if self.problem.costs.metric.is_none() || self.problem.costs.fault.is_some() {
            return Ok(after);
        }
        let mut binding = Binding::of(&action.arguments);
        for cost in &self.schema(action).costs {
            // `Problem::metric` tells of an amount that could not be read.
            let Ok(amount) = &cost.amount else { continue };
            self.for_each(&cost.variables, &cost.condition, &mut binding, |world, binding| {
                let amount = world.number(amount, binding, before)?;
                let amount = amount.expect("the precondition asks for the value of each cost");
                after.cost = apply(after.cost, Arithmetic::Add, amount)?;
                Ok(())
            })?;
        }
        Ok(after)
    }
}
