//! Drawing the graph of a policy, or of the boolean projection.

use std::path::Path;

use serde_json::json;

use super::{Advice, Error, Input, Inputs, Pipeline, Policy, Setting, json_text};
use crate::declare::{Choice, count, flag, options};
use crate::limits::{Stop, Text};
use crate::qnp::picture::{Graph, MOST_NODES, Priorities};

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
    /// For pdflatex, or for `\input` in a paper.
    Tikz,
}

impl GraphFormat {
    /// All, by name.
    #[doc(hidden)]
    pub const CHOICES: &[Choice<GraphFormat>] = &[
        Choice::new("dot", GraphFormat::Dot, "For Graphviz"),
        Choice::new("svg", GraphFormat::Svg, "Laid out by qplus itself"),
        Choice::new("json", GraphFormat::Json, "Nodes and edges"),
        Choice::new("tikz", GraphFormat::Tikz, "For pdflatex, or to input in a paper"),
    ];

    /// The format that a file's extension stands for; without one, [`GraphFormat::Dot`].
    pub fn of_file(path: &Path) -> Result<GraphFormat, Error> {
        match path.extension().map(|it| it.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("dot" | "gv") => Ok(GraphFormat::Dot),
            Some("svg") => Ok(GraphFormat::Svg),
            Some("json") => Ok(GraphFormat::Json),
            Some("tex" | "tikz") => Ok(GraphFormat::Tikz),
            Some(other) => Err(Error::advised(Text::around(
                format!(
                    "cannot draw a .{other} file; name a .svg, .dot, .tex or .json file, or give "
                ),
                Advice::Mend(Setting::Format),
                "",
            ))),
        }
    }
}

options! {
    /// What to draw. By default it is the boolean projection Q'_F.
    pub struct GraphOptions {
        /// Draws this policy, be it a solution or not.
        pub policy: Option<Input> = None,
        /// Draw the policy that the bundled solver finds.
        ///
        /// A policy that is given comes first.
        pub solve: bool = false => flag().excludes(&["policy"]),
        /// The form of the picture.
        pub format: GraphFormat = GraphFormat::Dot,
        /// Most valuations to draw.
        pub max_nodes: usize = MOST_NODES => count(),
    }
}

impl Pipeline {
    /// A picture of the valuations that are reached from the initial ones. A feature file is not checked.
    pub fn graph(&self, inputs: &Inputs, options: &GraphOptions) -> Result<String, Error> {
        self.graph_in(inputs, options, [options.format]).map(|[picture]| picture)
    }

    /// The same picture in each of these forms, whichever the options have.
    pub fn graph_in<const N: usize>(
        &self,
        inputs: &Inputs,
        options: &GraphOptions,
        formats: [GraphFormat; N],
    ) -> Result<[String; N], Error> {
        let qnp = inputs.qnp()?;
        let policy = self.policy_to_draw(inputs, options)?;
        let ranking = inputs.abstraction().ok().and_then(|it| it.ranking.as_ref());
        if let (Some(ranking), None) = (ranking, &policy) {
            return self.draw_priorities(&ranking.picture(&qnp.inner), options, formats);
        }
        let policy = policy.as_ref().map(|policy| policy.of(qnp)).transpose()?;
        self.work(|| {
            let graph = Graph::new(&qnp.inner, policy, options.max_nodes, &self.budget)?;
            Ok(formats.map(|format| match format {
                GraphFormat::Dot => graph.to_dot(),
                GraphFormat::Svg => graph.to_svg(),
                GraphFormat::Tikz => graph.to_tikz(),
                GraphFormat::Json => json_text(&graph.to_json()),
            }))
        })
    }

    pub(super) fn policy_to_draw(
        &self,
        inputs: &Inputs,
        options: &GraphOptions,
    ) -> Result<Option<Policy>, Error> {
        self.given_or_solved(inputs, options.policy.as_ref(), options.solve, "draw")
    }

    /// The JSON has the valuations too, as far as they are few enough.
    fn draw_priorities<const N: usize>(
        &self,
        priorities: &Priorities,
        options: &GraphOptions,
        formats: [GraphFormat; N],
    ) -> Result<[String; N], Error> {
        let mut json = json!({});
        if formats.contains(&GraphFormat::Json) {
            json = self.work(|| {
                match Graph::new(priorities.qnp, None, options.max_nodes, &self.budget) {
                    Ok(graph) => Ok(graph.to_json()),
                    Err(Stop::Limit { .. }) => {
                        self.warn(
                            "the valuations are too many to list, so only the ranking is given",
                        );
                        Ok(json!({"nodes": null, "edges": null}))
                    }
                    Err(stop) => Err(stop.into()),
                }
            })?;
            json["ranking"] = priorities.to_json();
        }
        Ok(formats.map(|format| match format {
            GraphFormat::Dot => priorities.to_dot(),
            GraphFormat::Svg => priorities.to_svg(),
            GraphFormat::Tikz => priorities.to_tikz(),
            GraphFormat::Json => json_text(&json),
        }))
    }
}
