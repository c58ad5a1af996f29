//! A policy as it is followed, and what it decides in a state.

use super::{Impasse, Rule, valuation};
use crate::pddl::Value;
use crate::qnp::{self, Decision, Qnp, satisfies};

/// IW takes time exponential in the width, and is of little use above 2 or 3.
pub(crate) const MOST_WIDTH: usize = 9;

#[derive(Clone, Copy)]
pub(crate) struct Policy<'a> {
    pub qnp: &'a Qnp,
    /// For rules, which are a policy already, it is [`qnp::Policy::of_rules`] unless the user gave another.
    pub table: &'a qnp::Policy,
    /// Above 0 the rules are a *sketch* (Bonet and Geffner, *General Policies, Representations, and Planning
    /// Width*, AAAI 2021): they relate a state to a *subgoal* that may be several actions away, and that IW
    /// finds within this width. The goal is a subgoal of every state.
    pub width: usize,
}

impl Policy<'_> {
    /// In a state that is no goal of the instance, and has these values.
    pub fn decide(self, values: &[Value]) -> Result<Decision, Impasse> {
        let (qnp, valuation) = (self.qnp, valuation(values));
        if qnp.is_goal(&valuation) {
            return Err(Impasse::FalseGoal);
        }
        let decision = self.table.decide(&valuation).ok_or(Impasse::NoRule)?;
        if !satisfies(&valuation, decision.precondition(qnp)) {
            return Err(Impasse::NotApplicable(decision));
        }
        if !Rule::among(qnp, decision).any(|rule| rule.applies(values)) {
            return Err(Impasse::NoRule);
        }
        Ok(decision)
    }
}
