//! A drawing in layers, for graphs that fit on a page so.
//!
//! Valuations lie in rows by their distance from the start. An action stands once below its
//! valuation, and forks into its outcomes. Lines that go back up to one valuation run together.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::layout::{Frame, arrange};
use super::svg::{Body, LINE, PADDING, outline, text_lines, text_width};
use super::{Graph, colour};

const ARROW: f64 = 7.0;

/// A line between frames of neighbouring layers.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub colour: &'static str,
    pub arrow: bool,
}

/// Its first frames are the graph's nodes.
#[derive(Default)]
pub(super) struct Drawing {
    pub frames: Vec<Frame>,
    pub texts: Vec<Vec<String>>,
    pub links: Vec<Link>,
    /// By the frame that it leads to, its layer and its colour, where a line back up passes.
    passes: FxHashMap<(usize, usize, &'static str), usize>,
}

impl Drawing {
    fn frame(&mut self, layer: usize, text: Vec<String>, padding: f64) -> usize {
        let width = text_width(&text) + 2.0 * padding;
        let height = text.len() as f64 * LINE + 1.5 * padding;
        self.frames.push(Frame { layer, width, height, ..Frame::default() });
        self.texts.push(text);
        self.frames.len() - 1
    }

    /// A line from an action to an outcome, which lies in the next layer or in any earlier one.
    fn outcome(&mut self, mut from: usize, target: usize, colour: &'static str) {
        for layer in (self.frames[target].layer + 1..self.frames[from].layer).rev() {
            let known = self.passes.get(&(target, layer, colour)).copied();
            let to = known.unwrap_or_else(|| self.frame(layer, Vec::new(), 0.0));
            self.links.push(Link { from, to, colour, arrow: false });
            if self.passes.insert((target, layer, colour), to).is_some() {
                return;
            }
            from = to;
        }
        self.links.push(Link { from, to: target, colour, arrow: true });
    }

    /// The link's frames, the upper one first.
    pub fn ends(&self, &Link { from, to, .. }: &Link) -> (usize, usize) {
        if self.frames[from].layer < self.frames[to].layer { (from, to) } else { (to, from) }
    }

    /// For each link, where it meets its upper and its lower frame. The links on one side of a frame
    /// are spread out in the order of their other ends.
    pub fn ports(&self) -> Vec<[(f64, f64); 2]> {
        let mut sides = FxHashMap::<_, Vec<_>>::default();
        for (index, (upper, lower)) in self.links.iter().map(|link| self.ends(link)).enumerate() {
            sides.entry((upper, 0)).or_default().push((self.frames[lower].x, index));
            sides.entry((lower, 1)).or_default().push((self.frames[upper].x, index));
        }
        let mut ports = vec![[(0.0, 0.0); 2]; self.links.len()];
        for ((frame, side), mut links) in sides {
            let Frame { x, y, width, height, .. } = self.frames[frame];
            links.sort_by(|a, b| a.0.total_cmp(&b.0));
            let step = (width / (links.len() + 1) as f64).min(22.0);
            let y = if side == 0 { y + height / 2.0 } else { y - height / 2.0 };
            for (rank, &(_, link)) in links.iter().enumerate() {
                ports[link][side] = (x + step * (rank as f64 - (links.len() - 1) as f64 / 2.0), y);
            }
        }
        ports
    }

    /// The width and the height.
    pub fn size(&self) -> (f64, f64) {
        let extent = |end: fn(&Frame) -> f64| self.frames.iter().map(end).fold(0.0, f64::max);
        (extent(|it| it.x + it.width / 2.0), extent(|it| it.y + it.height / 2.0))
    }

    fn line(&self, link: &Link, [upper, lower]: [(f64, f64); 2]) -> String {
        let down = self.ends(link).0 == link.from;
        let ((x0, y0), (x1, tip), sign) =
            if down { (upper, lower, 1.0) } else { (lower, upper, -1.0) };
        let y1 = if link.arrow { tip - sign * ARROW } else { tip };
        let (middle, colour, to) = (y0.midpoint(y1), link.colour, self.frames[link.to]);
        let through =
            if to.width == 0.0 { format!("v{:.1}", sign * to.height) } else { String::new() };
        let mut svg = format!(
            r#"<path d="M{x0:.1} {y0:.1}C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {y1:.1}{through}" fill="none" stroke="{colour}" stroke-width="1.2"/>"#
        );
        if link.arrow {
            let (left, right) = (x1 - ARROW / 2.0, x1 + ARROW / 2.0);
            svg += &format!(
                r#"<path d="M{left:.1} {y1:.1}H{right:.1}L{x1:.1} {tip:.1}z" fill="{colour}"/>"#
            );
        }
        svg
    }
}

impl Graph<'_> {
    pub(super) fn in_layers(&self) -> Body {
        let drawing = self.drawing();
        let lines = drawing
            .links
            .iter()
            .zip(drawing.ports())
            .map(|(link, ports)| drawing.line(link, ports));
        let mut body = lines.collect_vec();
        for (index, (frame, text)) in drawing.frames.iter().zip(&drawing.texts).enumerate() {
            let node = self.nodes.get(index);
            body.extend(node.map(|node| outline(frame, node.fill(), node.initial, node.role)));
            let ink = if node.is_some() { colour::INK } else { colour::ACTION };
            let top = frame.y - text.len() as f64 * LINE / 2.0;
            body.extend(text_lines(text, frame.x, top, ink));
        }
        let (width, height) = drawing.size();
        Body { svg: body.join("\n"), width, height }
    }

    pub(super) fn drawing(&self) -> Drawing {
        let mut drawing = Drawing::default();
        for (node, row) in self.nodes.iter().zip(self.rows()) {
            drawing.frame(2 * row, self.label(node), PADDING);
        }
        for edges in self.edges.chunk_by(|a, b| self.share_label(a, b)) {
            let (from, name) = (edges[0].from as usize, self.qnp.name_of(edges[0].by));
            let action = drawing.frame(drawing.frames[from].layer + 1, vec![name.to_owned()], 2.0);
            drawing.links.push(Link { from, to: action, colour: colour::FAINT, arrow: false });
            for to in edges.iter().map(|edge| edge.to).unique() {
                let colour = self.colour_of(edges.iter().filter(|edge| edge.to == to));
                drawing.outcome(action, to as usize, colour);
            }
        }
        let links = drawing.links.iter().map(|link| drawing.ends(link)).collect_vec();
        arrange(&mut drawing.frames, &links);
        drawing
    }

    /// Each node's distance from the top row, which holds as few initial nodes as reach all others.
    fn rows(&self) -> Vec<usize> {
        let next = self.edges.iter().map(|it| (it.from as usize, it.to as usize)).into_group_map();
        let spread = |rows: &mut Vec<Option<usize>>, sources: &[usize]| {
            let mut queue: VecDeque<_> = sources.iter().map(|&node| (node, 0)).collect();
            while let Some((node, row)) = queue.pop_front() {
                if rows[node].is_none() {
                    rows[node] = Some(row);
                    queue.extend(next.get(&node).into_iter().flatten().map(|&to| (to, row + 1)));
                }
            }
        };
        let mut top = self.nodes.iter().positions(|node| node.initial).collect_vec();
        // One pass drops those that an earlier one reaches, and the next those that a later one does.
        for _ in 0..2 {
            let mut rows = vec![None; self.nodes.len()];
            top.retain(|&node| {
                let new = rows[node].is_none();
                spread(&mut rows, &[node]);
                new
            });
            top.reverse();
        }
        let mut rows = vec![None; self.nodes.len()];
        spread(&mut rows, &top);
        rows.into_iter().flatten().collect()
    }
}
