//! Compiles quantities to expressions over counts, sums and distances that are kept up to date.

use itertools::Itertools;

use super::Compiler;
use super::formula::Scope;
use crate::pddl::{Comparison, Distance, Formula, Operator, Quantity, Value, Variable};
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{Expression, Lookup, RelationId, Route, Summation};
use crate::task::incremental::rule::{Literal, Rule, Var, args_of};

/// Where a quantity stands.
#[derive(Clone, Copy)]
pub(super) struct Context<'c> {
    pub scope: &'c Scope,
    /// The variables of the tuple for which it is computed.
    pub vars: &'c [Var],
    pub guards: &'c [Literal],
}

impl Context<'_> {
    pub fn lookup(&self, relation: RelationId, key: &[Var]) -> Lookup {
        let position = |var| self.vars.iter().position(|own| own == var).expect("it is in reach");
        Lookup { relation, key: key.iter().map(position).collect() }
    }
}

impl Compiler<'_, '_> {
    /// A relation without arguments, whose amount is the quantity's value.
    pub(super) fn closed_quantity(&mut self, quantity: &Quantity) -> Fallible<RelationId> {
        let context = Context { scope: &Scope::default(), vars: &[], guards: &[] };
        match self.expression(quantity, context)? {
            Expression::Amount(lookup) => Ok(lookup.relation),
            term => self.constant_sum(term),
        }
    }

    pub(super) fn constant_sum(&mut self, term: Expression) -> Fallible<RelationId> {
        let over = self.view(0, &[Rule { head: args_of(&[]), body: Vec::new() }])?;
        self.sum(Summation::total(over, 0, term))
    }

    /// The values of `vars` for which the sides compare so, among those that the guards allow.
    pub(super) fn comparison(
        &mut self,
        comparison: &Formula,
        vars: &[Var],
        scope: &Scope,
        guards: &[Literal],
    ) -> Fallible<RelationId> {
        let rule = Rule { head: args_of(vars), body: self.guards_on(vars, guards)? };
        let rules = self.guarded(vars, vec![rule], &[])?;
        let (over, context) = (self.view(vars.len(), &rules)?, Context { scope, vars, guards });
        let term = match comparison {
            Formula::Compare(comparison, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.expression(side, context));
                Expression::Compare(*comparison, Box::new([left?, right?]))
            }
            Formula::Numeric(order, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.exact(side, context));
                Expression::Numeric(*order, Box::new([left?, right?]))
            }
            _ => unreachable!("it is a comparison"),
        };
        self.sum(Summation::total(over, vars.len(), term))
    }

    /// The tuples of a relation whose amount is above this.
    pub(super) fn more_than(&mut self, least: Value, over: RelationId) -> Fallible<RelationId> {
        let prefix = self.relation(over).arity;
        let amount = Expression::Amount(Lookup { relation: over, key: (0..prefix).collect() });
        let term =
            Expression::Compare(Comparison::Less, Box::new([Expression::Constant(least), amount]));
        self.sum(Summation::total(over, prefix, term))
    }

    pub(super) fn expression(
        &mut self,
        quantity: &Quantity,
        context: Context,
    ) -> Fallible<Expression> {
        let search = match quantity {
            Quantity::Constant(value) => return Ok(Expression::Constant(*value)),
            Quantity::Named(id) => {
                return Ok(Expression::Amount(context.lookup(self.relation_of(*id)?, &[])));
            }
            Quantity::Apply(operator, operands) => {
                let operands = operands.iter().map(|operand| self.expression(operand, context));
                return Ok(Expression::Apply(*operator, operands.try_collect()?));
            }
            Quantity::If(test, branches) => {
                let [yes, no] = branches.each_ref().map(|branch| self.expression(branch, context));
                return Ok(Expression::If(self.set(test, &[], context)?, Box::new([yes?, no?])));
            }
            Quantity::Sum(variables, formula, term) => {
                let key = self.vars_for(quantity.free_variables(), context.scope);
                return self.total(&key, variables, formula, term, context);
            }
            Quantity::Extremum(extremum, variables, formula, term) => {
                let key = self.vars_for(quantity.free_variables(), context.scope);
                let (scope, own) = self.declare(context.scope, variables);
                let head = [&key[..], &own].concat();
                let (over, term) =
                    self.terms(&head, formula, term, Context { scope: &scope, ..context })?;
                let best = self.sum(Summation {
                    over,
                    prefix: key.len(),
                    term,
                    extremum: Some(*extremum),
                })?;
                return Ok(Expression::Extremum(*extremum, context.lookup(best, &key)));
            }
            Quantity::Whole(expression) => {
                return Ok(Expression::Whole(Box::new(self.exact(expression, context)?)));
            }
            Quantity::Distance(distance) => {
                if quantity.free_variables().is_empty()
                    && let Some(least) = self.without_traveller(distance)?
                {
                    return Ok(least);
                }
                self.route(distance, None, context)?
            }
            Quantity::WeightedDistance(distance, cost) => {
                self.route(distance, Some(cost), context)?
            }
            Quantity::GoalDistance => Expression::GoalDistance,
        };
        // A search that is the same for all tuples is done once, and not when only its neighbours change.
        Ok(match self.vars_for(quantity.free_variables(), context.scope).is_empty() {
            true => Expression::Amount(context.lookup(self.constant_sum(search)?, &[])),
            false => search,
        })
    }

    /// The formula as a relation on its outer variables, and then `own`.
    pub(super) fn set(
        &mut self,
        formula: &Formula,
        own: &[Var],
        context: Context,
    ) -> Fallible<Lookup> {
        let mut key = self.vars_for(formula.free_variables(), context.scope);
        key.retain(|var| !own.contains(var));
        let head = [&key, own].concat();
        let rules = self.compile(&head, formula, context.scope, context.guards)?;
        Ok(context.lookup(self.view(head.len(), &rules)?, &key))
    }

    /// The relation of the values of `head` that satisfy the formula, and the term as a function of its tuples.
    fn terms(
        &mut self,
        head: &[Var],
        formula: &Formula,
        term: &Quantity,
        context: Context,
    ) -> Fallible<(RelationId, Expression)> {
        let rules = self.compile(head, formula, context.scope, context.guards)?;
        let over = self.view(head.len(), &rules)?;
        let guards = [context.guards, &[Literal::of(over, &args_of(head))]].concat();
        Ok((over, self.expression(term, Context { vars: head, guards: &guards, ..context })?))
    }

    fn total(
        &mut self,
        key: &[Var],
        variables: &[Variable],
        formula: &Formula,
        term: &Quantity,
        context: Context,
    ) -> Fallible<Expression> {
        let (scope, own) = self.declare(context.scope, variables);
        let head = [key, &own].concat();
        let &Quantity::Constant(weight) = term else {
            let (over, term) =
                self.terms(&head, formula, term, Context { scope: &scope, ..context })?;
            let sum = self.sum(Summation::total(over, key.len(), term))?;
            return Ok(Expression::Amount(context.lookup(sum, key)));
        };
        let rules = self.compile(&head, formula, &scope, context.guards)?;
        // Where each tuple has one derivation, the tuples need not be stored.
        let mut rule = match &rules[..] {
            [rule] if rule.hidden().is_empty() => rule.clone(),
            _ => {
                let tuples = Literal::of(self.view(head.len(), &rules)?, &args_of(&head));
                Rule { head: args_of(&head), body: vec![tuples] }
            }
        };
        rule.head.truncate(key.len());
        let count = Expression::Amount(context.lookup(self.counter(key.len(), &[rule])?, key));
        Ok(match weight {
            1 => count,
            _ => Expression::Apply(Operator::Multiply, vec![Expression::Constant(weight), count]),
        })
    }

    fn route(
        &mut self,
        distance: &Distance,
        cost: Option<&Quantity>,
        outer: Context,
    ) -> Fallible<Expression> {
        let (scope, here) = self.declare(outer.scope, &distance.here);
        let (scope, next) = self.declare(&scope, &distance.next);
        let context = Context { scope: &scope, ..outer };
        let (from, to) =
            (self.set(&distance.from, &here, context)?, self.set(&distance.to, &here, context)?);
        let edge = [&here[..], &next].concat();
        let (step, cost) = match cost {
            None => (self.set(&distance.step, &edge, context)?, None),
            Some(cost) => {
                let free = [distance.step.free_variables(), cost.free_variables()].concat();
                let mut key = self.vars_for(free, &scope);
                key.retain(|var| !edge.contains(var));
                let head = [&key[..], &edge].concat();
                let (over, cost) = self.terms(&head, &distance.step, cost, context)?;
                let costs = self.sum(Summation::total(over, head.len(), cost))?;
                (context.lookup(over, &key), Some(context.lookup(costs, &key)))
            }
        };
        let costs = cost.as_ref().map(|cost| cost.relation);
        let graph = self.network.graph(step.relation, costs, to.relation, here.len());
        Ok(Expression::Distance(Box::new(Route { graph, from, step, cost, to })))
    }
}
