//! `qplus derive`, and what it shares with `qplus learn`.

use std::path::PathBuf;

use anyhow::bail;
use serde_json::json;

use crate::cli::advice::in_flags;
use crate::cli::exit::Failure;
use crate::cli::input::{Group, InputArgs};
use crate::cli::sampling::SamplingArgs;
use crate::cli::{Context, Exit, output};
use crate::learn::{self, Completed, Error};
use crate::syntax::counted;

/// Fill in the :init, :goal and actions that a feature file lacks, from sample problems
///
/// What the file already has is kept, comments included. The result has passed `check` and `solve`.
/// The exit code is 1, with the reason, if no actions over these features can do the job.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus derive domains/blocks fixtures/learn/clear.features -o clear.features"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    result: ResultArgs,
}

/// How a feature file is checked, and where it goes.
#[derive(clap::Args)]
pub(super) struct ResultArgs {
    /// Write the feature file here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sampling: SamplingArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let written = inputs.abstraction()?;
    args.result.produce(inputs.group()?, context, |inputs| learn::derive(written, inputs))
}

impl ResultArgs {
    pub fn produce(
        &self,
        group: &Group,
        context: &Context,
        make: impl FnOnce(learn::Inputs) -> Result<Completed, Error>,
    ) -> anyhow::Result<Exit> {
        let Group { domain, problems, .. } = group;
        if problems.is_empty() {
            bail!("there are no problems among the inputs; add a few small ones of the class");
        }
        if let Some(path) = &self.output {
            output::refuse_unwritable(context, path)?;
        }
        let check = &self.sampling.settings(1.0, context);
        let (budget, log) = (&context.budget, &|line: &str| context.note(line));
        match make(learn::Inputs { domain, problems, check, budget, log }) {
            Ok(completed) => self.deliver(&completed, context).map(|()| Exit::Yes),
            Err(Error::Impossible(message)) => {
                if context.json {
                    context.print_json(&json!({"found": false, "reason": message}))?;
                }
                Err(Failure { exit: Exit::No, message }.into())
            }
            Err(Error::NotFound(text)) => {
                Err(Failure { exit: Exit::NoAnswer, message: text.in_words(in_flags) }.into())
            }
            Err(Error::Unfit(message)) => bail!(message),
            Err(Error::Unreadable(errors)) => Err(errors.into()),
            Err(Error::Stopped(stop)) => Err(stop.into()),
            Err(Error::Solver(error)) => Err(error.into()),
        }
    }

    fn deliver(&self, completed: &Completed, context: &Context) -> anyhow::Result<()> {
        let Completed { text, qnp, report, warnings } = completed;
        warnings.iter().for_each(|warning| context.warn(warning));
        let file = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        if file.is_some() || !context.json {
            output::deliver(context, file, text)?;
        }
        if context.json {
            context.print_json(&json!({
                "found": true,
                "features": Vec::from_iter(qnp.features.iter().map(|feature| &feature.name)),
                "actions": Vec::from_iter(qnp.actions.iter().map(|action| &action.name)),
                "instances": report.instances,
                "exhaustive": report.exhaustive,
                "text": text,
            }))?;
        }
        context.note(&format!(
            "{} and {}; the QNP is solvable. {} That is evidence, not a proof for the whole class.",
            counted(qnp.features.len(), "feature"),
            counted(qnp.actions.len(), "action"),
            report.verdict(qnp)
        ));
        Ok(())
    }
}
