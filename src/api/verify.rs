//! Reading a given policy, and deciding whether it solves the QNP.

use std::fmt;

use serde_json::json;

use super::input::is_feature_file;
use super::{
    Error, ErrorKind, Input, Inputs, Pipeline, Policy, PolicyFailure, Qnp, Wording, json_text,
};
use crate::planner::answer;
use crate::qnp::{self, policy_file};
use crate::syntax::{Diagnostic, Diagnostics, Span, counted};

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

    /// Reads a table, JSON or a planner's own answer, told apart by content. The policy is not verified.
    pub(super) fn load_policy(&self, input: &Input, qnp: &Qnp) -> Result<Policy, Error> {
        self.read_policy(input, qnp)?.map_err(|reason| Error::new(ErrorKind::PolicyFails, reason))
    }

    /// The same, with the reason why a planner's answer holds no policy kept apart from bad input.
    fn read_policy(&self, input: &Input, qnp: &Qnp) -> Result<Result<Policy, String>, Error> {
        let (source, limits) = (self.read(input)?, &self.budget.limits);
        if is_feature_file(&source) {
            let error = source.error(Span::default(), "this policy has features of its own");
            return Err(error.help("give it among the inputs, in place of a feature file").into());
        }
        let policy = self.work(|| {
            let Some(planner) = answer::recognise(source.text()) else {
                let mut warnings = Diagnostics::default();
                let policy = policy_file::parse(&source, &qnp.inner, limits, &mut warnings);
                self.warn_all(&warnings);
                return Ok(Ok(policy?));
            };
            let beside = |name: &str| {
                self.read(&input.path().with_file_name(name).into()).map_err(|error| {
                    let message = error.message(self.budget.observer().style());
                    let help = format!(
                        "{planner}'s policy is read together with the {name} of the same run"
                    );
                    Diagnostic::error(message).help(help).into()
                })
            };
            let strategy = answer::parse(planner, &source, &beside)?;
            let policy = answer::policy_for_any_output(&qnp.inner, &strategy, &self.budget)?;
            Ok(policy.map_err(|reason| {
                format!("{planner}'s answer does not solve the compiled problem: {reason}")
            }))
        })?;
        Ok(policy.map(|policy| Policy::new(qnp, policy)))
    }
}
