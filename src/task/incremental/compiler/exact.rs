//! Compiles numeric expressions.

use itertools::Itertools;

use super::Compiler;
use super::quantity::Context;
use crate::pddl::{self, Atom, Exact};
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{
    ExactTerm, Expression, Place, Reading, RelationId, Summation,
};
use crate::task::incremental::rule::{Arg, Literal, args_of};

impl Compiler<'_, '_> {
    pub(super) fn reading(&self, relation: RelationId, atom: &Atom, context: Context) -> Reading {
        let place = |&term| match self.arg(term, context.scope) {
            Arg::Object(object) => Place::Object(object),
            Arg::Var(var) => Place::At(context.lookup(relation, &[var]).key[0]),
        };
        Reading { relation, places: atom.terms.iter().map(place).collect() }
    }

    pub(super) fn exact(
        &mut self,
        expression: &pddl::Expression,
        context: Context,
    ) -> Fallible<ExactTerm> {
        Ok(match expression {
            pddl::Expression::Number(number) => ExactTerm::Constant(Exact::Number(*number)),
            pddl::Expression::TotalCost | pddl::Expression::TotalTime => {
                unreachable!("no state has these")
            }
            pddl::Expression::Function(atom) => ExactTerm::Value(self.reading(
                self.catalog.relation_of(atom.predicate),
                atom,
                context,
            )),
            pddl::Expression::GoalValue(atom) => {
                let relation = self.catalog.goal_atoms[atom.predicate.index()];
                ExactTerm::Value(self.reading(relation, atom, context))
            }
            pddl::Expression::Apply(operation, operands) => {
                let operands = operands.iter().map(|operand| self.exact(operand, context));
                ExactTerm::Apply(*operation, operands.try_collect()?)
            }
            pddl::Expression::Natural(quantity) => {
                ExactTerm::Natural(self.expression(quantity, context)?)
            }
            pddl::Expression::If(test, branches) => {
                let [yes, no] = branches.each_ref().map(|branch| self.exact(branch, context));
                ExactTerm::If(self.set(test, &[], context)?, Box::new([yes?, no?]))
            }
            pddl::Expression::Fold(operation, variables, formula, term) => {
                let key = self.vars_for(expression.free_variables(), context.scope);
                let (scope, own) = self.declare(context.scope, variables);
                let head = [&key[..], &own].concat();
                let rules = self.compile(&head, formula, &scope, context.guards)?;
                let over = self.view(head.len(), &rules)?;
                let guards = [context.guards, &[Literal::of(over, &args_of(&head))]].concat();
                let term =
                    self.exact(term, Context { scope: &scope, vars: &head, guards: &guards })?;
                let code = Expression::Code(Box::new(term));
                let terms = self.sum(Summation::total(over, head.len(), code))?;
                ExactTerm::Fold { operation: *operation, over: context.lookup(over, &key), terms }
            }
        })
    }
}
