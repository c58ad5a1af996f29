//! Feature files, their instances, and checking them.

mod amount;
pub(crate) mod check;
mod describe;
pub(crate) mod dlplan;
mod exclusion;
mod file;
mod goal_match;
mod instances;
mod named;
mod run;
mod sketch;
mod snapshot;
pub(crate) mod starter;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod walker;

pub use amount::{Amount, ParseAmountError};
pub(crate) use file::{parse, read};
pub(crate) use instances::{Instances, Selection};
pub(crate) use named::Vocabulary;
pub use named::{NamedAction, NamedAtom};
pub use snapshot::{FeatureValue, NamedValues, Snapshot};
pub(crate) use text::Addition;

use crate::pddl::{Domain, Formula, GoalUse, PredicateId, Problem, Type};
use crate::policy::{Policy, Ranking};
use crate::qnp::{self, Qnp};
use crate::syntax::{Diagnostic, Source, Span};

/// A feature file, read against a domain.
#[derive(Clone, Debug)]
pub(crate) struct Abstraction {
    pub source: Source,
    /// The domain, with the file's predicates and features after its own.
    pub domain: Domain,
    /// The names keep their `?`.
    pub parameters: Vec<(String, Type)>,
    pub instance_goal: Option<Formula>,
    /// The conjuncts of `:assume`, each with its place.
    pub assume: Vec<(Span, Formula)>,
    /// A number to evaluate before `:assume`, if that may overflow.
    pub assume_overflow: Option<PredicateId>,
    /// The conjuncts of each `:invariant`: hints, which nothing may rely on without a proof.
    pub invariants: Vec<(Span, Formula)>,
    /// The definition of each feature of the QNP.
    pub features: Vec<PredicateId>,
    /// The same as the file has them, with no test for overflow.
    pub definitions: Vec<PredicateId>,
    /// Without `:init` every valuation is initial, and without `:goal` none is a goal.
    pub qnp: Qnp,
    /// The ranking that stands for the rules of the QNP, if it stands for all of them.
    pub ranking: Option<Ranking>,
    /// See [`Policy::width`]. It is 0 unless there are rules.
    pub width: usize,
    /// What to say if the file is used although it has no `:init`, or no `:goal`. Rules need
    /// neither.
    pub missing_init: Option<Diagnostic>,
    pub missing_goal: Option<Diagnostic>,
}

/// A problem, with the abstraction as read against that problem's domain.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub abstraction: &'a Abstraction,
    pub problem: &'a Problem,
}

impl Abstraction {
    /// What is followed under a table for its QNP.
    pub fn policy<'a>(&'a self, table: &'a qnp::Policy) -> Policy<'a> {
        Policy { qnp: &self.qnp, table, width: self.width }
    }

    /// Whether a feature needs h*, and so the whole state space.
    pub fn needs_goal_distance(&self) -> bool {
        self.features
            .iter()
            .any(|&feature| self.domain.strata.goal_use(feature) == GoalUse::Distance)
    }
}
