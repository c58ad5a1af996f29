//! The soundness check that stands before compiling and solving.

use anyhow::bail;

use super::context::Context;
use super::exit::{Exit, Failure};
use super::input::Inputs;
use super::sampling::{self, SamplingArgs};
use crate::abstraction::check::{Report, Scope};
use crate::qnp::Qnp;

#[derive(clap::Args)]
pub(super) struct GateArgs {
    /// Go on although the check finds the abstraction unsound
    #[arg(long, visible_alias = "force")]
    allow_unsound: bool,
    /// Skip the check, as when there are no problems
    #[arg(long, conflicts_with_all = ["exhaustive", "effort"])]
    pub no_check: bool,
    #[command(flatten)]
    pub sampling: SamplingArgs,
}

impl GateArgs {
    /// The QNP of the inputs, once a feature file has passed its check.
    pub fn checked_qnp<'a>(
        &self,
        inputs: &'a Inputs,
        context: &Context,
    ) -> anyhow::Result<&'a Qnp> {
        let qnp = inputs.qnp()?;
        match inputs {
            Inputs::Qnp(_) => {}
            _ if self.no_check => {
                context.warn(format!("`{}` was not checked for soundness", qnp.name))
            }
            _ if inputs.samples().is_empty() => {
                bail!(
                    "there are no problems to check the feature file on; add some, or skip the check with --no-check"
                )
            }
            _ => {
                let report =
                    sampling::check(inputs, &self.sampling.settings(1.0, context), context)?;
                report.warnings(qnp).into_iter().for_each(|warning| context.warn(warning));
                self.admit(&report, qnp, context)?;
                if report.is_sound() {
                    context.note(&format!(
                        "{} That is evidence, not a proof for the whole class.",
                        report.verdict(qnp)
                    ));
                }
            }
        }
        Ok(qnp)
    }

    /// Shows the counterexamples of an unsound abstraction, and fails unless told to go on.
    pub fn admit(&self, report: &Report, qnp: &Qnp, context: &Context) -> anyhow::Result<()> {
        if report.is_sound() {
            return Ok(());
        }
        for example in
            report.counterexamples.iter().filter(|example| example.scope == Scope::Abstract)
        {
            context.tell(&example.to_text(qnp));
        }
        if self.allow_unsound {
            context.warn(format!(
                "`{}` is unsound, so a solution may fail on real instances",
                qnp.name
            ));
            return Ok(());
        }
        let message = format!("`{}` is unsound (--allow-unsound goes on regardless)", qnp.name);
        Err(Failure { exit: Exit::No, message }.into())
    }
}
