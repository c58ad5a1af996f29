//! TikZ, for papers. Nodes have names and styles, and lines are tied to them, so that an author can
//! move a node or change a style.

use itertools::Itertools;

use super::layers::{Drawing, Link};
use super::layout::Frame;
use super::{Graph, Node, Priorities, Role, colour};
use crate::qnp::{Literal, Qnp};
use crate::syntax::{tex, wrap_items};

const PREAMBLE: &str = include_str!("../../../templates/latex/picture.tex");
/// The layout is made for letters of 12 pixels, and these have 8 points.
const POINTS_PER_PIXEL: f64 = 0.68;
/// A larger picture is scaled down, as TeX's arithmetic ends at 16,383 points.
const MOST_POINTS: f64 = 5000.0;
/// Characters in a line of a priority's condition.
const CONDITION_LINE: usize = 60;

const GRAPH_STYLES: &str = r"
  valuation/.style={draw, rounded corners=3pt, fill=black!3, align=center, inner sep=3pt},
  initial/.style={very thick, fill=cyan!10},
  goal/.style={double, fill=green!18},
  dead end/.style={dashed, fill=red!15},
  no rule/.style={dashed, fill=yellow!25},
  action/.style={text=blue!60!black, inner sep=1.5pt},
  waypoint/.style={inner sep=0pt, outer sep=0pt},
  choice/.style={black!50},
  outcome/.style={},
  endless/.style={red!80!black}";
const RANKING_STYLES: &str = r"
  level/.style={draw, rounded corners=3pt, fill=cyan!10, align=center, inner sep=4pt},
  kept/.style={fill=black!3}";

/// `options` go after those that all pictures have.
fn file(options: &str, body: &[String]) -> String {
    format!(
        "{PREAMBLE}\\begin{{tikzpicture}}[x=1pt, y=-1pt, >=stealth, font=\\footnotesize,{options}]\n  \
         {}\n\\end{{tikzpicture}}%\n\\qplusend\n",
        body.join("\n  ")
    )
}

/// In lines of about so many characters, for a node that is aligned.
fn conjunction(qnp: &Qnp, literals: &[Literal], columns: usize) -> String {
    let lines = wrap_items(literals, |&it| qnp.show(it).chars().count(), columns);
    let line = |line: &[Literal]| line.iter().map(|&it| qnp.literal_in_tex(it)).join(", ");
    lines.into_iter().map(|it| format!("${}$", line(it))).join(r",\\ ")
}

impl Node {
    fn styles(&self) -> String {
        let initial = if self.initial { ", initial" } else { "" };
        let role = match self.role {
            Role::Inner => "",
            Role::Goal => ", goal",
            Role::DeadEnd => ", dead end",
            Role::NoRule => ", no rule",
        };
        format!("valuation{initial}{role}")
    }
}

impl Graph<'_> {
    /// Always in layers. Node `v3` is the fourth of the JSON.
    pub fn to_tikz(&self) -> String {
        let drawing = self.drawing();
        let (width, height) = drawing.size();
        let shrink = (MOST_POINTS / (width.max(height) * POINTS_PER_PIXEL)).min(1.0);
        let scale = shrink * POINTS_PER_PIXEL;
        let nodes = (0..drawing.frames.len()).map(|index| self.tikz_node(&drawing, index, scale));
        let mut body = nodes.collect_vec();
        for (link, ports) in drawing.links.iter().zip(drawing.ports()) {
            body.push(tikz_line(&drawing, link, ports, scale));
        }
        if !self.constant.is_empty() {
            body.push(format!(
                r"\node[below=6pt, align=center] at (current bounding box.south) {{Everywhere: {}}};",
                conjunction(self.qnp, &self.constant, 3 * super::LINE)
            ));
        }
        let mut options = GRAPH_STYLES.to_owned();
        if shrink < 1.0 {
            options += &format!(",\n  every node/.style={{scale={shrink:.4}}}");
        }
        file(&options, &body)
    }

    fn tikz_node(&self, drawing: &Drawing, index: usize, scale: f64) -> String {
        let Frame { x, y, width, height, .. } = drawing.frames[index];
        let (styles, text) = match (self.nodes.get(index), drawing.texts[index].first()) {
            (Some(node), _) => (
                format!("{}, minimum width={:.0}pt", node.styles(), width * POINTS_PER_PIXEL),
                conjunction(self.qnp, &self.shown_literals(node), self.columns(node)),
            ),
            (None, Some(action)) => {
                ("action".to_owned(), format!(r"\strut${}$", tex::name(action)))
            }
            (None, None) => (
                format!("waypoint, minimum height={:.1}pt", height * POINTS_PER_PIXEL),
                String::new(),
            ),
        };
        format!(r"\node[{styles}] (v{index}) at ({:.1}, {:.1}) {{{text}}};", x * scale, y * scale)
    }
}

fn tikz_line(
    drawing: &Drawing,
    link: &Link,
    [upper, lower]: [(f64, f64); 2],
    scale: f64,
) -> String {
    let (start, end, leaves, enters) = match drawing.ends(link).0 == link.from {
        true => (upper, lower, "south", "north"),
        false => (lower, upper, "north", "south"),
    };
    let port = |frame: usize, x: f64, side: &str| match (x - drawing.frames[frame].x) * scale {
        shift if shift.abs() < 0.05 => format!("(v{frame}.{side})"),
        shift => format!("([xshift={shift:.1}pt]v{frame}.{side})"),
    };
    let style = match link.colour {
        colour::FAINT => "choice",
        colour::ALARM => "endless",
        _ => "outcome",
    };
    let (from, to) = (port(link.from, start.0, leaves), port(link.to, end.0, enters));
    let pull = (end.1 - start.1) / 2.0 * scale;
    let curve = format!("{from} .. controls +(0, {pull:.1}) and +(0, {:.1}) .. {to}", -pull);
    if link.arrow {
        format!(r"\draw[{style}, ->] {curve};")
    } else if drawing.texts[link.to].is_empty() {
        format!(r"\draw[{style}] {curve} -- (v{}.{leaves});", link.to)
    } else {
        format!(r"\draw[{style}] {curve};")
    }
}

impl Priorities<'_> {
    pub fn to_tikz(&self) -> String {
        let mut body = Vec::new();
        for (index, priority) in self.list.iter().enumerate() {
            let name = tex::name(&self.qnp.feature(priority.feature).name);
            let mut text = format!("{}. {} ${name}$", index + 1, priority.verb);
            if !priority.condition.is_empty() {
                let condition = conjunction(self.qnp, &priority.condition, CONDITION_LINE);
                text += &format!(r"\\ when {condition}");
            }
            let style = if priority.has_rule { "level" } else { "level, kept" };
            match index.checked_sub(1) {
                None => body.push(format!(r"\node[{style}] (v0) {{{text}}};")),
                Some(above) => body.extend([
                    format!(
                        r"\node[{style}, below=8pt] (v{index}) at (v{above}.south) {{{text}}};"
                    ),
                    format!(r"\draw[black!50] (v{above}) -- (v{index});"),
                ]),
            }
        }
        file(RANKING_STYLES, &body)
    }
}
