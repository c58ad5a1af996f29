//! The options of a check, and running one.

use anyhow::bail;

use super::context::Context;
use super::input::Inputs;
use crate::abstraction::Sample;
use crate::abstraction::check::{self, Report, Settings};
use crate::pddl::ObjectId;
use crate::syntax::Diagnostics;

#[derive(clap::Args)]
pub(super) struct SamplingArgs {
    /// Enumerate every instance and every state, and sample nothing
    #[arg(long)]
    exhaustive: bool,
    /// Scale the work that the check may spend; 1 is a few seconds
    #[arg(long, value_name = "FACTOR", value_parser = parse_effort, conflicts_with = "exhaustive")]
    effort: Option<f64>,
}

fn parse_effort(text: &str) -> Result<f64, String> {
    let effort = text.parse().ok().filter(|effort| (1e-4..=1e6).contains(effort));
    effort.ok_or_else(|| "expected a number from 0.0001 to 1000000".to_owned())
}

impl SamplingArgs {
    /// `effort` applies unless the user gave one.
    pub fn settings(&self, effort: f64, context: &Context) -> Settings {
        Settings {
            exhaustive: self.exhaustive,
            effort: self.effort.unwrap_or(effort),
            seed: context.seed.unwrap_or(0),
            ..Settings::DEFAULT
        }
    }
}

/// Checks the feature file on the problems. The report has at least one instance.
pub(super) fn check(
    inputs: &Inputs,
    settings: &Settings,
    context: &Context,
) -> anyhow::Result<Report> {
    let (abstraction, samples) = (inputs.abstraction()?, inputs.samples());
    inputs.qnp()?;
    if let Some(warning) = &abstraction.missing_init {
        context.warn_all(&warning.clone().into());
    }
    if samples.is_empty() {
        bail!("there are no problems among the inputs to check the feature file on");
    }
    let report = check::check(&samples, settings, &context.budget)?;
    if report.instances == 0 {
        let claim = format!("no problem is an instance of `{}`", abstraction.qnp.name);
        return Err(exclusion(samples[0], &[], &claim, context));
    }
    Ok(report)
}

/// The error for a problem that has no instance.
pub(super) fn exclusion(
    sample: Sample,
    fixed: &[(usize, ObjectId)],
    claim: &str,
    context: &Context,
) -> anyhow::Error {
    match sample.exclusion(fixed, claim, &context.budget) {
        Ok(error) => Diagnostics::from(error).into(),
        Err(stop) => stop.into(),
    }
}
