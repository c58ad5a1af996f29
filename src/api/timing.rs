//! The times of the steps of a plan with durative actions.

use std::fmt;

use serde_json::json;

use super::Amount;
use crate::validate::Timing;

/// When a step starts, and how long it takes. Each starts 0.001 after the one before it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepTime {
    /// From the start of the plan.
    pub start: Amount,
    /// `None` for an action that is not durative.
    pub duration: Option<Amount>,
}

/// The times of a plan's steps, if its domain has durative actions.
#[derive(Clone, Debug, Default)]
pub(super) struct Schedule(pub Option<Vec<Timing>>);

impl Schedule {
    pub fn times(&self) -> Option<Vec<StepTime>> {
        let time =
            |it: &Timing| StepTime { start: Amount(it.start), duration: it.duration.map(Amount) };
        Some(self.0.as_ref()?.iter().map(time).collect())
    }

    /// Writes the step at this position as a line of a plan.
    pub fn write(
        &self,
        position: usize,
        step: impl fmt::Display,
        to: &mut fmt::Formatter,
    ) -> fmt::Result {
        match &self.0 {
            Some(timings) => writeln!(to, "{}", timings[position].line(step)),
            None => writeln!(to, "{step}"),
        }
    }

    /// Adds the key `times` to the JSON of a timed plan.
    pub fn add_to(&self, result: &mut serde_json::Value) {
        let entry = |it: StepTime| json!({"start": it.start.to_json(), "duration": it.duration.map(Amount::to_json)});
        if let Some(times) = self.times() {
            result["times"] = times.into_iter().map(entry).collect();
        }
    }
}
