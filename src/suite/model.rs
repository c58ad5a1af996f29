//! A task's QNP, stored exactly. A `.qnp` file has one initial valuation and one goal term, and
//! what makes up for that would give planners another problem than `compile` does.

use std::path::Path;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Error;
use super::stored::Stored;
use crate::limits::Limits;
use crate::qnp::{Action, Effect, Feature, FeatureId, Kind, Literal, Qnp};

/// Features by name. True stands for `>0` in a condition, and for a rise in an effect.
type Literals = Vec<(String, bool)>;

#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    name: String,
    features: Vec<NamedFeature>,
    /// In disjunctive normal form.
    init: Vec<Literals>,
    goal: Vec<Literals>,
    actions: Vec<NamedAction>,
}

#[derive(Serialize, Deserialize)]
struct NamedFeature {
    name: String,
    numeric: bool,
}

#[derive(Serialize, Deserialize)]
struct NamedAction {
    name: String,
    precondition: Literals,
    effect: Literals,
}

impl Stored for Model {
    const FORMAT: &'static str = "qplus-qnp";
}

impl Model {
    pub fn new(qnp: &Qnp) -> Model {
        let named = |literals: &Vec<Literal>| {
            literals.iter().map(|it| (qnp.feature(it.feature).name.clone(), it.value)).collect()
        };
        let feature = |it: &Feature| NamedFeature {
            name: it.name.clone(),
            numeric: it.kind == Kind::Numeric,
        };
        let action = |it: &Action| NamedAction {
            name: it.name.clone(),
            precondition: named(&it.precondition),
            effect: named(&it.effect.literals().collect()),
        };
        Model {
            name: qnp.name.clone(),
            features: qnp.features.iter().map(feature).collect(),
            init: qnp.init.iter().map(named).collect(),
            goal: qnp.goal.iter().map(named).collect(),
            actions: qnp.actions.iter().map(action).collect(),
        }
    }

    pub fn to_qnp(&self) -> Result<Qnp, String> {
        let names = self.features.iter().map(|feature| &feature.name);
        let ids: FxHashMap<_, _> = names.zip((0..).map(FeatureId::new)).collect();
        let resolve = |literals: &Literals| -> Result<Vec<Literal>, String> {
            if let Some(name) = literals.iter().map(|(name, _)| name).duplicates().next() {
                return Err(format!("`{name}` is twice in one list"));
            }
            let literal = |(name, value): &(String, bool)| match ids.get(name) {
                Some(&feature) => Ok(Literal::new(feature, *value)),
                None => Err(format!("unknown feature `{name}`")),
            };
            literals.iter().map(literal).collect()
        };
        let feature = |it: &NamedFeature| Feature {
            name: it.name.clone(),
            kind: if it.numeric { Kind::Numeric } else { Kind::Boolean },
        };
        let features: Vec<_> = self.features.iter().map(feature).collect();
        let action = |it: &NamedAction| -> Result<Action, String> {
            let (precondition, effect) = (resolve(&it.precondition)?, resolve(&it.effect)?);
            let is_unguarded = |literal: &Literal| {
                let lowers = !literal.value && self.features[literal.feature.index()].numeric;
                lowers && !precondition.contains(&Literal::new(literal.feature, true))
            };
            if effect.iter().any(is_unguarded) {
                return Err(format!("`{}` lowers a number that may be zero", it.name));
            }
            Ok(Action {
                name: it.name.clone(),
                precondition,
                effect: Effect::closed(&features, &effect),
            })
        };
        if self.init.is_empty() {
            return Err("there is no initial valuation".to_owned());
        }
        Ok(Qnp {
            name: self.name.clone(),
            features: features.clone(),
            init: self.init.iter().map(resolve).try_collect()?,
            goal: self.goal.iter().map(resolve).try_collect()?,
            actions: self.actions.iter().map(action).try_collect()?,
        })
    }
}

pub(crate) fn read_model(path: &Path, limits: &Limits) -> Result<Qnp, Error> {
    Model::read(path, limits)?.to_qnp().map_err(|reason| Error::invalid(path, reason))
}
