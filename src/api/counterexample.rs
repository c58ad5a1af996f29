//! A fault that a check has found, with the way to it.

use std::fmt;

use super::{Action, CycleStep, FaultKind, Qnp, Scope, State};
use crate::abstraction::check;

/// A state in which a feature file is at fault. It displays as `qplus check` prints it.
#[derive(Clone, Debug)]
pub struct Counterexample {
    inner: check::Counterexample,
    qnp: Qnp,
}

/// An effect with which an unsound action would be sound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mend {
    /// As a feature file has it after `:effect`.
    pub effect: String,
    /// The features that move in more than one way.
    pub opened: Vec<String>,
    /// Whether the QNP was solvable, and is not with this effect.
    pub costs_solvability: bool,
}

impl Counterexample {
    pub(super) fn all_of(report: &check::Report, qnp: &Qnp) -> Vec<Counterexample> {
        let wrapped = |inner| Counterexample { inner, qnp: qnp.clone() };
        report.counterexamples.iter().cloned().map(wrapped).collect()
    }

    /// What it shows.
    pub fn kind(&self) -> FaultKind {
        self.inner.fault.kind()
    }

    /// The narrowest in which it was found. Only one of [`Scope::Abstract`] makes a file unsound.
    pub fn scope(&self) -> Scope {
        self.inner.scope
    }

    /// For [`FaultKind::Action`], the name of the abstract action.
    pub fn action(&self) -> Option<&str> {
        self.inner.fault.action(&self.qnp.inner)
    }

    /// The name of its problem.
    pub fn problem(&self) -> &str {
        &self.inner.problem
    }

    /// The name of that problem's input.
    pub fn file(&self) -> &str {
        &self.inner.file
    }

    /// Each parameter, without its `?`, and its object.
    pub fn binding(&self) -> &[(String, String)] {
        &self.inner.binding
    }

    /// The steps from the initial state.
    pub fn path(&self) -> &[Action] {
        &self.inner.path
    }

    /// Where they lead.
    pub fn state(&self) -> &State {
        &self.inner.state
    }

    /// In words: the step that comes nearest to fitting, or the one that nothing represents.
    pub fn detail(&self) -> Option<&str> {
        self.inner.detail.as_deref()
    }

    /// For [`FaultKind::Cycle`], the steps from the state back to it.
    pub fn cycle(&self) -> &[CycleStep] {
        &self.inner.cycle
    }

    /// For [`FaultKind::Action`], a wider effect, if that is all that the action needs.
    pub fn mend(&self) -> Option<Mend> {
        let (mend, qnp) = (self.inner.mend.as_ref()?, &self.qnp.inner);
        Some(Mend {
            effect: mend.effect.written(&qnp.features),
            opened: mend.opened.iter().map(|&id| qnp.feature(id).name.clone()).collect(),
            costs_solvability: mend.costs_solvability,
        })
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.inner.to_text(&self.qnp.inner))
    }
}
