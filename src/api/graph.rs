//! Drawing the graph of a policy, or of the boolean projection.

use super::{Error, Input, Inputs, Pipeline, SolveOptions, json_text};
use crate::qnp::picture::{Graph, MOST_NODES};

/// The form of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// For Graphviz.
    #[default]
    Dot,
    /// Laid out by qplus itself.
    Svg,
    /// Nodes and edges.
    Json,
}

/// What to draw. By default it is the boolean projection Q'_F.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphOptions {
    /// Draws this policy, be it a solution or not.
    pub policy: Option<Input>,
    /// Draws the policy that the bundled solver finds, where none is given.
    pub solve: bool,
    /// The form of the picture.
    pub format: GraphFormat,
    /// The most valuations to draw.
    pub max_nodes: usize,
}

impl Default for GraphOptions {
    fn default() -> GraphOptions {
        GraphOptions { policy: None, solve: false, format: GraphFormat::Dot, max_nodes: MOST_NODES }
    }
}

impl Pipeline {
    /// A picture of the valuations that are reached from the initial ones. A feature file is not checked.
    pub fn graph(&self, inputs: &Inputs, options: &GraphOptions) -> Result<String, Error> {
        let qnp = inputs.qnp()?;
        let policy = match &options.policy {
            Some(input) => Some(self.load_policy(input, qnp)?),
            None if options.solve => Some(
                self.solve_qnp(qnp, &SolveOptions::default())?
                    .policy_or("the QNP is unsolvable, so there is no policy to draw")?,
            ),
            None => None,
        };
        let policy = policy.as_ref().map(|policy| policy.of(qnp)).transpose()?;
        self.work(|| {
            let graph = Graph::new(&qnp.inner, policy, options.max_nodes, &self.budget)?;
            Ok(match options.format {
                GraphFormat::Dot => graph.to_dot(),
                GraphFormat::Svg => graph.to_svg(),
                GraphFormat::Json => json_text(&graph.to_json()),
            })
        })
    }
}
