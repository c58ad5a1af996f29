//! The form of a learned policy, and which transitions it allows.
//!
//! A *ranking* is a list of features. Its rule i moves feature i one way, keeps those before it, and leaves
//! those after it open. So it is a lexicographic ranking function (Alias, Darte, Feautrier and Gonnord,
//! *Multi-dimensional Rankings*, SAS 2010), and its rules terminate by their form.
//!
//! In `[unmet goals ↓, can debark, loaded, can board]`, the third rule allows a step that loads the ferry and
//! changes neither the unmet goals nor whether it can debark.

use itertools::Itertools;

use super::examples::{Example, Movement, Table, Transitions};

/// What a level's rule does to its feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    /// It falls, or becomes false.
    Down,
    /// A boolean becomes true.
    Up,
    /// There is no rule, so later rules must just keep it.
    Keep,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Level {
    /// A column of the table.
    pub feature: usize,
    pub direction: Direction,
    /// Other columns, each with whether it must be positive.
    pub conditions: Vec<(usize, bool)>,
}

pub(super) type Ranking = Vec<Level>;

/// The columns that a ranking uses, ranked ones first.
pub(super) fn features_of(ranking: &[Level]) -> Vec<usize> {
    let conditions = ranking.iter().flat_map(|level| &level.conditions).map(|it| it.0);
    ranking.iter().map(|level| level.feature).chain(conditions).unique().collect()
}

impl Direction {
    /// For an up, the caller masks what is no transition.
    #[inline]
    pub fn of(self, movement: &Movement) -> Transitions {
        match self {
            Direction::Down => movement.falls,
            Direction::Up => !(movement.falls | movement.stays),
            Direction::Keep => 0,
        }
    }
}

/// By level: the transitions of one example that its rule allows.
pub(super) fn steps_of(ranking: &[Level], table: &Table, example: usize) -> Vec<Transitions> {
    let mut kept = table.examples[example].all();
    let at = |column: usize| &table.columns[column].movements[example];
    let steps = |level: &Level| {
        let applies =
            level.conditions.iter().all(|&(column, value)| at(column).is_positive == value);
        let steps = if applies { kept & level.direction.of(at(level.feature)) } else { 0 };
        kept &= at(level.feature).stays;
        steps
    };
    ranking.iter().map(steps).collect()
}

pub(super) fn is_wrong(example: &Example, allowed: Transitions) -> bool {
    allowed == 0 || allowed & example.fatal != 0
}

pub(super) fn union(steps: &[Transitions]) -> Transitions {
    steps.iter().fold(0, |all, steps| all | steps)
}

pub(super) fn first(steps: impl IntoIterator<Item = Transitions>) -> Transitions {
    steps.into_iter().find(|&steps| steps != 0).unwrap_or(0)
}

/// The examples that a ranking gets wrong.
pub(super) fn faults(ranking: &[Level], table: &Table) -> Vec<usize> {
    let is_fault =
        |&index: &usize| is_wrong(&table.examples[index], union(&steps_of(ranking, table, index)));
    (0..table.examples.len()).filter(is_fault).collect()
}
