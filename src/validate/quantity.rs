//! The terms of the feature language, which the goal of a retargeted problem may compare.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Distance, INFINITY, Operator, Quantity, Total, Value};

impl<'a> World<'a> {
    pub fn value(&mut self, quantity: &'a Quantity, binding: &mut Binding) -> Result<Value, Stop> {
        Ok(match quantity {
            Quantity::Constant(value) => *value,
            Quantity::Named(id) => match self.derivations.numbers.get(id) {
                Some(&(value, time)) if time == self.facts.now => value,
                _ => {
                    let value = self.value(self.domain.quantity(*id), &mut Binding::default())?;
                    self.derivations.numbers.insert(*id, (value, self.facts.now));
                    value
                }
            },
            Quantity::Apply(operator, operands) => {
                let values = operands.iter().map(|operand| self.value(operand, binding));
                operator.apply(&values.collect::<Result<Vec<_>, _>>()?)
            }
            Quantity::If(test, cases) => {
                let case = if self.holds(test, binding)? { &cases[0] } else { &cases[1] };
                self.value(case, binding)?
            }
            Quantity::Sum(variables, formula, term) => {
                let mut total = Total::default();
                self.for_each(variables, formula, binding, |world, binding| {
                    total = total.plus(world.value(term, binding)?);
                    Ok(())
                })?;
                total.value()
            }
            Quantity::Extremum(extremum, variables, formula, term) => {
                let mut values = Vec::new();
                self.for_each(variables, formula, binding, |world, binding| {
                    values.push(world.value(term, binding)?);
                    Ok(())
                })?;
                extremum.operator().apply(&values)
            }
            Quantity::Distance(distance) => {
                self.distance(distance, &Quantity::Constant(1), binding)?
            }
            Quantity::WeightedDistance(distance, cost) => self.distance(distance, cost, binding)?,
            Quantity::Whole(expression) => self.exact(expression, binding)?.value(),
            Quantity::GoalDistance => unreachable!("no action or goal depends on the goal"),
        })
    }

    fn distance(
        &mut self,
        distance: &'a Distance,
        cost: &'a Quantity,
        binding: &mut Binding,
    ) -> Result<Value, Stop> {
        let Distance { here, next, from, step, to } = distance;
        // The ends of paths, each after its cost.
        let (mut paths, mut seen) = (BTreeSet::new(), FxHashSet::default());
        self.for_each(here, from, binding, |_, binding| {
            paths.insert((0, binding.objects(here)));
            Ok(())
        })?;
        while let Some((total, tuple)) = paths.pop_first() {
            if !seen.insert(tuple.clone()) {
                continue;
            }
            let mut binding = binding.with(here, &tuple);
            if self.holds(to, &mut binding)? {
                return Ok(total);
            }
            self.for_each(next, step, &mut binding, |world, binding| {
                let cost = world.value(cost, binding)?;
                if cost != INFINITY {
                    paths.insert((Operator::Add.apply(&[total, cost]), binding.objects(next)));
                }
                Ok(())
            })?;
        }
        Ok(INFINITY)
    }
}
