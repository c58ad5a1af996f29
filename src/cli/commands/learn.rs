//! `qplus learn`.

use std::path::Path;

use itertools::Itertools;

use super::derive::ResultArgs;
use crate::api::{Inputs, LearnOptions, Pipeline};
use crate::cli::arguments::{InputArgs, output_file};
use crate::cli::flags::Flags;
use crate::cli::{Context, Exit};

/// Learn a general policy, features and rules, from a domain and training problems
///
/// The result has solved every problem, with random choices too, and has passed `check` and `solve`.
/// It is also tried on larger problems that it was not fitted to.
/// A feature file among the inputs gives features and rules to go on from. If no policy is found the
/// exit code is 3, and the best partial one is printed, or written to FILE.partial.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus generate gripper 2..5 -o problems\n  qplus learn problems -o learned.features"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    options: Flags<LearnOptions>,
    #[command(flatten)]
    result: ResultArgs,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    args.result.produce(&args.inputs, context, |pipeline, inputs| {
        let learned = pipeline.learn(inputs, &args.options);
        if learned.as_ref().is_err_and(|error| error.partial().is_some()) {
            context.note(&args.how_to_go_on(pipeline, inputs));
        }
        learned
    })
}

impl Args {
    fn how_to_go_on(&self, pipeline: &Pipeline, inputs: &Inputs) -> String {
        let shown = |path: &Path| path.display().to_string();
        let paths = self.inputs.paths.iter().map(|it| shown(it));
        let mut words = paths.filter(|it| Some(&**it) != inputs.feature_file_name()).collect_vec();
        // What went to a device or a pipe cannot be read back.
        let file = output_file(&self.result.output).filter(|it| it.is_file() || !it.exists());
        words.push(file.map_or("FILE".to_owned(), |it| shown(&pipeline.partial_file(it))));
        for path in &self.options.validate {
            words.extend(["--validate".to_owned(), shown(path)]);
        }
        if let Some(command) = &self.options.generator {
            words.extend(["--generator".to_owned(), command.clone()]);
        }
        if let Some(file) = file {
            words.extend(["-o".to_owned(), shown(file)]);
        }
        if self.options.prove {
            words.push("--prove".to_owned());
        }
        let words = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
        let saved = if file.is_some() { "" } else { ", once it is saved as FILE" };
        format!("To go on from the partial policy{saved}:\n  qplus learn {words} --time-limit 10m")
    }
}
