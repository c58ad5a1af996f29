//! Problems on a connected map with walls: Rewards and Delivery.

use itertools::iproduct;

use super::Shape;
use super::problem::Problem;
use super::random::Random;

/// A percentage.
const USUAL_WALLS: usize = 20;
/// The steps to the eight cells around one, in a circle. Every second is a neighbour.
const RING: [(isize, isize); 8] =
    [(0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1)];

/// A column and a row.
type Cell = (usize, usize);

struct Map {
    /// By column, then row.
    is_open: Vec<Vec<bool>>,
}

fn name((column, row): Cell) -> String {
    format!("c{}-{}", column + 1, row + 1)
}

impl Map {
    /// At least `room` cells stay open.
    fn new(
        (columns, rows): (usize, usize),
        shape: &Shape,
        room: usize,
        random: &mut Random,
    ) -> Result<Map, String> {
        let spare = (columns * rows).checked_sub(room);
        let spare = spare.ok_or_else(|| format!("the map needs at least {room} cells"))?;
        let mut walls = (columns * rows * shape.walls.unwrap_or(USUAL_WALLS) / 100).min(spare);
        let mut map = Map { is_open: vec![vec![true; rows]; columns] };
        for cell in random.shuffled(map.cells()) {
            if walls > 0 && map.has_way_around(cell) {
                map.is_open[cell.0][cell.1] = false;
                walls -= 1;
            }
        }
        Ok(map)
    }

    /// The open ones.
    fn cells(&self) -> impl Iterator<Item = Cell> {
        let all = iproduct!(0..self.is_open.len(), 0..self.is_open[0].len());
        all.filter(|&(column, row)| self.is_open[column][row])
    }

    /// For each step of [`RING`], the cell there if it is open.
    fn ring(&self, (column, row): Cell) -> [Option<Cell>; 8] {
        RING.map(|(right, down)| {
            let (column, row) = (column.checked_add_signed(right)?, row.checked_add_signed(down)?);
            self.is_open.get(column)?.get(row)?.then_some((column, row))
        })
    }

    /// Whether the cell's neighbours are joined within its ring, so that a wall on it cuts nothing off.
    fn has_way_around(&self, cell: Cell) -> bool {
        let open = self.ring(cell).map(|cell| cell.is_some());
        let ends_a_run = |&side: &usize| open[side] && !(open[side + 1] && open[(side + 2) % 8]);
        (0..8).step_by(2).filter(ends_a_run).count() <= 1
    }

    fn lay_out(&self, problem: &mut Problem) {
        problem.declare(self.cells().map(name), "cell");
        for cell in self.cells() {
            let neighbours = self.ring(cell).into_iter().step_by(2).flatten();
            let adjacent = |other| format!("(adjacent {} {})", name(cell), name(other));
            problem.init.extend(neighbours.map(adjacent));
        }
    }
}

/// Rewards or packages: by default about as many as the map is wide.
fn items((columns, rows): (usize, usize), shape: &Shape) -> Result<usize, String> {
    match shape.items.unwrap_or((columns * rows).isqrt()) {
        0 => Err("with no items there is nothing to do".to_owned()),
        items => Ok(items),
    }
}

pub(super) fn rewards(
    sides: (usize, usize),
    shape: &Shape,
    random: &mut Random,
) -> Result<Problem, String> {
    let rewards = items(sides, shape)?;
    let map = Map::new(sides, shape, rewards.saturating_add(1), random)?;
    let (cells, mut problem) = (random.shuffled(map.cells()), Problem::default());
    problem.init.push(format!("(at {})", name(cells[0])));
    problem.init.extend(cells[1..=rewards].iter().map(|&cell| format!("(reward {})", name(cell))));
    problem.goal.push("(forall (?c - cell) (not (reward ?c)))".to_owned());
    map.lay_out(&mut problem);
    Ok(problem)
}

pub(super) fn delivery(
    sides: (usize, usize),
    shape: &Shape,
    random: &mut Random,
) -> Result<Problem, String> {
    let packages = items(sides, shape)?;
    let map = Map::new(sides, shape, 2, random)?;
    let (cells, mut problem) = (random.shuffled(map.cells()), Problem::default());
    let (depot, others) = (name(cells[0]), &cells[1..]);
    problem.declare((1..=packages).map(|package| format!("p{package}")), "package");
    problem.init.push(format!("(truck-at {})", name(cells[random.below(cells.len())])));
    problem.init.push("(empty)".to_owned());
    for package in 1..=packages {
        problem.init.push(format!("(at p{package} {})", name(others[random.below(others.len())])));
        problem.goal.push(format!("(at p{package} {depot})"));
    }
    map.lay_out(&mut problem);
    Ok(problem)
}
