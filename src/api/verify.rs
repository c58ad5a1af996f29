//! Deciding whether a given policy solves the QNP.

use std::fmt;

use serde_json::json;

use super::{Error, Input, Inputs, Pipeline, Policy, PolicyFailure, Qnp, Wording, json_text};
use crate::qnp;
use crate::syntax::counted;

/// Whether a policy solves a QNP. It displays as that verdict, with any dead end or loop.
#[derive(Clone, Debug)]
pub struct Verification {
    qnp: Qnp,
    outcome: Outcome,
    wording: Wording,
}

#[derive(Clone, Debug)]
enum Outcome {
    Verified {
        rules: usize,
    },
    Fails(qnp::Failure),
    /// A planner's answer holds no policy, for this reason.
    WrongAnswer(String),
}

impl Verification {
    /// Whether the policy is closed and terminates.
    pub fn is_verified(&self) -> bool {
        matches!(self.outcome, Outcome::Verified { .. })
    }

    /// `None` if it is verified.
    pub fn failure(&self) -> Option<PolicyFailure> {
        match &self.outcome {
            Outcome::Verified { .. } => None,
            Outcome::Fails(failure) => Some(PolicyFailure::of(&self.qnp.inner, failure)),
            Outcome::WrongAnswer(reason) => Some(PolicyFailure::WrongAnswer(reason.clone())),
        }
    }

    /// The JSON that `qplus verify` prints.
    pub fn to_json(&self) -> String {
        let failure = match &self.outcome {
            Outcome::Verified { .. } => None,
            Outcome::Fails(failure) => Some(failure.to_json(&self.qnp.inner)),
            Outcome::WrongAnswer(reason) => Some(json!({"kind": "wrong-answer", "reason": reason})),
        };
        json_text(&json!({"verified": failure.is_none(), "failure": failure}))
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.outcome {
            Outcome::Verified { .. } if self.qnp.is_rule_set() => writeln!(
                formatter,
                "The rules terminate. Whether they are closed depends on the problems, and is for a check to find."
            ),
            Outcome::Verified { rules } => writeln!(
                formatter,
                "The policy of {} solves the QNP: it is closed and it terminates.",
                counted(rules, "rule")
            ),
            Outcome::Fails(failure) => {
                formatter.write_str(&failure.describe(&self.qnp.inner, self.wording))
            }
            Outcome::WrongAnswer(reason) => writeln!(formatter, "{}", reason.trim_end()),
        }
    }
}

impl Pipeline {
    /// Decides whether a policy solves the QNP. It may be a table, JSON, or a planner's own answer to the
    /// output of [`Pipeline::compile`]. A feature file is checked first if there are problems.
    pub fn verify(&self, inputs: &Inputs, policy: impl Into<Input>) -> Result<Verification, Error> {
        let qnp = inputs.qnp()?;
        let policy = self.read_policy(&policy.into(), qnp)?;
        if !inputs.samples().is_empty() {
            self.checked_qnp(inputs)?;
        }
        match policy {
            Ok(policy) => self.verify_qnp(qnp, &policy),
            Err(reason) => Ok(self.verification(qnp, Outcome::WrongAnswer(reason))),
        }
    }

    /// Decides whether a rule set terminates. It is checked first if there are problems.
    pub fn verify_rules(&self, inputs: &Inputs) -> Result<Verification, Error> {
        let qnp = inputs.qnp()?;
        if !qnp.is_rule_set() {
            return Err(Error::bad_input("these are actions and not rules, so a policy is needed"));
        }
        if !inputs.samples().is_empty() {
            self.checked_qnp(inputs)?;
        }
        self.verify_qnp(qnp, &Policy::new(qnp, qnp::Policy::of_rules()))
    }

    /// Verifying alone, with no gate.
    pub(super) fn verify_qnp(&self, qnp: &Qnp, policy: &Policy) -> Result<Verification, Error> {
        let policy = policy.of(qnp)?;
        let outcome = match self.work(|| Ok(qnp::verify(&qnp.inner, policy, &self.budget)?))? {
            Ok(()) => Outcome::Verified { rules: policy.entries.len() },
            Err(failure) => Outcome::Fails(failure),
        };
        Ok(self.verification(qnp, outcome))
    }

    fn verification(&self, qnp: &Qnp, outcome: Outcome) -> Verification {
        Verification { qnp: qnp.clone(), outcome, wording: self.wording() }
    }
}
