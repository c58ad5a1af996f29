//! Action costs and metrics. They decide what a plan costs, and are no part of a state.
//!
//! A cost that cannot be read is kept as its diagnostic, since only what reports a cost needs it.

use rustc_hash::FxHashMap;

use super::formula::{Atom, Formula, Term, Variable};
use super::model::{Domain, GroundAction, GroundAtom, ObjectId, Problem};
use super::number::{Arithmetic, Number};
use crate::syntax::Diagnostic;

/// A numeric expression of PDDL.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Number(Number),
    /// Its predicate is one of [`Domain::functions`](super::Domain::functions).
    Function(Atom),
    TotalCost,
    /// For a sequence of actions, their number.
    TotalTime,
    /// From left to right, on one operand or more.
    Apply(Arithmetic, Vec<Expression>),
}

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
    /// The values of the other functions.
    pub values: FxHashMap<GroundAtom, Number>,
    pub metric: Option<Expression>,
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
        self.costs.metric.as_ref().is_some_and(Expression::reads_total_cost)
    }

    /// What an action adds to `total-cost` in every state. Planners rank actions by it, and a plan's cost
    /// is for the validator to tell.
    pub fn base_cost(&self, domain: &Domain, action: &GroundAction) -> Number {
        let costs = domain.schemas[action.schema.index()].costs.iter();
        let certain = costs.filter(|it| it.variables.is_empty() && it.condition == Formula::TRUE);
        let amounts =
            certain.filter_map(|it| self.amount(it.amount.as_ref().ok()?, &action.arguments));
        amounts.fold(Number::ZERO, |sum, it| sum.apply(Arithmetic::Add, it).unwrap_or(sum))
    }

    /// `None` unless it has the same value in every state.
    fn amount(&self, expression: &Expression, arguments: &[ObjectId]) -> Option<Number> {
        match expression {
            Expression::Number(number) => Some(*number),
            Expression::Function(Atom { predicate, terms }) => {
                let object = |term: &Term| match *term {
                    Term::Object(object) => Some(object),
                    Term::Variable(variable) => arguments.get(variable.index()).copied(),
                    Term::Parameter(_) => None,
                };
                let arguments = terms.iter().map(object).collect::<Option<_>>()?;
                self.costs.values.get(&GroundAtom { predicate: *predicate, arguments }).copied()
            }
            Expression::TotalCost | Expression::TotalTime => None,
            Expression::Apply(operation, operands) => {
                let values = operands.iter().map(|operand| self.amount(operand, arguments));
                values.reduce(|left, right| left?.apply(*operation, right?))?
            }
        }
    }
}

impl Expression {
    fn reads_total_cost(&self) -> bool {
        match self {
            Expression::TotalCost => true,
            Expression::Apply(_, operands) => operands.iter().any(Expression::reads_total_cost),
            Expression::Number(_) | Expression::Function(_) | Expression::TotalTime => false,
        }
    }
}
