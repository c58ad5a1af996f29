//! Checking a feature file on sample problems: on its own, and as the gate before its use.

use std::fmt;

use itertools::Itertools;

use super::{
    Advice, Counterexample, Coverage, Error, ErrorKind, Gate, Inputs, MessageKind, Pipeline, Qnp,
    ScopeReport, Wording, json_text,
};
use crate::abstraction::Sample;
use crate::abstraction::check::{self, Scope, Settings};
use crate::limits::Text;
use crate::pddl::ObjectId;

/// The result of a check. It displays as `qplus check` prints it, counterexamples included.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) inner: check::Report,
    qnp: Qnp,
    wording: Wording,
    has_details: bool,
}

impl Report {
    pub(super) fn new(inner: check::Report, qnp: &Qnp, wording: Wording) -> Report {
        Report { inner, qnp: qnp.clone(), wording, has_details: false }
    }

    /// Whether no fault was found in the abstract scope. That is evidence, not a proof for the whole class.
    pub fn is_sound(&self) -> bool {
        self.inner.is_sound()
    }

    /// Whether every instance and state of the problems was examined.
    pub fn is_exhaustive(&self) -> bool {
        self.inner.exhaustive
    }

    /// How many instances were examined.
    pub fn instances(&self) -> usize {
        self.inner.instances
    }

    /// Whether their initial states satisfy `:init`.
    pub fn is_init_sound(&self) -> bool {
        self.inner.init_sound
    }

    /// Whether an abstract action represents each step of each reachable state.
    pub fn is_complete(&self) -> bool {
        self.inner.complete
    }

    /// For rules, whether one represents a step of each state that they reach, short of the goal.
    pub fn is_closed(&self) -> Option<bool> {
        self.inner.acyclic.map(|_| self.inner.r#abstract.unsound_actions.is_empty())
    }

    /// For rules, whether no cycle of steps that they allow was found.
    pub fn is_acyclic(&self) -> Option<bool> {
        self.inner.acyclic
    }

    /// The verdicts on the states of one scope.
    pub fn scope(&self, scope: Scope) -> &ScopeReport {
        match scope {
            Scope::Abstract => &self.inner.r#abstract,
            Scope::Reachable => &self.inner.reachable,
        }
    }

    /// One for each fault, with those of the abstract scope first.
    pub fn counterexamples(&self) -> Vec<Counterexample> {
        Counterexample::all_of(&self.inner, &self.qnp)
    }

    /// What was covered of each problem, in the order of the inputs.
    pub fn problems(&self) -> &[Coverage] {
        &self.inner.problems
    }

    /// The actions or rules whose precondition held in no state that was examined.
    pub fn never_applied(&self) -> &[String] {
        &self.inner.never_applied
    }

    /// The features that no step changed.
    pub fn never_changed(&self) -> &[String] {
        &self.inner.never_changed
    }

    /// The same report, which displays a line for each problem where it would sum them up.
    #[must_use]
    pub fn with_details(self) -> Report {
        Report { has_details: true, ..self }
    }

    /// The JSON that `qplus check` prints.
    pub fn to_json(&self) -> String {
        json_text(&self.inner.to_json(&self.qnp.inner))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.inner.to_text(&self.qnp.inner, self.has_details, self.wording))
    }
}

impl Pipeline {
    /// Checks soundness and completeness on the problems, of which one at least must be in the class.
    pub fn check(&self, inputs: &Inputs) -> Result<Report, Error> {
        let (abstraction, qnp) = (inputs.abstraction()?, inputs.qnp()?);
        if let Some(warning) = &abstraction.missing_init {
            self.warn_all(&warning.clone().into());
        }
        self.check_samples(&inputs.samples(), qnp)
    }

    pub(super) fn check_samples(&self, samples: &[Sample], qnp: &Qnp) -> Result<Report, Error> {
        let Some(&first) = samples.first() else {
            return Err(Error::bad_input(
                "there are no problems among the inputs to check the feature file on",
            ));
        };
        self.work(|| {
            let inner = check::check(samples, &self.check_settings(1.0), &self.budget)?;
            if inner.instances == 0 {
                let claim = format!("no problem is an instance of `{}`", qnp.inner.name);
                return Err(self.exclusion(first, &[], &claim));
            }
            inner.warnings(&qnp.inner).into_iter().for_each(|warning| self.warn(warning));
            Ok(Report::new(inner, qnp, self.wording()))
        })
    }

    /// `effort` applies unless the options give one.
    pub(super) fn check_settings(&self, effort: f64) -> Settings {
        Settings {
            exhaustive: self.options.exhaustive,
            effort: self.options.effort.unwrap_or(effort),
            seed: self.seed(),
            ..Settings::DEFAULT
        }
    }

    /// The error for a problem that has no instance.
    pub(super) fn exclusion(
        &self,
        sample: Sample,
        fixed: &[(usize, ObjectId)],
        claim: &str,
    ) -> Error {
        sample.exclusion(fixed, claim, &self.budget).map_or_else(Error::from, Error::from)
    }

    /// The QNP of the inputs, once a feature file has passed the gate.
    pub(super) fn checked_qnp<'a>(&self, inputs: &'a Inputs) -> Result<&'a Qnp, Error> {
        let qnp = inputs.qnp()?;
        if !inputs.has_pddl() {
            return Ok(qnp);
        }
        if self.options.gate == Gate::Skip {
            self.warn(format!("`{}` was not checked for soundness", qnp.inner.name));
            return Ok(qnp);
        }
        if inputs.samples().is_empty() {
            let lack = "there are no problems to check the feature file on; add some, or ";
            return Err(Error::advised(Text::around(lack, Advice::SkipCheck, "")));
        }
        let report = self.check(inputs)?.inner;
        self.admit(&report, qnp)?;
        if report.is_sound() {
            let verdict = report.verdict(&qnp.inner);
            self.note(&format!("{verdict} That is evidence, not a proof for the whole class."));
        }
        Ok(qnp)
    }

    /// Fails with the counterexamples of an unsound abstraction, unless the gate lets it through.
    pub(super) fn admit(&self, report: &check::Report, qnp: &Qnp) -> Result<(), Error> {
        if report.is_sound() {
            return Ok(());
        }
        let examples = report.counterexamples.iter().filter(|it| it.scope == Scope::Abstract);
        let examples = examples.map(|it| it.to_text(&qnp.inner).trim_end().to_owned()).join("\n");
        let claim = format!("`{}` is unsound", qnp.inner.name);
        if self.options.gate != Gate::AllowUnsound {
            let message = Text::aside(claim, Advice::AllowUnsound);
            return Err(Error::new(ErrorKind::Unsound, message).with_evidence(examples));
        }
        self.tell(MessageKind::Finding, &examples);
        self.warn(format!("{claim}, so a solution may fail on real instances"));
        Ok(())
    }
}
