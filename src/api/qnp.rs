//! QNPs and their policies as values of their own.

use std::fmt;
use std::sync::Arc;

use super::{
    CompileOptions, Error, ErrorKind, Fond, Input, Options, Pipeline, SolveOptions, parse,
};
use crate::qnp::{self, policy_file};
use crate::syntax::counted;

/// A qualitative numerical problem. It displays in the `.qnp` format.
#[derive(Clone, Debug)]
pub struct Qnp {
    pub(super) inner: Arc<qnp::Qnp>,
    warnings: String,
}

impl Qnp {
    pub(super) fn new(inner: qnp::Qnp, warnings: String) -> Qnp {
        Qnp { inner: Arc::new(inner), warnings }
    }

    /// Reads the `.qnp` format. Messages call the text `name`.
    pub fn parse(name: &str, text: &str) -> Result<Qnp, Error> {
        parse(name, text, qnp::file::parse).map(|(inner, warnings)| Qnp::new(inner, warnings))
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    /// Whether it has rules and no actions. It is then a policy already, and solvable if it terminates.
    pub fn is_rule_set(&self) -> bool {
        self.inner.is_rule_set()
    }

    /// The name, the precondition and the effect of each action, or of each rule.
    #[doc(hidden)]
    pub fn rows(&self) -> Vec<[String; 3]> {
        let qnp = &*self.inner;
        let row = |action: &qnp::Action| {
            let precondition = policy_file::condition_text(qnp, &action.precondition);
            [action.name.clone(), precondition, action.effect.written(&qnp.features)]
        };
        qnp.actions.iter().map(row).collect()
    }

    /// A verified policy, or `None` if it is proved that there is none.
    pub fn solve(&self, options: &Options) -> Result<Option<Policy>, Error> {
        Ok(Pipeline::new(options)?.solve_qnp(self, &SolveOptions::default())?.policy())
    }

    /// Succeeds if the policy solves the QNP. Otherwise the error shows its dead end or loop.
    pub fn verify(&self, policy: &Policy, options: &Options) -> Result<(), Error> {
        match Pipeline::new(options)?.verify_qnp(self, policy)? {
            verdict if verdict.is_verified() => Ok(()),
            verdict => Err(Error::new(ErrorKind::PolicyFails, verdict.to_string())),
        }
    }

    /// A FOND problem that has a strong cyclic solution exactly if the QNP is solvable.
    pub fn compile(&self, options: &Options) -> Result<Fond, Error> {
        Ok(Fond::new(self, Pipeline::new(options)?.translate(self, &CompileOptions::default())?))
    }
}

impl fmt::Display for Qnp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&qnp::file::write(&self.inner))
    }
}

/// A memoryless policy for one [`Qnp`]. It displays as the table that [`Policy::parse`] reads.
#[derive(Clone, Debug)]
pub struct Policy {
    pub(super) qnp: Arc<qnp::Qnp>,
    pub(super) inner: qnp::Policy,
    warnings: String,
}

impl Policy {
    pub(super) fn new(qnp: &Qnp, inner: qnp::Policy) -> Policy {
        Policy { qnp: qnp.inner.clone(), inner, warnings: String::new() }
    }

    /// Reads a table or JSON, without verifying it. Messages call the text `name`.
    pub fn parse(name: &str, text: &str, qnp: &Qnp) -> Result<Policy, Error> {
        let (inner, warnings) = parse(name, text, |source, limits, warnings| {
            policy_file::parse(source, &qnp.inner, limits, warnings)
        })?;
        Ok(Policy { qnp: qnp.inner.clone(), inner, warnings })
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    /// Its size in words, such as "3 rules".
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let is_rule_set = self.qnp.is_rule_set();
        counted(if is_rule_set { self.qnp.actions.len() } else { self.inner.entries.len() }, "rule")
    }

    pub(super) fn of(&self, qnp: &Qnp) -> Result<&qnp::Policy, Error> {
        match self.qnp == qnp.inner {
            true => Ok(&self.inner),
            false => Err(Error::bad_input("the policy belongs to another QNP")),
        }
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&policy_file::to_table(&self.qnp, &self.inner))
    }
}

impl From<&Policy> for Input {
    fn from(policy: &Policy) -> Input {
        Input::text("the policy", policy.to_string())
    }
}
