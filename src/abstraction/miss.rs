//! Words for a state, and for why no action fits in it.

use std::fmt;

use itertools::Itertools;
use serde_json::{Map, json};

use super::Sample;
use super::walker::Walker;
use crate::limits::Stop;
use crate::pddl::{GroundAction, INFINITY, Value};
use crate::qnp::{Action, Alternative, Feature, FeatureId, Kind};
use crate::syntax::abridged;
use crate::task::Interpreter;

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

impl Snapshot {
    pub(super) fn atoms_of(interpreter: &Interpreter) -> Vec<String> {
        let show = |atom| interpreter.problem.show_atom(interpreter.domain, atom);
        interpreter.fluent_atoms().iter().map(show).collect()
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

/// "lowers n" for what happens, or "lower n" for what should.
fn phrase(feature: &Feature, up: bool, ending: &str) -> String {
    match (feature.kind, up) {
        (Kind::Boolean, _) => format!("make{ending} {} {up}", feature.name),
        (Kind::Numeric, true) => format!("raise{ending} {}", feature.name),
        (Kind::Numeric, false) => format!("lower{ending} {}", feature.name),
    }
}

/// How a transition compares with an abstract action's effects.
#[derive(Default)]
struct Fit {
    /// Required changes that happen: of booleans, and of numbers.
    met: [Vec<String>; 2],
    missed: Vec<String>,
    extra: Vec<String>,
    /// Of the missed changes, those that go the other way: they are further off.
    opposed: usize,
}

impl Fit {
    fn of(features: &[Feature], effect: &Alternative, before: &[Value], after: &[Value]) -> Fit {
        let mut fit = Fit::default();
        for (index, feature) in features.iter().enumerate() {
            let change = effect.change_of(FeatureId::new(index));
            let (before, after) = (before[index], after[index]);
            let happens = || phrase(feature, after > before, "s");
            match change.direction() {
                _ if change.admits(before, after) => {
                    fit.met[usize::from(feature.kind == Kind::Numeric)]
                        .extend((before != after).then(happens));
                }
                None => fit.extra.push(happens()),
                Some(up) if before == after => {
                    fit.missed.push(format!("does not {}", phrase(feature, up, "")))
                }
                Some(_) => {
                    fit.missed.push(format!("{} instead", happens()));
                    fit.opposed += 1;
                }
            }
        }
        fit
    }

    fn distance(&self) -> (usize, usize) {
        (self.missed.len() + self.extra.len() + self.opposed, self.missed.len())
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let met = self.met.iter().rfind(|met| !met.is_empty());
        if let Some(met) = met {
            write!(formatter, "{} as required, but ", met.join(" and "))?;
        }
        let also = if met.is_some() || !self.missed.is_empty() { "also " } else { "" };
        let extra = (!self.extra.is_empty()).then(|| format!("{also}{}", self.extra.join(" and ")));
        formatter.write_str(&self.missed.iter().cloned().chain(extra).join(" and "))
    }
}

impl NamedValues {
    pub(super) fn of(features: &[Feature], values: &[Value]) -> NamedValues {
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

/// Of an abstract action that represents no ground action in a state: the one that comes nearest.
pub(super) struct NearestMiss<'a> {
    sample: Sample<'a>,
    before: Vec<Value>,
    alternatives: Vec<&'a Alternative>,
    nearest: Option<(GroundAction, Fit, &'a str)>,
}

impl<'a> NearestMiss<'a> {
    pub fn new(sample: Sample<'a>, action: &'a Action, before: &[Value]) -> Self {
        let alternatives = action.effect.alternatives().iter().filter(|it| it.applies(before));
        NearestMiss {
            sample,
            before: before.to_vec(),
            alternatives: alternatives.collect(),
            nearest: None,
        }
    }

    /// Of two that are equally near, the lesser ground action stays.
    pub fn consider(&mut self, ground: &GroundAction, after: &[Value]) {
        for effect in &self.alternatives {
            let fit = Fit::of(&self.sample.abstraction.qnp.features, effect, &self.before, after);
            if self
                .nearest
                .as_ref()
                .is_none_or(|(own, best, _)| (fit.distance(), ground) < (best.distance(), own))
            {
                self.nearest = Some((ground.clone(), fit, &effect.name));
            }
        }
    }
}

impl fmt::Display for NearestMiss<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((ground, fit, rule)) = &self.nearest else {
            return formatter.write_str(match self.alternatives.is_empty() {
                true => "no rule's precondition holds",
                false => "no ground action is applicable",
            });
        };
        if !rule.is_empty() {
            write!(formatter, "for rule `{rule}`, ")?;
        }
        write!(
            formatter,
            "`{}` {fit}",
            self.sample.problem.show_action(&self.sample.abstraction.domain, ground)
        )
    }
}

impl Walker<'_> {
    pub fn named_values(&self) -> NamedValues {
        NamedValues::of(&self.qnp().features, &self.values)
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { atoms: Snapshot::atoms_of(&self.interpreter), values: self.named_values() }
    }

    /// See [`NearestMiss`]. Rules that may be a sketch get a second sentence.
    pub fn nearest_miss(&mut self, action: &Action) -> Result<String, Stop> {
        let mut miss = NearestMiss::new(self.sample, action, &self.values);
        if !miss.alternatives.is_empty() {
            for ground in self.interpreter.applicable()? {
                let change = self.interpreter.change_of(&ground)?;
                miss.consider(&ground, &self.values_after(&change)?);
            }
        }
        Ok([miss.to_string()].into_iter().chain(self.sketch_hint()?).join(". "))
    }

    /// What a ground action does to the features.
    pub fn describe(&mut self, ground: &GroundAction) -> Result<String, Stop> {
        let change = self.interpreter.change_of(ground)?;
        let after = self.values_after(&change)?;
        let nothing = Alternative::default();
        let fit = Fit::of(&self.qnp().features, &nothing, &self.values, &after);
        let what =
            if fit.extra.is_empty() { "changes no feature".to_owned() } else { fit.to_string() };
        Ok(format!("`{}` {what}", self.show(ground)))
    }
}
