//! Rankings over the columns of a table, and which of its transitions they allow.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::learn::rules::draft::{Direction, Draft, Feature, Level};
use crate::learn::rules::examples::{Example, Movement, Table, Transitions};
use crate::pddl::SchemaId;

pub(in crate::learn) type Ranking = Vec<Level>;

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

/// The policy, with the candidates of its columns.
pub(super) fn draft(ranking: &[Level], table: &Table) -> Draft {
    let columns = features_of(ranking);
    let position = |column| columns.iter().position(|&it| it == column).unwrap_or_default();
    let level = |level: &Level| Level {
        feature: position(level.feature),
        direction: level.direction,
        conditions: level.conditions.iter().map(|&(it, value)| (position(it), value)).collect(),
    };
    let steps = (0..table.examples.len()).map(|it| steps_of(ranking, table, it)).collect_vec();
    let feature = |(place, &column): (usize, &usize)| Feature {
        candidate: table.columns[column].candidate.clone(),
        yields: false,
        usual_schema: (place < ranking.len()).then(|| usual_schema(table, &steps, place)).flatten(),
    };
    let features = columns.iter().enumerate().map(feature).collect();
    Draft { features, levels: ranking.iter().map(level).collect(), width: 0 }
}

/// The schema that a level's rule takes in the most examples, above all in those where no earlier rule has a
/// step. `steps` are by example and level.
fn usual_schema(table: &Table, steps: &[Vec<Transitions>], place: usize) -> Option<SchemaId> {
    let mut votes = BTreeMap::<SchemaId, (usize, usize)>::new();
    for (example, steps) in table.examples.iter().zip(steps) {
        let allowed = example.steps.iter().zip(0..).filter(|(_, at)| steps[place] >> at & 1 == 1);
        for schema in allowed.map(|(step, _)| step.action.schema).unique() {
            let (as_first, at_all) = votes.entry(schema).or_default();
            *as_first += usize::from(union(&steps[..place]) == 0);
            *at_all += 1;
        }
    }
    votes.into_iter().max_by_key(|it| it.1).map(|it| it.0)
}
