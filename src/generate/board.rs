//! Problems on a board of columns and rows: the grid, and the sliding puzzle.

use super::Shape;
use super::problem::Problem;
use super::random::Random;

/// Cells are numbered row by row, from 0.
#[derive(Clone, Copy)]
struct Board {
    columns: usize,
    rows: usize,
}

impl Board {
    fn last(self) -> usize {
        self.columns * self.rows - 1
    }

    fn show(self, cell: usize) -> String {
        format!("c{} r{}", cell % self.columns + 1, cell / self.columns + 1)
    }

    /// A cell other than `taken`, unless there is no other.
    fn other_cell(self, taken: usize, random: &mut Random) -> usize {
        (taken + 1 + random.below(self.last().max(1))) % (self.last() + 1)
    }

    fn lay_out(self, problem: &mut Problem) {
        for (ty, letter, count) in [("column", 'c', self.columns), ("row", 'r', self.rows)] {
            problem.declare((1..=count).map(|index| format!("{letter}{index}")), ty);
            let next = |index| format!("(next-{ty} {letter}{index} {letter}{})", index + 1);
            problem.init.extend((1..count).map(next));
        }
    }

    /// Whether moves lead to the sorted board, where tile i is on cell i and the blank, numbered
    /// last, is on the last cell. A move is one swap and one step of the blank, so the parities of
    /// the two must agree; with two rows and two columns that is also enough.
    fn is_solvable(self, cell_of: &[usize]) -> bool {
        let (mut cell_of, mut swaps) = (cell_of.to_vec(), 0);
        let way = self.last() - cell_of[self.last()];
        for tile in 0..cell_of.len() {
            while cell_of[tile] != tile {
                let other = cell_of[tile];
                cell_of.swap(tile, other);
                swaps += 1;
            }
        }
        swaps % 2 == (way % self.columns + way / self.columns) % 2
    }
}

pub(super) fn grid(
    (columns, rows): (usize, usize),
    shape: &Shape,
    random: &mut Random,
) -> Result<Problem, String> {
    if columns == 0 || rows == 0 {
        return Err("a grid has at least one column and one row".to_owned());
    }
    let (board, mut problem) = (Board { columns, rows }, Problem::default());
    let start = if shape.farthest { 0 } else { random.below(board.last() + 1) };
    let end = if shape.farthest { board.last() } else { board.other_cell(start, random) };
    problem.init.push(format!("(at {})", board.show(start)));
    problem.goal.push(format!("(at {})", board.show(end)));
    board.lay_out(&mut problem);
    Ok(problem)
}

/// The board is a uniformly random one of those that can be sorted.
pub(super) fn sliding(
    (columns, rows): (usize, usize),
    shape: &Shape,
    random: &mut Random,
) -> Result<Problem, String> {
    if columns < 2 || rows < 2 {
        return Err("a puzzle has at least two columns and two rows".to_owned());
    }
    let (board, mut problem) = (Board { columns, rows }, Problem::default());
    let blank = board.last();
    let mut cell_of = random.shuffled(0..=blank);
    if !board.is_solvable(&cell_of) {
        cell_of.swap(0, 1);
    }
    let at = |tile: usize, cell| format!("(at t{} {})", tile + 1, board.show(cell));
    problem.declare((1..=blank).map(|tile| format!("t{tile}")), "tile");
    problem.init.extend((0..blank).map(|tile| at(tile, cell_of[tile])));
    problem.init.push(format!("(blank {})", board.show(cell_of[blank])));
    problem.goal = if shape.all_tiles {
        (0..blank).map(|tile| at(tile, tile)).collect()
    } else if shape.farthest {
        let corner = if cell_of[blank] == 0 { board.last() } else { 0 };
        let tiles = (0..blank).filter(|&tile| cell_of[tile] == corner);
        tiles.map(|tile| at(tile, board.last() - corner)).collect()
    } else {
        let tile = random.below(blank);
        vec![at(tile, board.other_cell(cell_of[tile], random))]
    };
    board.lay_out(&mut problem);
    Ok(problem)
}
