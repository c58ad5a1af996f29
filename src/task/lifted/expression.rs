//! Plans and computes numeric expressions.

use super::plan::{Calculation, Slot, Step, Table, Test};
use super::planner::{Planner, Scope};
use super::{Halt, Interpreter};
use crate::pddl::{Exact, Expression, Operation, PredicateId};

pub(super) enum ExactCalculation {
    Constant(Exact),
    Value(Table, PredicateId, Vec<Slot>),
    Apply(Operation, Vec<ExactCalculation>),
    Natural(Calculation),
    If(Box<Test>, Box<[ExactCalculation; 2]>),
    Fold(Operation, Vec<Step>, Box<ExactCalculation>),
}

impl Planner<'_, '_> {
    pub(super) fn exact(&mut self, expression: &Expression, scope: &Scope) -> ExactCalculation {
        match expression {
            Expression::Number(number) => ExactCalculation::Constant(Exact::Number(*number)),
            Expression::TotalCost | Expression::TotalTime => unreachable!("no state has these"),
            Expression::Function(atom) => {
                ExactCalculation::Value(Table::State, atom.predicate, self.slots(atom, scope))
            }
            Expression::GoalValue(atom) => {
                ExactCalculation::Value(Table::Goal, atom.predicate, self.slots(atom, scope))
            }
            Expression::Apply(operation, operands) => {
                let operands = operands.iter().map(|operand| self.exact(operand, scope));
                ExactCalculation::Apply(*operation, operands.collect())
            }
            Expression::Natural(quantity) => {
                ExactCalculation::Natural(self.calculation(quantity, scope))
            }
            Expression::If(test, branches) => ExactCalculation::If(
                Box::new(self.test(test, scope)),
                Box::new(branches.each_ref().map(|branch| self.exact(branch, scope))),
            ),
            Expression::Fold(operation, variables, formula, term) => {
                let (scope, slots) = self.declare(scope, variables);
                let tuples = self.steps(formula, &scope, &slots);
                ExactCalculation::Fold(*operation, tuples, Box::new(self.exact(term, &scope)))
            }
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn exact(&mut self, calculation: &ExactCalculation) -> Result<Exact, Halt> {
        self.tick()?;
        let mut operands = smallvec::SmallVec::<[Exact; 4]>::new();
        let operation = match calculation {
            ExactCalculation::Constant(value) => return Ok(*value),
            ExactCalculation::Value(table, function, slots) => {
                let tuple = self.tuple(slots);
                if *table == Table::State {
                    self.watch.note(*function, tuple.first().map(|&object| (0, object)));
                }
                return Ok(self.relation(*table, *function).value(&tuple).into());
            }
            ExactCalculation::Natural(natural) => {
                return Exact::of_value(self.calculate(natural)?).map_err(|stop| self.halt(stop));
            }
            ExactCalculation::If(test, branches) => {
                let holds = self.test(test)?;
                return self.exact(&branches[usize::from(!holds)]);
            }
            ExactCalculation::Apply(operation, parts) => {
                for part in parts {
                    operands.push(self.exact(part)?);
                }
                operation
            }
            ExactCalculation::Fold(operation, tuples, term) => {
                self.run(tuples, &mut |this| {
                    operands.push(this.exact(term)?);
                    this.check_size(operands.len()).map(|()| false)
                })?;
                operation
            }
        };
        operation.apply(operands.into_iter().map(Ok)).map_err(|stop| self.halt(stop))
    }
}
