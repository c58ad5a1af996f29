//! Groups of arguments that several commands take.

use std::path::{Path, PathBuf};

use super::flags::Flags;
use crate::api::front_end::{GateOptions, SamplingOptions, SketchOptions};
use crate::api::{Input, Inputs, Options, Pipeline};

#[derive(clap::Args)]
pub(super) struct InputArgs {
    /// A PDDL domain, problems, a feature file or a QNP, in any order; a folder of PDDL files; - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub paths: Vec<PathBuf>,
}

impl InputArgs {
    pub fn load(&self, pipeline: &Pipeline) -> anyhow::Result<Inputs> {
        Ok(pipeline.load(self.paths.iter().map(input))?)
    }

    /// The inputs, and what `--policy` names. A feature file there goes among the inputs.
    pub fn with_policy(
        &self,
        policy: &Option<PathBuf>,
        pipeline: &Pipeline,
    ) -> anyhow::Result<(Vec<Input>, Option<Input>)> {
        let mut inputs: Vec<_> = self.paths.iter().map(input).collect();
        anyhow::ensure!(
            !(policy.as_deref().is_some_and(is_dash) && self.paths.iter().any(|it| is_dash(it))),
            "standard input cannot be both an input and the policy"
        );
        let mut policy = policy.as_ref().map(|path| pipeline.buffered(input(path))).transpose()?;
        let feature_file = policy.take_if(|policy| policy.is_feature_file_for(&inputs));
        inputs.extend(feature_file);
        Ok((inputs, policy))
    }
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// `-` is standard input.
pub(super) fn input(path: impl AsRef<Path>) -> Input {
    if is_dash(path.as_ref()) { Input::standard_input() } else { path.into() }
}

/// The file that `-o` names, unless that is `-` for standard output.
pub(super) fn output_file(path: &Option<PathBuf>) -> Option<&Path> {
    path.as_deref().filter(|path| !is_dash(path))
}

/// The same, for long work: a file that would be refused is refused now.
pub(super) fn writable_file<'a>(
    path: &'a Option<PathBuf>,
    pipeline: &Pipeline,
) -> anyhow::Result<Option<&'a Path>> {
    Ok(output_file(path).map(|path| pipeline.check_writable(path).map(|()| path)).transpose()?)
}

pub(super) type SamplingArgs = Flags<SamplingOptions>;
pub(super) type SketchArgs = Flags<SketchOptions>;

#[derive(clap::Args)]
pub(super) struct GateArgs {
    #[command(flatten)]
    gate: Flags<GateOptions>,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    sketch: SketchArgs,
}

impl GateArgs {
    pub fn apply(&self, options: &mut Options) {
        self.gate.apply(options);
        self.sampling.apply(options);
        self.sketch.apply(options);
    }
}
