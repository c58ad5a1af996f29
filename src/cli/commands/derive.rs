//! `qplus derive`, and what it shares with `qplus learn`.

use std::path::PathBuf;

use crate::api::{Error, FeatureFile, Inputs, Pipeline};
use crate::cli::arguments::{InputArgs, SamplingArgs, writable_file};
use crate::cli::{Context, Exit};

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
    pub output: Option<PathBuf>,
    #[command(flatten)]
    sampling: SamplingArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    args.result.produce(&args.inputs, context, Pipeline::derive)
}

impl ResultArgs {
    pub fn produce(
        &self,
        inputs: &InputArgs,
        context: &Context,
        make: impl FnOnce(&Pipeline, &Inputs) -> Result<FeatureFile, Error>,
    ) -> anyhow::Result<Exit> {
        let pipeline = context.pipeline_with(|options| self.sampling.apply(options))?;
        let inputs = inputs.load(&pipeline)?;
        let file = writable_file(&self.output, &pipeline)?;
        let made = make(&pipeline, &inputs);
        if let Some(json) =
            made.as_ref().err().filter(|_| context.json).and_then(FeatureFile::json_of_failure)
        {
            context.print(&json)?;
        }
        if let Some(partial) = made.as_ref().err().and_then(Error::partial) {
            match file {
                Some(path) => pipeline.write_partial(partial, path)?,
                None if context.json => {}
                None => context.print(&partial.text)?,
            }
        }
        let made = made?;
        if file.is_some() || !context.json {
            context.deliver(&pipeline, file, &made.text)?;
        }
        if context.json {
            context.print(&made.to_json())?;
        }
        context.note(&made.summary);
        Ok(Exit::Yes)
    }
}
