//! Words for a state.

use std::fmt;

use itertools::Itertools;
use serde_json::{Map, json};

use super::Sample;
use super::walker::Walker;
use crate::limits::Stop;
use crate::pddl::{GroundAction, GroundAtom, INFINITY, Value};
use crate::policy::{Miss, NearestMiss, describe_changes};
use crate::qnp::{Decision, Feature, Kind};
use crate::syntax::abridged;
use crate::task::State;

/// The features' names, with booleans, integers or "inf".
#[derive(Clone, Debug, Default, serde::Serialize)]
pub(crate) struct NamedValues(Map<String, serde_json::Value>);

impl fmt::Display for NamedValues {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |(name, value): (&String, &serde_json::Value)| {
            format!("{name} = {}", value.to_string().trim_matches('"'))
        };
        formatter.write_str(&self.0.iter().map(show).join(", "))
    }
}

/// A state as a user reads it.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    /// The true atoms of the predicates that actions change.
    pub atoms: Vec<String>,
    pub values: NamedValues,
}

impl Sample<'_> {
    pub fn snapshot(self, atoms: &[GroundAtom], values: &[Value]) -> Snapshot {
        let Sample { abstraction, problem } = self;
        Snapshot {
            atoms: atoms.iter().map(|atom| problem.show_atom(&abstraction.domain, atom)).collect(),
            values: NamedValues::of(&abstraction.qnp.features, values),
        }
    }
}

/// A large state is cut short.
pub(super) fn show_atoms(atoms: &[String]) -> String {
    abridged(atoms, 200, " ")
}

impl fmt::Display for Snapshot {
    /// Two indented lines.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "  state:    {}\n  features: {}", show_atoms(&self.atoms), self.values)
    }
}

impl NamedValues {
    pub fn of(features: &[Feature], values: &[Value]) -> NamedValues {
        let named = |(feature, &value): (&Feature, &Value)| {
            let value = match (feature.kind, value) {
                (Kind::Boolean, _) => json!(value > 0),
                (Kind::Numeric, INFINITY) => json!("inf"),
                (Kind::Numeric, _) => json!(value),
            };
            (feature.name.clone(), value)
        };
        NamedValues(features.iter().zip(values).map(named).collect())
    }
}

impl Walker<'_> {
    pub fn snapshot(&self) -> Snapshot {
        self.sample.snapshot(&self.state.fluent_atoms(), &self.state.values)
    }

    /// Why the decision has no step. Rules that may be a sketch get a second sentence.
    pub fn nearest_miss(&mut self, decision: Decision) -> Result<String, Stop> {
        let (Sample { abstraction, problem }, before) = (self.sample, self.state.values.clone());
        let mut nearest = NearestMiss::new(&abstraction.qnp, decision, &before);
        if !matches!(nearest.miss, Miss::NoCondition) {
            for ground in self.state.applicable()? {
                let change = self.state.transition(ground.clone())?.change;
                nearest.consider(&ground, &self.state.values_after(&change)?);
            }
        }
        let miss = nearest.miss.describe(&abstraction.qnp, &abstraction.domain, problem);
        Ok([miss].into_iter().chain(self.sketch_hint()?).join(". "))
    }

    /// What a ground action does to the features.
    pub fn describe(&mut self, ground: &GroundAction) -> Result<String, Stop> {
        let change = self.state.transition(ground.clone())?.change;
        let after = self.state.values_after(&change)?;
        let changes = describe_changes(&self.qnp().features, &self.state.values, &after);
        Ok(format!("`{}` {changes}", self.show(ground)))
    }
}
