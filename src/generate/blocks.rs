//! Blocksworld problems, from uniformly random states.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Shape;
use super::problem::Problem;
use super::random::Random;

/// Blocks are numbered from 1, and listed from the table upwards.
pub(super) type Tower = Vec<usize>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// A second random state.
    State,
    Clear,
    On,
    OneTower,
    OneTowerOnX,
}

pub(super) fn goal_names_a_block(class: Option<&str>) -> bool {
    !matches!(Goal::of(class), Goal::State | Goal::OneTower)
}

pub(super) fn problem(
    blocks: usize,
    class: Option<&str>,
    shape: &Shape,
    random: &mut Random,
) -> Result<Problem, String> {
    let goal = Goal::of(class);
    goal.is_possible(blocks, shape)?;
    let (towers, goal) = loop {
        let count = shape.towers.unwrap_or_else(|| count_of_towers(blocks, random));
        let towers = state(blocks, count, random);
        if let Some(goal) = goal.conjuncts(&towers, shape.farthest, random) {
            break (towers, goal);
        }
    };
    let tops = towers.iter().map(|tower| format!("(clear b{})", tower[tower.len() - 1]));
    Ok(Problem {
        objects: (1..=blocks).map(|block| format!("b{block}")).collect(),
        init: ["(handempty)".to_owned()].into_iter().chain(supports(&towers)).chain(tops).collect(),
        goal,
    })
}

impl Goal {
    fn of(class: Option<&str>) -> Goal {
        match class {
            Some("clear" | "clear-complete") => Goal::Clear,
            Some("on") => Goal::On,
            Some("tower") => Goal::OneTower,
            Some("tower-on-x") => Goal::OneTowerOnX,
            _ => Goal::State,
        }
    }

    fn is_possible(self, blocks: usize, shape: &Shape) -> Result<(), String> {
        let (fewest_towers, covered, need) = match self {
            Goal::State => (1, 0, "a block for each tower"),
            Goal::Clear => (1, 1, "a block that is covered"),
            Goal::On => (2, 2, "two towers of two or more blocks"),
            Goal::OneTower | Goal::OneTowerOnX => (2, 2, "a tower of three blocks, and another"),
        };
        let towers = shape.towers.unwrap_or(fewest_towers);
        if towers < fewest_towers || towers.saturating_add(covered) > blocks {
            return Err(format!("the initial state needs {need}"));
        }
        Ok(())
    }

    /// `None` if the state is outside the class.
    fn conjuncts(
        self,
        towers: &[Tower],
        farthest: bool,
        random: &mut Random,
    ) -> Option<Vec<String>> {
        let is_tower_goal = matches!(self, Goal::OneTower | Goal::OneTowerOnX);
        let mut covered = random.shuffled(covered_blocks(towers, usize::from(is_tower_goal)));
        if farthest {
            covered.sort_by_key(|covered| Reverse(covered.depth));
        }
        let x = || covered.first().filter(|_| !is_tower_goal || towers.len() > 1);
        let with_empty_hand = |formula: String| vec!["(handempty)".to_owned(), formula];
        Some(match self {
            Goal::State => {
                let blocks = towers.iter().map(Vec::len).sum();
                supports(&state(blocks, count_of_towers(blocks, random), random)).collect()
            }
            Goal::Clear => vec![format!("(clear b{})", x()?.block)],
            Goal::On => {
                let x = x()?;
                let y = covered.iter().find(|y| y.tower != x.tower)?;
                vec![format!("(on b{} b{})", x.block, y.block)]
            }
            Goal::OneTower => with_empty_hand(x().map(|_| {
                "(forall (?a ?b) (imply (and (ontable ?a) (ontable ?b)) (= ?a ?b)))".to_owned()
            })?),
            Goal::OneTowerOnX => with_empty_hand(format!(
                "(forall (?b) (imply (ontable ?b) (= ?b b{})))",
                x()?.block
            )),
        })
    }
}

struct Covered {
    block: usize,
    tower: usize,
    /// The blocks above it.
    depth: usize,
}

/// The covered blocks that have at least `below` blocks under them.
fn covered_blocks(towers: &[Tower], below: usize) -> impl Iterator<Item = Covered> {
    towers.iter().enumerate().flat_map(move |(tower, blocks)| {
        let top = blocks.len() - 1;
        (below..top).map(move |level| Covered { block: blocks[level], tower, depth: top - level })
    })
}

fn supports(towers: &[Tower]) -> impl Iterator<Item = String> {
    towers.iter().flat_map(|tower| {
        let stacked = tower.windows(2).map(|pair| format!("(on b{} b{})", pair[1], pair[0]));
        [format!("(ontable b{})", tower[0])].into_iter().chain(stacked)
    })
}

/// A uniformly random state with so many towers: a random row of the blocks, cut at random places.
/// Each such state comes from as many rows as its towers have orders.
pub(super) fn state(blocks: usize, towers: usize, random: &mut Random) -> Vec<Tower> {
    let row = random.shuffled(1..=blocks);
    let cuts = random.shuffled(1..blocks).into_iter().take(towers - 1).chain([0, blocks]).sorted();
    cuts.tuple_windows().map(|(start, end)| row[start..end].to_vec()).collect()
}

/// The number of towers in a uniformly random state.
///
/// The states with k towers number L(k), a Lah number, and L(k+1) / L(k) = (n-k) / (k(k+1)). A
/// uniform k is accepted with probability L(k) / L(mode), which is a product of those ratios or
/// their inverses, each at most 1. So one coin for each gives the exact law, with no large numbers.
pub(super) fn count_of_towers(blocks: usize, random: &mut Random) -> usize {
    let ratio = |k: usize| ((blocks - k) as u64, k as u64 * (k as u64 + 1));
    let mode = (1..blocks).find(|&k| ratio(k).0 <= ratio(k).1).unwrap_or(blocks);
    loop {
        let towers = 1 + random.below(blocks);
        let rising = (towers..mode).map(ratio).map(|(more, fewer)| (fewer, more));
        let falling = (mode..towers).rev().map(ratio);
        if rising.chain(falling).all(|(part, whole)| random.chance(part, whole)) {
            return towers;
        }
    }
}
