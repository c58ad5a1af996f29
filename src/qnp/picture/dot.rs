//! Graphviz's format.

use itertools::Itertools;

use super::{Graph, Role, colour};

impl Graph<'_> {
    pub fn to_dot(&self) -> String {
        let mut lines = vec![
            "digraph {".to_owned(),
            format!("  graph [label={}, labelloc=t, fontname=Helvetica];", quoted(&self.caption())),
            "  node [shape=box, style=\"rounded,filled\", fontname=Courier];".to_owned(),
            "  edge [fontname=Helvetica, fontsize=11];".to_owned(),
        ];
        for (index, node) in self.nodes.iter().enumerate() {
            let (label, fill) = (quoted(&self.label(node)), node.fill());
            let bold = if node.initial { ", penwidth=2.5" } else { "" };
            let border = match node.role {
                Role::Inner => "",
                Role::Goal => ", peripheries=2",
                Role::DeadEnd | Role::NoRule => ", style=\"rounded,filled,dashed\"",
            };
            lines.push(format!("  v{index} [label={label}, fillcolor=\"{fill}\"{bold}{border}];"));
        }
        for edge in &self.edges {
            let label = quoted(&[self.qnp.name_of(edge.by)]);
            let alarm = match self.endless.contains(edge) {
                true => format!(", color=\"{}\"", colour::ALARM),
                false => String::new(),
            };
            lines.push(format!("  v{} -> v{} [label={label}{alarm}];", edge.from, edge.to));
        }
        lines.join("\n") + "\n}\n"
    }
}

pub(super) fn quoted(lines: &[impl AsRef<str>]) -> String {
    // Graphviz reads entities even in plain labels.
    let escaped = |line: &str| {
        let line = line.replace(char::is_control, "\u{fffd}");
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    format!("\"{}\"", lines.iter().map(|line| escaped(line.as_ref())).join("\\n"))
}
