//! A ranking as a list of priorities, in place of its exponentially many valuations.

use itertools::Itertools;
use serde_json::{Value, json};

use super::dot::quoted;
use super::layout::Frame;
use super::svg::{Body, LINE, PADDING, outline, page, text_lines, text_width};
use super::{Role, colour};
use crate::qnp::policy_file::condition_json;
use crate::qnp::{FeatureId, Literal, Qnp};

/// The room between two boxes, which a line bridges.
const GAP: f64 = 14.0;

pub(crate) struct Priority {
    /// What is done to the feature, such as "lower".
    pub verb: &'static str,
    pub feature: FeatureId,
    /// Whether a rule does that. Otherwise the later ones just keep the feature.
    pub has_rule: bool,
    pub condition: Vec<Literal>,
}

pub(crate) struct Priorities<'a> {
    pub qnp: &'a Qnp,
    /// The first comes first.
    pub list: Vec<Priority>,
}

impl Priority {
    fn fill(&self) -> &'static str {
        if self.has_rule { colour::INITIAL } else { colour::PLAIN }
    }
}

impl Priorities<'_> {
    fn caption(&self) -> Vec<String> {
        let reading = "A step makes one change, and keeps the features above it.";
        vec![format!("{}: ranking", self.qnp.name), reading.to_owned()]
    }

    /// The lines of each box.
    fn labels(&self) -> Vec<Vec<String>> {
        let label = |(priority, rank): (&Priority, usize)| {
            let name = &self.qnp.feature(priority.feature).name;
            let mut lines = vec![format!("{rank}. {} {name}", priority.verb)];
            if !priority.condition.is_empty() {
                lines.push(format!("when {}", self.qnp.show_all(&priority.condition)));
            }
            lines
        };
        self.list.iter().zip(1..).map(label).collect()
    }

    pub fn to_json(&self) -> Value {
        let entry = |priority: &Priority| {
            json!({
                "feature": self.qnp.feature(priority.feature).name,
                "change": priority.verb,
                "when": condition_json(self.qnp, &priority.condition),
            })
        };
        self.list.iter().map(entry).collect()
    }

    pub fn to_dot(&self) -> String {
        let mut lines = vec![
            "digraph {".to_owned(),
            format!("  graph [label={}, labelloc=t, fontname=Helvetica];", quoted(&self.caption())),
            "  node [shape=box, style=\"rounded,filled\", fontname=Courier];".to_owned(),
        ];
        for (index, (priority, label)) in self.list.iter().zip(self.labels()).enumerate() {
            let (label, fill) = (quoted(&label), priority.fill());
            lines.push(format!("  v{index} [label={label}, fillcolor=\"{fill}\"];"));
        }
        for (above, below) in (0..self.list.len()).tuple_windows() {
            lines.push(format!("  v{above} -> v{below} [arrowhead=none];"));
        }
        lines.join("\n") + "\n}\n"
    }

    pub fn to_svg(&self) -> String {
        let labels = self.labels();
        let width = text_width(&labels.concat()) + 2.0 * PADDING;
        let (x, mut top, mut parts) = (width / 2.0, 0.0, Vec::new());
        for (priority, label) in self.list.iter().zip(&labels) {
            if top > 0.0 {
                let ink = colour::FAINT;
                parts.push(format!(r#"<path d="M{x:.1} {top:.1}v{GAP}" stroke="{ink}"/>"#));
                top += GAP;
            }
            let height = label.len() as f64 * LINE + PADDING;
            let frame = Frame { layer: 0, x, y: top + height / 2.0, width, height };
            parts.push(outline(&frame, priority.fill(), false, Role::Inner));
            parts.extend(text_lines(label, x, top + PADDING / 2.0, colour::INK));
            top += height;
        }
        let body = Body { svg: parts.join("\n"), width, height: top };
        page(&self.caption(), body, Body::default())
    }
}
