//! Action costs and metrics. They decide what a plan costs, and are no part of a state.
//!
//! A cost that cannot be read is kept as its diagnostic, since only what reports a cost needs it. In a domain with
//! numeric fluents, `total-cost` is an ordinary fluent, and actions have updates in place of costs.

use super::exact::Exact;
use super::expression::Expression;
use super::formula::{Atom, Formula, Term, Variable};
use super::model::{Domain, GroundAction, ObjectId, Problem, Tuple};
use super::number::Number;
use super::update::UpdateKind;
use crate::limits::Stop;
use crate::syntax::Diagnostic;

/// What an action adds to `total-cost`, for each binding of `variables` under which `condition` held before it.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    pub variables: Vec<Variable>,
    pub condition: Formula,
    pub amount: Result<Expression, Diagnostic>,
}

/// What a problem says of costs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Costs {
    /// The initial value of `total-cost`.
    pub initial: Number,
    pub metric: Option<Expression>,
    /// Whether more of the metric is better.
    pub is_reward: bool,
    /// The first value or metric that could not be read.
    pub fault: Option<Diagnostic>,
}

impl Problem {
    /// What a plan costs: the problem's metric, or else the number of steps, as in Fast Downward.
    pub fn metric<'a>(&'a self, domain: &'a Domain) -> Result<&'a Expression, &'a Diagnostic> {
        if let Some(fault) = &self.costs.fault {
            return Err(fault);
        }
        let Some(metric) = &self.costs.metric else { return Ok(&Expression::TotalTime) };
        for cost in domain.schemas.iter().flat_map(|schema| &schema.costs) {
            cost.amount.as_ref()?;
        }
        Ok(metric)
    }

    /// Whether the metric may make one action dearer than another.
    pub fn has_action_costs(&self) -> bool {
        let is_total = |it: &Expression| match it {
            Expression::Function(_) => !self.costs.is_reward,
            _ => *it == Expression::TotalCost,
        };
        self.costs.metric.as_ref().is_some_and(|metric| metric.has_operand(&is_total))
    }

    /// What an action adds in every state to `total-cost`, and to the fluents of a metric that is to be low.
    /// Planners rank actions by it, and a plan's cost is for the validator to tell.
    pub fn base_cost(&self, domain: &Domain, action: &GroundAction) -> Number {
        let schema = &domain.schemas[action.schema.index()];
        let is_certain = |variables: &[Variable], condition: &Formula| {
            variables.is_empty() && *condition == Formula::TRUE
        };
        let costs = schema.costs.iter().filter(|it| is_certain(&it.variables, &it.condition));
        let metric = self.costs.metric.as_ref().filter(|_| !self.costs.is_reward);
        let updates = schema.updates.iter().filter(|it| {
            it.kind == UpdateKind::Add
                && is_certain(&it.variables, &it.condition)
                && metric.is_some_and(|metric| metric.reads(it.target.predicate))
        });
        let amounts =
            costs.filter_map(|it| it.amount.as_ref().ok()).chain(updates.map(|it| &it.amount));
        let amounts = amounts.filter_map(|it| self.initially(it, &action.arguments).ok()?.number());
        amounts.fold(Number::ZERO, |sum, it| sum.plus(it).unwrap_or(sum))
    }

    /// The value of an expression of PDDL in the initial state. Variable i stands for argument i.
    pub fn initially(
        &self,
        expression: &Expression,
        arguments: &[ObjectId],
    ) -> Result<Exact, Stop> {
        Ok(match expression {
            Expression::Number(number) => Exact::Number(*number),
            Expression::Function(Atom { predicate, terms }) => {
                let object = |term: &Term| match *term {
                    Term::Object(object) => Some(object),
                    Term::Variable(variable) => arguments.get(variable.index()).copied(),
                    Term::Parameter(_) => None,
                };
                let objects: Option<Tuple> = terms.iter().map(object).collect();
                objects.and_then(|objects| self.initial_value(*predicate, &objects)).into()
            }
            Expression::Apply(operation, operands) => {
                operation.apply(operands.iter().map(|it| self.initially(it, arguments)))?
            }
            _ => Exact::Undefined,
        })
    }
}

impl Expression {
    /// Whether one of the numbers, fluents and totals that its arithmetic starts from passes the test.
    pub fn has_operand(&self, test: &impl Fn(&Expression) -> bool) -> bool {
        match self {
            Expression::Apply(_, operands) => operands.iter().any(|it| it.has_operand(test)),
            _ => test(self),
        }
    }
}
