//! QNPs, their policies and their translation.

use std::fmt;
use std::sync::Arc;

use super::{Error, ErrorKind, Options, read, work};
use crate::fond;
use crate::limits::Advice;
use crate::qnp::{self, Verdict, policy_file};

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
        read(name, text, qnp::file::parse).map(|(inner, warnings)| Qnp::new(inner, warnings))
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    /// A verified policy, or `None` if it is proved that there is none.
    pub fn solve(&self, options: &Options) -> Result<Option<Policy>, Error> {
        work(|| match qnp::solve(&self.inner, &options.budget()).map_err(Error::unsolved)? {
            Verdict::Solvable(inner) => {
                Ok(Some(Policy { qnp: self.inner.clone(), inner, warnings: String::new() }))
            }
            Verdict::Unsolvable(_) => Ok(None),
        })
    }

    /// Succeeds if the policy solves the QNP. Otherwise the error shows its dead end or loop.
    pub fn verify(&self, policy: &Policy, options: &Options) -> Result<(), Error> {
        let policy = policy.of(self)?;
        let verdict =
            work(|| qnp::verify(&self.inner, policy, &options.budget()).map_err(Error::stopped))?;
        verdict.map_err(|failure| {
            Error::new(ErrorKind::PolicyFails, failure.describe(&self.inner, Advice::PLAIN))
        })
    }

    /// A FOND problem that has a strong cyclic solution exactly if the QNP is solvable.
    pub fn compile(&self, options: &Options) -> Result<Fond, Error> {
        let compiled = work(|| {
            fond::compile(&self.inner, &fond::Options::default(), &options.budget())
                .map_err(Error::stopped)
        })?;
        Ok(Fond { domain: compiled.domain, problem: compiled.problem })
    }
}

impl fmt::Display for Qnp {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&qnp::file::write(&self.inner))
    }
}

/// Q+_F as PDDL.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fond {
    /// The text of `domain.pddl`.
    pub domain: String,
    /// The text of `problem.pddl`.
    pub problem: String,
}

/// A memoryless policy for one [`Qnp`]. It displays as the table that [`Policy::parse`] reads.
#[derive(Clone, Debug)]
pub struct Policy {
    qnp: Arc<qnp::Qnp>,
    inner: qnp::Policy,
    warnings: String,
}

impl Policy {
    /// Reads a table or JSON, without verifying it. Messages call the text `name`.
    pub fn parse(name: &str, text: &str, qnp: &Qnp) -> Result<Policy, Error> {
        let (inner, warnings) = read(name, text, |source, limits, warnings| {
            policy_file::parse(source, &qnp.inner, limits, warnings)
        })?;
        Ok(Policy { qnp: qnp.inner.clone(), inner, warnings })
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    pub(super) fn of(&self, qnp: &Qnp) -> Result<&qnp::Policy, Error> {
        match self.qnp == qnp.inner {
            true => Ok(&self.inner),
            false => Err(Error::new(ErrorKind::BadInput, "the policy belongs to another QNP")),
        }
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&policy_file::to_table(&self.qnp, &self.inner))
    }
}
