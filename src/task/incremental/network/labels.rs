//! The distances of nodes to the targets, repaired only as far as an answer needs (Koenig and
//! Likhachev, *D\* Lite*, AAAI 2002, with no heuristic).
//!
//! On the line `a - b - c - d` with target `d`, the labels are 3, 2, 1, 0. If `b` becomes a target and
//! `a` is asked for, only `b` and `a` are relabelled.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::distance::Edges;

/// The distance where there is no path.
pub(super) const FAR: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Labels {
    /// By node: its distance as last settled, and one more than the least such of its successors.
    values: Vec<[u32; 2]>,
    /// Nodes whose second value has to be computed again.
    doubtful: Vec<u32>,
    is_doubtful: FixedBitSet,
    /// The nodes that are targets now and were none at the last repair, or the reverse.
    swapped: FxHashSet<u32>,
    /// Holds each node whose two values differ, under the lesser.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Labels {
    pub fn swapped(&self) -> usize {
        self.swapped.len()
    }

    /// The node has become a target, or has ceased to be one.
    pub fn swap(&mut self, node: u32) {
        self.doubt(node);
        if !self.swapped.remove(&node) {
            self.swapped.insert(node);
        }
    }

    /// The node's edges may have changed.
    pub fn doubt(&mut self, node: u32) {
        self.is_doubtful.grow(node as usize + 1);
        if !self.is_doubtful.put(node as usize) {
            self.doubtful.push(node);
        }
    }

    fn set(&mut self, node: u32, values: [u32; 2]) {
        if std::mem::replace(&mut self.values[node as usize], values) != values
            && values[0] != values[1]
        {
            self.queue.push(Reverse((values[0].min(values[1]), node)));
        }
    }

    /// The unsettled node with the least key. All settled labels up to that key are exact.
    fn first(&mut self) -> Option<(u32, u32)> {
        let is_current = |&Reverse((key, node)): &Reverse<(u32, u32)>| {
            let [settled, offered] = self.values[node as usize];
            settled != offered && key == settled.min(offered)
        };
        if self.queue.len() > 4 * self.values.len() {
            let mut entries = std::mem::take(&mut self.queue).into_sorted_vec();
            entries.dedup();
            self.queue = entries.into_iter().filter(is_current).collect();
        }
        while self.queue.peek().is_some_and(|entry| !is_current(entry)) {
            self.queue.pop();
        }
        self.queue.peek().map(|entry| entry.0)
    }

    /// The distance or `bound`, whichever is less, unless that takes more than the allowance.
    pub fn repair(
        &mut self,
        edges: &mut Edges,
        sources: &[u32],
        bound: u32,
        allowance: usize,
    ) -> Option<u32> {
        self.values.resize(edges.nodes(), [FAR; 2]);
        self.swapped = FxHashSet::default();
        let (end, mut checked) = (edges.work + allowance, None);
        while edges.work < end {
            if let Some(node) = self.doubtful.pop() {
                self.is_doubtful.remove(node as usize);
                let mut offered = 0;
                if !edges.is_target(node) {
                    offered = FAR;
                    edges.visit(node, true, |_, next| {
                        offered = offered.min(self.values[next as usize][0].saturating_add(1));
                    });
                }
                self.set(node, [self.values[node as usize][0], offered]);
                continue;
            }
            let (key, node) = self.first().unwrap_or((FAR, 0));
            if checked.replace(key) != Some(key) {
                edges.work += sources.len() / 8;
                let values = sources.iter().map(|&source| self.values[source as usize]);
                let best =
                    values.filter(|it| it[0] == it[1]).fold(bound, |best, it| best.min(it[0]));
                if best <= key {
                    return Some(best);
                }
            }
            self.queue.pop();
            let [settled, offered] = self.values[node as usize];
            self.set(node, [if offered < settled { offered } else { FAR }, offered]);
            edges.visit(node, false, |_, earlier| {
                let values = self.values[earlier as usize];
                if offered < settled {
                    self.set(earlier, [values[0], values[1].min(offered + 1)]);
                } else if values[1] == settled + 1 {
                    self.doubt(earlier);
                }
            });
        }
        None
    }
}
