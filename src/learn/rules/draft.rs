//! The form of a learned policy.
//!
//! A *ranking* is a list of features. Its rule i moves feature i one way, keeps those before it, and leaves
//! those after it open. So it is a lexicographic ranking function (Alias, Darte, Feautrier and Gonnord,
//! *Multi-dimensional Rankings*, SAS 2010), and its rules terminate by their form.
//!
//! In `[unmet goals ↓, can debark, loaded, can board]`, the third rule allows a step that loads the ferry and
//! changes neither the unmet goals nor whether it can debark.

use super::pool::Candidate;
use crate::pddl::SchemaId;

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

/// Its features are positions in some list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Level {
    pub feature: usize,
    pub direction: Direction,
    /// Other features, each with whether it must be positive.
    pub conditions: Vec<(usize, bool)>,
}

impl Level {
    pub fn new(feature: usize, direction: Direction) -> Level {
        Level { feature, direction, conditions: Vec::new() }
    }
}

#[derive(Clone)]
pub(super) struct Feature {
    pub candidate: Candidate,
    /// Whether it is switched off while the feature before it is true or finite. It is then true, or zero, itself.
    pub yields: bool,
    /// The schema that mostly makes the change of its level.
    pub usual_schema: Option<SchemaId>,
}

/// A policy that is ready to be written. Level i ranks feature i, and further features are only tested.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub features: Vec<Feature>,
    pub levels: Vec<Level>,
    /// Above 0 it is a sketch.
    pub width: usize,
}

impl Draft {
    pub fn has_rules(&self) -> bool {
        self.levels.iter().any(|level| level.direction != Direction::Keep)
    }
}
