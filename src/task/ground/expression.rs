//! Grounds numeric expressions.

use super::calculation::Calculation;
use super::compile::{Bindings, Compiler};
use crate::limits::Stop;
use crate::pddl::{Exact, Expression};

impl<'a> Compiler<'a> {
    pub fn calculation(
        &mut self,
        expression: &'a Expression,
        bindings: &mut Bindings,
    ) -> Result<Calculation, Stop> {
        Ok(match expression {
            Expression::Number(number) => Calculation::Constant(Exact::Number(*number)),
            Expression::TotalCost | Expression::TotalTime => unreachable!("no state has these"),
            Expression::Function(atom) if self.domain.strata.is_fluent(atom.predicate) => {
                let fluent = self.atoms.find_fluent(&self.ground(atom, bindings));
                fluent.map_or(Calculation::Constant(Exact::Undefined), Calculation::Fluent)
            }
            Expression::Function(atom) => Calculation::Constant(
                self.interpreter.value_of(&self.ground(atom, bindings)).into(),
            ),
            Expression::GoalValue(atom) => Calculation::Constant(
                self.interpreter.goal_value_of(&self.ground(atom, bindings)).into(),
            ),
            Expression::Apply(operation, operands) => {
                let operands = operands.iter().map(|operand| self.calculation(operand, bindings));
                Calculation::apply(*operation, operands.collect::<Result<_, _>>()?)?
            }
            Expression::Natural(quantity) => {
                Calculation::Natural(self.quantity(quantity, bindings)?)
            }
            Expression::If(test, branches) => {
                let wire = self.formula(test, bindings)?;
                let first = self.calculation(&branches[0], bindings)?;
                Calculation::choice(wire, first, self.calculation(&branches[1], bindings)?)
            }
            Expression::Fold(operation, variables, formula, term) => {
                let mut terms = Vec::new();
                for (tuple, wire) in self.instances(variables, formula, bindings)? {
                    bindings.set(variables, &tuple);
                    terms.push((wire, self.calculation(term, bindings)?));
                }
                Calculation::Fold(*operation, terms)
            }
        })
    }
}
