//! A task's QNP, stored exactly. A `.qnp` file has one initial valuation, one goal term and closed
//! effects, and what makes up for that would give planners another problem than `compile` does.

use std::path::Path;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Error;
use super::stored::Stored;
use crate::limits::Limits;
use crate::qnp::{
    self, Action, Alternative, AlternativeId, Change, Chooser, Effect, Feature, FeatureId, Kind,
    Literal, Qnp,
};

/// Features by name. True stands for `>0` in a condition, and for a rise in an effect.
type Literals = Vec<(String, bool)>;
/// Features by name, each with one of [`WORDS`].
type Changes = Vec<(String, String)>;

const WORDS: [(&str, Change); 8] = [
    ("true", Change::Set(true)),
    ("false", Change::Set(false)),
    ("any", Change::AnyBoolean),
    ("increase", Change::Increase),
    ("decrease", Change::Decrease),
    ("no-higher", Change::NoHigher),
    ("no-lower", Change::NoLower),
    ("any", Change::AnyNumber),
];

/// What is open stands in place of a key that version 0.1.0 requires, so that it refuses the file
/// and does not misread it.
#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    name: String,
    features: Vec<NamedFeature>,
    /// In disjunctive normal form.
    init: Vec<Literals>,
    goal: Vec<Literals>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Vec<NamedAction>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rules: Option<Vec<NamedRule>>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    effect: Option<Literals>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alternatives: Option<Vec<Changes>>,
}

#[derive(Serialize, Deserialize)]
struct NamedRule {
    name: String,
    precondition: Literals,
    changes: Changes,
}

impl Stored for Model {
    const FORMAT: &'static str = "qplus-qnp";
}

impl Model {
    pub fn new(qnp: &Qnp) -> Model {
        let name = |feature| qnp.feature(feature).name.clone();
        let named =
            |term: &Vec<Literal>| term.iter().map(|it| (name(it.feature), it.value)).collect();
        let changes = |alternative: &Alternative| {
            let word = |change| WORDS.iter().find(|it| it.1 == change).expect("none is `Keep`").0;
            alternative.changes.iter().map(|&(id, it)| (name(id), word(it).to_owned())).collect()
        };
        let feature = |it: &Feature| NamedFeature {
            name: it.name.clone(),
            numeric: it.kind == Kind::Numeric,
        };
        let action = |Action { name, precondition, effect }: &Action| NamedAction {
            name: name.clone(),
            precondition: named(precondition),
            effect: (!effect.is_open()).then(|| named(&effect.literals().collect())),
            alternatives: effect
                .is_open()
                .then(|| effect.alternatives().iter().map(changes).collect()),
        };
        let rule = |it: &Action| NamedRule {
            name: it.name.clone(),
            precondition: named(&it.precondition),
            changes: changes(&it.effect.alternatives()[0]),
        };
        Model {
            name: qnp.name.clone(),
            features: qnp.features.iter().map(feature).collect(),
            init: qnp.init.iter().map(named).collect(),
            goal: qnp.goal.iter().map(named).collect(),
            actions: (!qnp.is_rule_set()).then(|| qnp.actions.iter().map(action).collect()),
            rules: qnp.is_rule_set().then(|| qnp.actions.iter().map(rule).collect()),
        }
    }

    pub fn to_qnp(&self) -> Result<Qnp, String> {
        let feature = |it: &NamedFeature| Feature {
            name: it.name.clone(),
            kind: if it.numeric { Kind::Numeric } else { Kind::Boolean },
        };
        let names = self.features.iter().map(|feature| feature.name.as_str());
        let resolver = Resolver {
            features: self.features.iter().map(feature).collect(),
            ids: names.zip((0..).map(FeatureId::new)).collect(),
        };
        if self.init.is_empty() {
            return Err("there is no initial valuation".to_owned());
        }
        let actions = match (&self.actions, &self.rules) {
            (Some(actions), None) => actions.iter().map(|it| resolver.action(it)).try_collect()?,
            (None, Some(rules)) => rules.iter().map(|it| resolver.rule(it)).try_collect()?,
            _ => return Err("it must have either `actions` or `rules`".to_owned()),
        };
        let qnp = Qnp {
            name: self.name.clone(),
            init: self.init.iter().map(|it| resolver.literals(it)).try_collect()?,
            goal: self.goal.iter().map(|it| resolver.literals(it)).try_collect()?,
            features: resolver.features,
            actions,
            chooser: if self.rules.is_some() { Chooser::Instance } else { Chooser::Agent },
        };
        let is_unguarded = |&id: &AlternativeId| {
            let needs = &qnp.action(id.action).precondition;
            qnp.alternative(id).lowered().any(|it| !needs.contains(&Literal::new(it, true)))
        };
        match qnp.action_ids().flat_map(|action| qnp.alternatives(action)).find(is_unguarded) {
            Some(id) => Err(format!("`{}` lowers a number that may be zero", qnp.name_of(id))),
            None => Ok(qnp),
        }
    }
}

struct Resolver<'a> {
    features: Vec<Feature>,
    ids: FxHashMap<&'a str, FeatureId>,
}

impl Resolver<'_> {
    fn pairs<'b, T>(&self, pairs: &'b [(String, T)]) -> Result<Vec<(FeatureId, &'b T)>, String> {
        if let Some(name) = pairs.iter().map(|(name, _)| name).duplicates().next() {
            return Err(format!("`{name}` is twice in one list"));
        }
        let pair = |(name, value): &'b (String, T)| match self.ids.get(name.as_str()) {
            Some(&feature) => Ok((feature, value)),
            None => Err(format!("unknown feature `{name}`")),
        };
        pairs.iter().map(pair).collect()
    }

    fn literals(&self, literals: &Literals) -> Result<Vec<Literal>, String> {
        Ok(self.pairs(literals)?.into_iter().map(|(id, &value)| Literal::new(id, value)).collect())
    }

    fn changes(&self, changes: &Changes) -> Result<Alternative, String> {
        let change = |(id, word): (FeatureId, &String)| {
            let Feature { name, kind } = &self.features[id.index()];
            let found = WORDS.iter().find(|it| it.0 == word && it.1.kind() == Some(*kind));
            found.map(|it| (id, it.1)).ok_or_else(|| format!("`{word}` is no change of `{name}`"))
        };
        let changes: Vec<_> = self.pairs(changes)?.into_iter().map(change).try_collect()?;
        let changes = qnp::Changes::checked(&self.features, changes);
        Ok(Alternative::new(changes.expect("each word was looked up by its feature's kind")))
    }

    fn action(&self, action: &NamedAction) -> Result<Action, String> {
        let name = action.name.clone();
        let effect = match (&action.effect, action.alternatives.as_deref()) {
            (Some(effect), None) => Effect::closed(&self.features, &self.literals(effect)?),
            (None, Some(all @ [_, ..])) => {
                Effect::one_of(all.iter().map(|it| self.changes(it)).try_collect()?)
            }
            _ => return Err(format!("`{name}` must have either an `effect` or `alternatives`")),
        };
        Ok(Action { name, precondition: self.literals(&action.precondition)?, effect })
    }

    fn rule(&self, rule: &NamedRule) -> Result<Action, String> {
        let precondition = self.literals(&rule.precondition)?;
        let effect = self.changes(&rule.changes)?.into();
        Ok(Action { name: rule.name.clone(), precondition, effect })
    }
}

pub(crate) fn read_model(path: &Path, limits: &Limits) -> Result<Qnp, Error> {
    Model::read(path, limits)?.to_qnp().map_err(|reason| Error::invalid(path, reason))
}
