//! Deciding whether a given plan solves a problem.

use std::fmt;

use serde_json::json;

use super::{Amount, Error, ErrorKind, Input, Inputs, Pipeline, json_text};
use crate::pddl::{Domain, Number, Problem};
use crate::syntax::{Diagnostics, counted};
use crate::validate::{Failure, Plan, Verdict, judge};

/// Whether a plan solves a problem. It displays as that verdict, with the cost or the failure.
#[derive(Clone, Debug)]
pub struct Validation {
    steps: usize,
    cost: Option<Cost>,
    failure: Option<PlanFailure>,
    /// The name of the plan's file.
    file: String,
}

/// The exact cost of a plan. It displays as a decimal, or as `1/3` if no decimal is exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cost(pub(super) Number);

/// Why a plan is not valid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlanFailure {
    /// The first step that cannot be taken; `None` if only the goal fails.
    pub step: Option<FailedStep>,
    /// What is unknown, or which parts of the precondition or of the goal are false.
    pub reason: String,
}

/// A step of a plan that cannot be taken.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FailedStep {
    /// Its number among the steps, from 1.
    pub number: usize,
    /// Its line in the plan's file, from 1.
    pub line: usize,
    /// Such as `(unstack c b)`.
    pub action: String,
}

impl Cost {
    /// The numerator and the positive denominator, in lowest terms.
    pub fn fraction(self) -> (i128, i128) {
        self.0.fraction()
    }

    /// The cost, rounded.
    pub fn to_f64(self) -> f64 {
        self.0.approximately()
    }

    /// An integer where it is one.
    pub(super) fn to_json(self) -> serde_json::Value {
        Amount(self.0).to_json()
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Validation {
    /// Whether each step can be taken, and the goal holds after the last.
    pub fn is_valid(&self) -> bool {
        self.failure.is_none()
    }

    /// How many steps the plan has.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The value of the problem's metric, or the number of steps if it has none. `None` for a plan that
    /// is not valid, and where the metric has no value.
    pub fn cost(&self) -> Option<Cost> {
        self.cost
    }

    /// `None` for a valid plan.
    pub fn failure(&self) -> Option<&PlanFailure> {
        self.failure.as_ref()
    }

    /// The JSON that `qplus validate` prints.
    pub fn to_json(&self) -> String {
        let failure = self.failure.as_ref().map(|PlanFailure { step, reason }| {
            let step = step.as_ref();
            json!({
                "step": step.map(|step| step.number),
                "reason": reason,
                "line": step.map(|step| step.line),
                "action": step.map(|step| &step.action),
            })
        });
        let cost = self.cost.map(Cost::to_json);
        json_text(
            &json!({"valid": self.is_valid(), "steps": self.steps, "cost": cost, "failure": failure}),
        )
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = counted(self.steps, "step");
        match (&self.failure, self.cost) {
            (None, Some(cost)) => writeln!(formatter, "The plan is valid: {steps}, cost {cost}."),
            (None, None) => writeln!(formatter, "The plan is valid: {steps}, cost unknown."),
            (Some(PlanFailure { step: None, reason }), _) => {
                writeln!(formatter, "The plan is invalid.\nAfter {steps}, {reason}.")
            }
            (Some(PlanFailure { step: Some(FailedStep { number, line, action }), reason }), _) => {
                let step = format!("step {number} of {}, `{action}`", self.steps);
                writeln!(
                    formatter,
                    "The plan is invalid.\n{}:{line}: {step}, fails: {reason}.",
                    self.file
                )
            }
        }
    }
}

impl Pipeline {
    pub(super) fn warn_of_unknown_cost(&self, domain: &Domain, problem: &Problem) {
        match problem.metric(domain) {
            Err(fault) => self.warn_all(&fault.clone().into_warning().into()),
            Ok(_) => self.warn("the metric reads a function that has no value, or divides by zero"),
        }
    }

    /// Decides whether a plan solves the one problem among the inputs, whose feature file plays no part.
    /// The plan may be numbered or timed, or the JSON of [`Pipeline::run`]. One with an unknown action or
    /// object is not valid, and only one that cannot be read is an error.
    pub fn validate(&self, inputs: &Inputs, plan: impl Into<Input>) -> Result<Validation, Error> {
        let ((group, problem), input) = (inputs.problem()?, plan.into());
        if input == Input::standard_input() && problem_or_domain_is_piped(self) {
            return Err(Error::bad_input("standard input cannot be both an input and the plan"));
        }
        let source = self.read(&input)?;
        self.work(|| {
            let mut warnings = Diagnostics::default();
            let plan = Plan::parse(&source, &group.domain, problem, &mut warnings)?;
            self.warn_all(&warnings);
            let (cost, failure) = match judge(&group.domain, problem, &plan, &self.budget)? {
                Verdict::Valid(cost) => (cost.map(Cost), None),
                Verdict::Undecided(position, why) => {
                    let (name, line) = (source.name(), source.line_of(plan.steps[position].place));
                    let message = format!(
                        "{name}:{line}: step {} {why}; only sequential plans can be judged, so this one may be valid or not",
                        position + 1
                    );
                    return Err(Error::new(ErrorKind::NoAnswer, message));
                }
                Verdict::Invalid(Failure { step, reason }) => {
                    let step = step.map(|position| FailedStep {
                        number: position + 1,
                        line: source.line_of(plan.steps[position].place),
                        action: format!("({})", plan.steps[position].words),
                    });
                    (None, Some(PlanFailure { step, reason }))
                }
            };
            if cost.is_none() && failure.is_none() {
                self.warn_of_unknown_cost(&group.domain, problem);
            }
            Ok(Validation {
                steps: plan.steps.len(),
                cost,
                failure,
                file: source.name().to_owned(),
            })
        })
    }
}

/// A second reading would find standard input empty, which is a plan of no steps.
fn problem_or_domain_is_piped(pipeline: &Pipeline) -> bool {
    pipeline.files_read().iter().any(|path| path.as_os_str() == "/dev/stdin")
}
