//! A state as a user reads it.

use std::fmt;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::{NamedAtom, Sample};
use crate::pddl::{GroundAtom, INFINITY, Value};
use crate::qnp::{Feature, Kind};
use crate::syntax::{abridged, wrap_items};

/// Characters in a line of atoms, and how many atoms fill some ten lines.
const COLUMNS: usize = 88;
const MOST_ATOMS_IN_LINES: usize = 50;

/// A state of a problem. It displays as two indented lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The true atoms of the predicates that actions change.
    pub atoms: Vec<NamedAtom>,
    /// The features' values.
    pub values: NamedValues,
}

/// The value of each feature in a state. It displays as `H = false, n = 2`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamedValues(Vec<(String, FeatureValue)>);

/// The value of one feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FeatureValue {
    /// That of a boolean feature.
    Boolean(bool),
    /// That of a numeric one.
    Number(u64),
    /// A distance with no path.
    Infinite,
}

impl Sample<'_> {
    pub fn snapshot(self, atoms: &[GroundAtom], values: &[Value]) -> Snapshot {
        Snapshot {
            atoms: NamedAtom::all_of(atoms, &self.abstraction.domain, self.problem),
            values: NamedValues::of(&self.abstraction.qnp.features, values),
        }
    }
}

impl Snapshot {
    /// The features and then the atoms, in indented lines that fit a terminal.
    pub(crate) fn in_lines(&self) -> String {
        let block = |label: &str, items: Vec<String>| {
            let lines = wrap_items(&items, |item| item.len() + 1, COLUMNS).into_iter();
            format!("  {label:<10}{}\n", lines.map(|line| line.join(" ")).join("\n            "))
        };
        let values = self
            .values
            .to_string()
            .split_inclusive(", ")
            .map(|it| it.trim_end().to_owned())
            .collect();
        let mut atoms =
            self.atoms.iter().take(MOST_ATOMS_IN_LINES).map(NamedAtom::to_string).collect_vec();
        if self.atoms.len() > atoms.len() {
            atoms.push(format!("and {} more", self.atoms.len() - atoms.len()));
        }
        block("features:", values) + &block("state:", atoms)
    }
}

/// A large state is cut short.
pub(super) fn show_atoms(atoms: &[NamedAtom]) -> String {
    abridged(atoms, 200, " ")
}

impl NamedValues {
    pub(crate) fn of(features: &[Feature], values: &[Value]) -> NamedValues {
        let named = |(feature, &value): (&Feature, &Value)| {
            (feature.name.clone(), FeatureValue::new(feature.kind, value))
        };
        NamedValues(features.iter().zip(values).map(named).collect())
    }

    /// The value of the feature that the file spells so.
    pub fn get(&self, feature: &str) -> Option<FeatureValue> {
        self.iter().find(|&(name, _)| name == feature).map(|(_, value)| value)
    }

    /// Each feature's name and value, in the order of the file.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, FeatureValue)> {
        self.0.iter().map(|(name, value)| (name.as_str(), *value))
    }
}

impl FeatureValue {
    pub(crate) fn new(kind: Kind, value: Value) -> FeatureValue {
        match (kind, value) {
            (Kind::Boolean, _) => FeatureValue::Boolean(value > 0),
            (Kind::Numeric, INFINITY) => FeatureValue::Infinite,
            (Kind::Numeric, _) => FeatureValue::Number(value),
        }
    }
}

impl fmt::Display for Snapshot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "  state:    {}\n  features: {}", show_atoms(&self.atoms), self.values)
    }
}

impl fmt::Display for NamedValues {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = self.iter().map(|(name, value)| format!("{name} = {value}"));
        write!(formatter, "{}", pairs.format(", "))
    }
}

impl fmt::Display for FeatureValue {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FeatureValue::Boolean(is_true) => is_true.fmt(formatter),
            FeatureValue::Number(number) => number.fmt(formatter),
            FeatureValue::Infinite => formatter.write_str("inf"),
        }
    }
}

impl Serialize for NamedValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl Serialize for FeatureValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            FeatureValue::Boolean(is_true) => serializer.serialize_bool(is_true),
            FeatureValue::Number(number) => serializer.serialize_u64(number),
            FeatureValue::Infinite => serializer.collect_str(self),
        }
    }
}
