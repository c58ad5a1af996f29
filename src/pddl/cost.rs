//! Action costs and metrics. They decide what a plan costs, and are no part of a state.
//!
//! A cost that cannot be read is kept as its diagnostic, since only what reports a cost needs it.

use rustc_hash::FxHashMap;

use super::formula::{Atom, Formula, Variable};
use super::model::{Domain, GroundAtom, Problem};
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
}
