//! Groups of arguments that several commands take.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::api::{Batch, Gate, Input, Inputs, Options, Pipeline, Solver};

#[derive(clap::Args)]
pub(super) struct InputArgs {
    /// A PDDL domain, problems, a feature file or a QNP, in any order; a folder of PDDL files; - for standard input
    #[arg(value_name = "INPUT", required = true)]
    paths: Vec<PathBuf>,
}

impl InputArgs {
    pub fn load(&self, pipeline: &Pipeline) -> anyhow::Result<Inputs> {
        Ok(pipeline.load(self.paths.iter().map(input))?)
    }

    pub fn load_batch(&self, pipeline: &Pipeline) -> anyhow::Result<Batch> {
        Ok(pipeline.load_batch(self.paths.iter().map(input))?)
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

pub(super) fn one_of(
    solvers: impl Iterator<Item = &'static Solver>,
) -> impl TypedValueParser<Value = Solver> {
    PossibleValuesParser::new(solvers.map(|solver| solver.name())).try_map(|name| name.parse())
}

#[derive(clap::Args)]
pub(super) struct SamplingArgs {
    /// Enumerate every instance and every state, and sample nothing
    #[arg(long)]
    exhaustive: bool,
    /// Scale the work that the check may spend; 1 is a few seconds
    #[arg(long, value_name = "FACTOR", value_parser = Options::parse_effort, conflicts_with = "exhaustive")]
    effort: Option<f64>,
}

impl SamplingArgs {
    pub fn apply(&self, options: &mut Options) {
        (options.exhaustive, options.effort) = (self.exhaustive, self.effort);
    }
}

#[derive(clap::Args)]
pub(super) struct GateArgs {
    /// Go on although the check finds the abstraction unsound
    #[arg(long, visible_alias = "force")]
    allow_unsound: bool,
    /// Skip the check, as when there are no problems
    #[arg(long, conflicts_with_all = ["exhaustive", "effort"])]
    no_check: bool,
    #[command(flatten)]
    sampling: SamplingArgs,
}

impl GateArgs {
    pub fn apply(&self, options: &mut Options) {
        self.sampling.apply(options);
        options.gate = match self {
            GateArgs { no_check: true, .. } => Gate::Skip,
            GateArgs { allow_unsound: true, .. } => Gate::AllowUnsound,
            _ => Gate::Check,
        };
    }
}
