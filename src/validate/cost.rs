//! What a plan costs.

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Exact, Expression, GroundAction, Number, Problem};

/// The values of `total-cost` and `total-time`.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub cost: Number,
    pub steps: usize,
    /// In a domain with durative actions: when the last step ended.
    pub time: Option<Number>,
}

impl Totals {
    pub fn initial(problem: &Problem) -> Totals {
        Totals { cost: problem.costs.initial, steps: 0, time: None }
    }
}

fn overflow() -> Stop {
    Stop::Overflow("the plan's cost".to_owned())
}

impl<'a> World<'a> {
    /// The value of a metric or a cost. `None` if it reads a function that has no value, or divides by zero.
    pub fn number(
        &mut self,
        expression: &'a Expression,
        binding: &mut Binding,
        totals: Totals,
    ) -> Result<Option<Number>, Stop> {
        Ok(match expression {
            Expression::TotalCost => Some(totals.cost),
            Expression::TotalTime => Some(totals.time.unwrap_or(totals.steps.into())),
            Expression::Apply(operation, operands) => {
                let values =
                    operands.iter().map(|it| self.number(it, binding, totals).map(Exact::from));
                let result = operation.apply(values);
                result
                    .map_err(|stop| if stop == Stop::Inexact { overflow() } else { stop })?
                    .number()
            }
            _ => self.exact(expression, binding)?.number(),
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
                after.cost = after.cost.plus(amount).ok_or_else(overflow)?;
                Ok(())
            })?;
        }
        Ok(after)
    }
}
