//! `qplus graph`.

use std::path::{Path, PathBuf};

use crate::cli::advice::in_flags;
use crate::cli::exit::Failure;
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, output, policy_file};
use crate::qnp::picture::{Graph, MOST_NODES};
use crate::qnp::{self, Policy, Qnp, Verdict};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For Graphviz
    Dot,
    /// Laid out by qplus itself
    Svg,
    /// Nodes and edges
    Json,
}

/// Draw the graph of a policy, or of the boolean projection Q'_F
///
/// The graph holds the valuations reached from the initial ones. Edges that a run can take for ever
/// are red. A feature file is not checked for soundness.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus graph domains/blocks/domain.pddl domains/blocks/on.features --solve -o on.svg"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// Draw this policy, be it a solution or not
    #[arg(long, value_name = "POLICY")]
    policy: Option<PathBuf>,
    /// Draw the policy that the bundled solver finds
    #[arg(long, conflicts_with = "policy")]
    solve: bool,
    /// [default: by the extension of the output file, else dot]
    #[arg(long, value_enum, conflicts_with = "json")]
    format: Option<Format>,
    /// Write to this file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Most valuations to draw
    #[arg(long, value_name = "N", default_value_t = MOST_NODES)]
    max_nodes: usize,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let format = args.format(context)?;
    let inputs = args.inputs.load(context)?;
    let qnp = inputs.qnp()?;
    let policy = args.policy(qnp, context)?;
    let graph = Graph::new(qnp, policy.as_ref(), args.max_nodes, &context.budget)?;
    let text = match format {
        Format::Dot => graph.to_dot(),
        Format::Svg => graph.to_svg(),
        Format::Json => serde_json::to_string_pretty(&graph.to_json())? + "\n",
    };
    output::deliver(context, args.output.as_deref(), &text)?;
    Ok(Exit::Yes)
}

impl Args {
    fn format(&self, context: &Context) -> anyhow::Result<Format> {
        if let Some(format) = self.format.or(context.json.then_some(Format::Json)) {
            return Ok(format);
        }
        let extension = self.output.as_deref().and_then(Path::extension);
        match extension.map(|it| it.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("dot" | "gv") => Ok(Format::Dot),
            Some("svg") => Ok(Format::Svg),
            Some("json") => Ok(Format::Json),
            Some(other) => anyhow::bail!(
                "cannot draw a .{other} file; name a .svg, .dot or .json file, or give --format"
            ),
        }
    }

    fn policy(&self, qnp: &Qnp, context: &Context) -> anyhow::Result<Option<Policy>> {
        if !self.solve {
            return self
                .policy
                .as_ref()
                .map(|path| policy_file::load(context, path, qnp))
                .transpose();
        }
        match qnp::solve(qnp, &context.budget)? {
            Verdict::Solvable(policy) => Ok(Some(policy)),
            Verdict::Unsolvable(obstacle) => {
                let why = obstacle.describe(qnp, in_flags);
                let message =
                    format!("the QNP is unsolvable, so there is no policy to draw\n{why}");
                Err(Failure { exit: Exit::No, message }.into())
            }
        }
    }
}
