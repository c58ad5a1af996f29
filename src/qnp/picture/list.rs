//! A drawing with a row for each valuation, for graphs whose layers do not fit on a page.
//!
//! Free lines tangle once a graph has a few dozen nodes, where a matrix stays readable (Ghoniem,
//! Fekete and Castagliola, InfoVis 2004). So the edges into one valuation share a vertical lane on the
//! left, with a dot in each row that they leave. On the right a row spells them out: `pick → 3, 4`.

use itertools::Itertools;

use super::layout::Frame;
use super::svg::{Body, CHARACTER, LINE, columns, outline, text_lines, text_width};
use super::{Graph, colour};
use crate::qnp::sieve::Edge;
use crate::syntax::{wrap, wrap_items};

/// Characters in a line of a row, which with the lanes fill a page, and how many the actions may take.
const COLUMNS: usize = 136;
const ACTION_COLUMNS: usize = 84;
/// Lanes are this far apart, unless together they would be wider than `ALL_LANES`.
const LANE: f64 = 9.0;
const ALL_LANES: f64 = 340.0;
/// A line may break after so many outcomes of one action.
const OUTCOMES_TOGETHER: usize = 8;
const GAP: f64 = 6.0;
/// Edges enter a row this far above its middle, and leave as far below.
const PORT: f64 = 4.0;

/// Words that stay on one line, each with its colour.
struct Phrase(Vec<(String, &'static str)>);

impl Phrase {
    fn columns(&self) -> usize {
        self.0.iter().map(|(word, _)| columns(word) + 1).sum()
    }
}

impl Graph<'_> {
    pub(super) fn as_list(&self) -> Body {
        let mut leaving = self.edges.iter().into_group_map_by(|edge| edge.from as usize);
        let phrases = |node| self.phrases(&leaving.remove(&node).unwrap_or_default());
        let phrases = (0..self.nodes.len()).map(phrases).collect_vec();
        let widest = phrases.iter().map(|row| row.iter().map(Phrase::columns).sum()).max();
        let room = COLUMNS - ACTION_COLUMNS.min(widest.unwrap_or(0));
        let labels = self.nodes.iter().map(|it| wrap(&self.shown(it), room)).collect_vec();
        let lanes = self.lanes();
        let count = lanes.iter().flatten().max().map_or(0, |last| last + 1) as f64;
        let spacing = LANE.min(ALL_LANES / count.max(1.0));
        let left = count * spacing + 2.0 * GAP;
        let digits = (self.nodes.len() - 1).to_string().len() as f64 * CHARACTER + GAP;
        let box_width =
            digits + labels.iter().map(|it| text_width(it)).fold(0.0, f64::max) + 3.0 * GAP;

        let (mut parts, mut middles, mut top, mut width) = (Vec::new(), Vec::new(), 0.0, 0.0f64);
        for (index, (node, label)) in self.nodes.iter().zip(&labels).enumerate() {
            let lines = wrap_items(&phrases[index], Phrase::columns, ACTION_COLUMNS);
            let height = label.len().max(lines.len()) as f64 * LINE + GAP / 2.0;
            let (x, y) = (left + box_width / 2.0, top + height / 2.0);
            let frame = Frame { layer: 0, width: box_width, height, x, y };
            let above = |lines: usize| y - lines as f64 * LINE / 2.0;
            parts.push(outline(&frame, node.fill(), node.initial, node.role));
            parts.extend(text_lines(
                &[index.to_string()],
                left + GAP + digits / 2.0,
                above(1),
                colour::NUMBER,
            ));
            parts.extend(text_lines(label, x + digits / 2.0, above(label.len()), colour::INK));
            for (row, line) in lines.iter().enumerate() {
                let start = left + box_width + GAP;
                let (text, end) = phrase_line(line, start, above(lines.len()) + row as f64 * LINE);
                parts.push(text);
                width = width.max(end);
            }
            middles.push(y);
            top += height + GAP / 2.0;
        }
        let x = |node: u32| left - 2.0 * GAP - lanes[node as usize].unwrap_or(0) as f64 * spacing;
        parts.splice(0..0, self.lines(left, x, |node| middles[node as usize]));
        Body { svg: parts.join("\n"), width: width.max(left + box_width), height: top }
    }

    /// For each node that an edge enters, its lane, counted from the rows. Short lanes come first, and
    /// those that do not meet share a number.
    fn lanes(&self) -> Vec<Option<usize>> {
        let mut spans = (0..self.nodes.len() as u32).map(|node| (node, node)).collect_vec();
        for edge in &self.edges {
            let (first, last) = &mut spans[edge.to as usize];
            (*first, *last) = (edge.from.min(*first), edge.from.max(*last));
        }
        let mut lanes = vec![None; spans.len()];
        let targets = self.edges.iter().map(|edge| edge.to as usize).unique();
        for node in targets.sorted_by_key(|&it| (spans[it].1 - spans[it].0, it)) {
            let meets =
                |&other: &usize| spans[other].0 <= spans[node].1 && spans[node].0 <= spans[other].1;
            let taken = (0..spans.len()).filter(meets).filter_map(|it| lanes[it]).sorted().dedup();
            lanes[node] = Some(taken.zip(0..).take_while(|(lane, free)| lane == free).count());
        }
        lanes
    }

    /// The edges, left of `rows`. `x` is the place of a node's lane, and `y` that of its row.
    fn lines(&self, rows: f64, x: impl Fn(u32) -> f64, y: impl Fn(u32) -> f64) -> Vec<String> {
        let path = |course: String, colour: &str| {
            format!(r#"<path d="{course}" fill="none" stroke="{colour}" stroke-width="0.8"/>"#)
        };
        let mut parts = Vec::new();
        for edges in self.edges.chunk_by(|a, b| a.from == b.from) {
            let (end, y) =
                (edges.iter().map(|it| x(it.to)).fold(rows, f64::min), y(edges[0].from) + PORT);
            parts.push(path(format!("M{rows:.1} {y:.1}H{end:.1}"), colour::GRID));
        }
        let entering = self.edges.iter().into_group_map_by(|edge| edge.to);
        for (target, edges) in entering.into_iter().sorted_by_key(|it| it.0) {
            let (x, tip) = (x(target), y(target) - PORT);
            let starts = edges.iter().map(|edge| y(edge.from) + PORT);
            let (top, bottom) = starts.fold((tip, tip), |(a, b), y| (a.min(y), b.max(y)));
            let colour = self.colour_of(edges.iter().copied());
            parts.push(path(
                format!("M{x:.1} {top:.1}V{bottom:.1}M{x:.1} {tip:.1}H{rows:.1}"),
                colour,
            ));
            parts.push(format!(r#"<path d="M{rows:.1} {tip:.1}l-6 -3v6z" fill="{colour}"/>"#));
            for edges in edges.chunk_by(|a, b| a.from == b.from) {
                let (y, colour) = (y(edges[0].from) + PORT, self.colour_of(edges.iter().copied()));
                parts.push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2" fill="{colour}"/>"#));
            }
        }
        parts
    }

    /// Each action of one node, and the numbers of its outcomes.
    fn phrases(&self, edges: &[&Edge]) -> Vec<Phrase> {
        let mut phrases = Vec::new();
        for edges in edges.chunk_by(|a, b| self.share_label(a, b)) {
            let mut name = Some((format!("{} →", self.qnp.name_of(edges[0].by)), colour::ACTION));
            let outcome = |to: u32| {
                (to.to_string(), self.colour_of(edges.iter().copied().filter(|it| it.to == to)))
            };
            let mut outcomes = edges.iter().map(|edge| edge.to).unique().map(outcome).collect_vec();
            outcomes.iter_mut().rev().skip(1).for_each(|(number, _)| number.push(','));
            for part in outcomes.chunks(OUTCOMES_TOGETHER) {
                phrases.push(Phrase(name.take().into_iter().chain(part.iter().cloned()).collect()));
            }
        }
        phrases
    }
}

/// One line of phrases, and where it ends.
fn phrase_line(line: &[Phrase], mut x: f64, top: f64) -> (String, f64) {
    let mut texts = Vec::new();
    for Phrase(words) in line {
        for (word, ink) in words {
            let width = columns(word) as f64 * CHARACTER;
            texts.extend(text_lines(std::slice::from_ref(word), x + width / 2.0, top, ink));
            x += width + 0.5 * CHARACTER;
        }
        x += 1.5 * CHARACTER;
    }
    (texts.join("\n"), x)
}
