//! Rankings: rules that are a list of priorities.
//!
//! Each level but a `keep` stands for a rule that makes its change, keeps the features of the levels before
//! it, and leaves all others open. `(:ranking (decrease unmet) loaded (decrease way))` is short for
//!
//! ```text
//! unmet>0 → unmet↓ loaded? way?      ¬loaded → loaded way?      way>0 → way↓
//! ```
//!
//! That is a lexicographic ranking function (Alias, Darte, Feautrier and Gonnord, *Multi-dimensional
//! Rankings*, SAS 2010). So the rules terminate if no level raises a number and no two move a boolean
//! opposite ways.

use itertools::Itertools;

use crate::qnp::picture::{Priorities, Priority};
use crate::qnp::{
    Action, Alternative, Change, Changes, Feature, FeatureId, Kind, Literal, Qnp, joined,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Level {
    pub feature: FeatureId,
    /// Whether it must rise or become true, or else fall or become false. With `None` the level has no
    /// rule, and later ones keep the feature.
    pub rises: Option<bool>,
    /// What its rule needs, besides that the change is possible.
    pub condition: Vec<Literal>,
}

/// From the first priority to the last.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ranking {
    pub levels: Vec<Level>,
}

impl Level {
    /// What must hold for its change to be one. A number can always rise.
    pub fn needs(&self, features: &[Feature]) -> Option<Literal> {
        match (features[self.feature.index()].kind, self.rises?) {
            (Kind::Numeric, true) => None,
            (_, rises) => Some(Literal::new(self.feature, !rises)),
        }
    }

    /// What it does to its feature: "lower", "raise", "set", "clear" or "keep".
    fn verb(&self, features: &[Feature]) -> &'static str {
        match (features[self.feature.index()].kind, self.rises) {
            (_, None) => "keep",
            (Kind::Numeric, Some(false)) => "lower",
            (Kind::Numeric, Some(true)) => "raise",
            (Kind::Boolean, Some(true)) => "set",
            (Kind::Boolean, Some(false)) => "clear",
        }
    }

    /// As in a feature file.
    pub fn written(&self, features: &[Feature]) -> String {
        let Feature { name, kind } = &features[self.feature.index()];
        let Some(rises) = self.rises else { return format!("(keep {name})") };
        let change = Change::closed(*kind, rises).written(name);
        if self.condition.is_empty() {
            return change;
        }
        let tests = self.condition.iter().map(|literal| literal.written(features));
        format!("(when {} {change})", joined("and", tests.collect()))
    }
}

impl Ranking {
    /// The rules that it is short for. Each is named for what it does, as `lower-n` is, and gets a
    /// number if that name `is_taken`.
    pub fn rules(&self, features: &[Feature], is_taken: impl Fn(&str) -> bool) -> Vec<Action> {
        let mut rules: Vec<Action> = Vec::new();
        let mut is_kept = vec![false; features.len()];
        for level in &self.levels {
            if let Some(rises) = level.rises {
                let change = |(at, feature): (usize, &Feature)| match FeatureId::new(at) {
                    id if id == level.feature => (id, Change::closed(feature.kind, rises)),
                    id if is_kept[at] => (id, Change::Keep),
                    id => (id, Change::any(feature.kind)),
                };
                let changes = Changes::checked(features, features.iter().enumerate().map(change));
                let changes = changes.expect("each change was made for its feature's kind");
                let needs = level.condition.iter().copied().chain(level.needs(features));

                let stem =
                    format!("{}-{}", level.verb(features), features[level.feature.index()].name);
                let mut name = stem.clone();
                for number in 2.. {
                    if !is_taken(&name) && rules.iter().all(|rule| rule.name != name) {
                        break;
                    }
                    name = format!("{stem}-{number}");
                }
                rules.push(Action {
                    name,
                    precondition: needs.sorted().dedup().collect(),
                    effect: Alternative::new(changes).into(),
                });
            }
            is_kept[level.feature.index()] = true;
        }
        rules
    }

    pub fn picture<'q>(&self, qnp: &'q Qnp) -> Priorities<'q> {
        let priority = |level: &Level| Priority {
            verb: level.verb(&qnp.features),
            feature: level.feature,
            has_rule: level.rises.is_some(),
            condition: level.condition.clone(),
        };
        Priorities { qnp, list: self.levels.iter().map(priority).collect() }
    }
}
