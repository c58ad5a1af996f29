//! SVG with no scripts, styles or identifiers, so that any number can stand in one HTML page.

use super::layout::Frame;
use super::{Graph, Role, colour};
use crate::qnp::sieve::Edge;

const FONT: &str = "DejaVu Sans Mono, Menlo, Consolas, monospace";
const FONT_SIZE: f64 = 12.0;
pub(super) const CHARACTER: f64 = 0.61 * FONT_SIZE;
pub(super) const LINE: f64 = 16.0;
pub(super) const PADDING: f64 = 8.0;
const MARGIN: f64 = 16.0;
/// The largest drawing in layers. Scaled to a sheet of paper, its letters are still readable.
const PAGE: (f64, f64) = (1400.0, 2400.0);

/// A drawing that starts at (0, 0).
#[derive(Default)]
pub(super) struct Body {
    pub svg: String,
    pub width: f64,
    pub height: f64,
}

impl Graph<'_> {
    /// One `svg` element. Every name in it is escaped.
    pub fn to_svg(&self) -> String {
        let layers = self.in_layers();
        let fits = layers.width <= PAGE.0 && layers.height <= PAGE.1;
        page(&self.caption(), if fits { layers } else { self.as_list() }, self.legend())
    }

    /// Whether two edges are outcomes of one action or rule in one valuation.
    pub(super) fn share_label(&self, a: &Edge, b: &Edge) -> bool {
        (a.from, a.by.action) == (b.from, b.by.action)
    }

    /// Of a line that stands for all these edges.
    pub(super) fn colour_of<'e>(&self, mut edges: impl Iterator<Item = &'e Edge>) -> &'static str {
        if edges.any(|edge| self.endless.contains(edge)) { colour::ALARM } else { colour::INK }
    }

    /// A row that explains the marks which occur.
    fn legend(&self) -> Body {
        let occurs = |role| self.nodes.iter().any(|node| node.role == role);
        let boxes = [
            ("initial", colour::INITIAL, Role::Inner),
            ("goal", colour::GOAL, Role::Goal),
            ("dead end", colour::DEAD_END, Role::DeadEnd),
            ("no rule applies", colour::NO_RULE, Role::NoRule),
        ];
        let (mut parts, mut left) = (Vec::new(), 0.0);
        let mut entry = |name: &str, mark: &dyn Fn(&Frame) -> String| {
            let (name, size) = ([name.to_owned()], 1.5 * LINE);
            let (x, y, width) = (left + size / 2.0, LINE / 2.0, text_width(&name));
            parts.push(mark(&Frame { x, y, width: size, height: LINE, layer: 0 }));
            parts.extend(text_lines(&name, left + size + PADDING + width / 2.0, 0.0, colour::INK));
            left += size + PADDING + width + MARGIN;
        };
        for (name, fill, role) in boxes.into_iter().filter(|it| it.2 == Role::Inner || occurs(it.2))
        {
            entry(name, &|frame| outline(frame, fill, role == Role::Inner, role));
        }
        if !self.endless.is_empty() {
            entry("can loop for ever", &|&Frame { x, y, width, .. }| {
                let (start, alarm) = (x - width / 2.0, colour::ALARM);
                format!(
                    r#"<path d="M{start:.1} {y}h{width}" stroke="{alarm}" stroke-width="1.2"/>"#
                )
            });
        }
        Body { svg: parts.join("\n"), width: left - MARGIN, height: LINE }
    }
}

/// The drawing, between the caption and the legend. The caption's first line is the title.
pub(super) fn page(caption: &[String], drawing: Body, legend: Body) -> String {
    let width = drawing.width.max(text_width(caption)).max(legend.width) + 2.0 * MARGIN;
    let top = 2.0 * MARGIN + caption.len() as f64 * LINE;
    let foot = top + drawing.height + 1.5 * MARGIN;
    let height = foot + legend.height + MARGIN;
    let centred = |part: &str, part_width: f64, y: f64| {
        format!(
            "<g transform=\"translate({:.1} {y:.1})\">\n{part}\n</g>",
            (width - part_width) / 2.0
        )
    };
    let parts = [
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" role="img" font-family="{FONT}" font-size="{FONT_SIZE}" text-anchor="middle">"#
        ),
        format!("<title>{}</title>", escaped(&caption[0])),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        text_lines(caption, width / 2.0, MARGIN, colour::INK).join("\n"),
        centred(&drawing.svg, drawing.width, top),
        centred(&legend.svg, legend.width, foot),
    ];
    parts.join("\n") + "\n</svg>\n"
}

pub(super) fn outline(frame: &Frame, fill: &str, initial: bool, role: Role) -> String {
    let rectangle = |inset: f64, stroke: f64| {
        let (width, height) = (frame.width - 2.0 * inset, frame.height - 2.0 * inset);
        let (x, y, ink) = (frame.x - width / 2.0, frame.y - height / 2.0, colour::INK);
        let dashes = if matches!(role, Role::DeadEnd | Role::NoRule) {
            r#" stroke-dasharray="4 3""#
        } else {
            ""
        };
        format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{}" fill="{fill}" stroke="{ink}" stroke-width="{stroke}"{dashes}/>"#,
            6.0 - inset
        )
    };
    let outer = rectangle(0.0, if initial { 2.2 } else { 1.0 });
    if role == Role::Goal { outer + &rectangle(3.0, 1.0) } else { outer }
}

pub(super) fn text_lines(lines: &[String], x: f64, top: f64, ink: &str) -> Vec<String> {
    let line = |(index, line): (usize, &String)| {
        let y = top + (index as f64 + 0.76) * LINE;
        format!(r#"<text x="{x:.1}" y="{y:.1}" fill="{ink}">{}</text>"#, escaped(line))
    };
    lines.iter().enumerate().map(line).collect()
}

pub(super) fn text_width(lines: &[String]) -> f64 {
    lines.iter().map(|line| columns(line)).max().unwrap_or(0) as f64 * CHARACTER
}

/// From the East Asian scripts on, a character takes two columns.
pub(super) fn columns(line: &str) -> usize {
    line.chars().map(|it| 1 + usize::from(it >= '\u{2e80}')).sum()
}

fn escaped(text: &str) -> String {
    let forbidden = |it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(forbidden, "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
