//! The terms of the feature language, which the goal of a retargeted problem may compare.

use rustc_hash::FxHashSet;

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Distance, INFINITY, Quantity, Total, Value};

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
            Quantity::Distance(distance) => self.distance(distance, binding)?,
            Quantity::GoalDistance => unreachable!("no action or goal depends on the goal"),
        })
    }

    fn distance(&mut self, distance: &'a Distance, binding: &mut Binding) -> Result<Value, Stop> {
        let Distance { here, next, from, step, to } = distance;
        let mut layer = Vec::new();
        self.for_each(here, from, binding, |_, binding| {
            layer.push(binding.objects(here));
            Ok(())
        })?;
        let (mut seen, mut steps) = (FxHashSet::from_iter(layer.clone()), 0);
        while !layer.is_empty() {
            for tuple in std::mem::take(&mut layer) {
                let mut binding = binding.with(here, &tuple);
                if self.holds(to, &mut binding)? {
                    return Ok(steps);
                }
                self.for_each(next, step, &mut binding, |_, binding| {
                    if seen.insert(binding.objects(next)) {
                        layer.push(binding.objects(next));
                    }
                    Ok(())
                })?;
            }
            steps += 1;
        }
        Ok(INFINITY)
    }
}
