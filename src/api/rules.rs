//! The parts of a QNP and of a policy, with features and actions by name.

use std::fmt;

use super::{Inputs, Policy, Qnp};
use crate::policy;
use crate::qnp::{self, Kind};

/// A boolean or a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Feature {
    /// As the input spells it.
    pub name: String,
    /// Otherwise it is boolean.
    pub is_numeric: bool,
}

/// A test of one feature. It displays as in a policy file: `p`, `!p`, `n>0` or `n=0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Literal {
    /// The one that is tested.
    pub feature: Feature,
    /// Whether it is true or positive.
    pub value: bool,
}

/// What becomes of one feature in a step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Effect {
    /// The one that it speaks of.
    pub feature: Feature,
    /// How its value moves.
    pub change: Change,
}

/// How a feature's value moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// It stays, as does every feature that no effect names.
    Keep,
    /// The boolean gets this value.
    Set(bool),
    /// The number rises.
    Increase,
    /// The number falls.
    Decrease,
    /// The number stays or falls.
    NoHigher,
    /// The number stays or rises.
    NoLower,
    /// It may have any value.
    Any,
}

/// An action of a QNP, on which a policy may decide.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AbstractAction {
    /// As the input spells it.
    pub name: String,
    /// A conjunction.
    pub precondition: Vec<Literal>,
    /// The effects of each part of an `or`, among which the instance decides. Mostly there is one.
    pub alternatives: Vec<Vec<Effect>>,
}

/// A rule of a general policy. It allows each step that meets its precondition and has its effects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// A rule that is written with `or` is one for each part, and they share the name.
    pub name: String,
    /// A conjunction.
    pub precondition: Vec<Literal>,
    /// All of them hold.
    pub effects: Vec<Effect>,
}

/// A level of a `:ranking`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RankingLevel {
    /// The literals after `when`.
    pub condition: Vec<Literal>,
    /// What its rule does. With [`Change::Keep`] it has no rule.
    pub effect: Effect,
}

/// A line of a policy's table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PolicyEntry {
    /// A conjunction.
    pub condition: Vec<Literal>,
    /// The name of the abstract action that is taken there.
    pub action: String,
}

impl Feature {
    fn of(feature: &qnp::Feature) -> Feature {
        Feature { name: feature.name.clone(), is_numeric: feature.kind == Kind::Numeric }
    }
}

impl Literal {
    pub(super) fn all_of(qnp: &qnp::Qnp, term: &[qnp::Literal]) -> Vec<Literal> {
        let named = |&qnp::Literal { feature, value }| Literal {
            feature: Feature::of(qnp.feature(feature)),
            value,
        };
        term.iter().map(named).collect()
    }

    /// One for each feature.
    pub(super) fn of_valuation(qnp: &qnp::Qnp, valuation: &[bool]) -> Vec<Literal> {
        Literal::all_of(qnp, &qnp::literals(valuation))
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.feature.is_numeric { Kind::Numeric } else { Kind::Boolean };
        formatter.write_str(&qnp::show_literal(&self.feature.name, kind, self.value))
    }
}

impl Effect {
    fn of(feature: &qnp::Feature, change: qnp::Change) -> Effect {
        let change = match change {
            qnp::Change::Keep => Change::Keep,
            qnp::Change::Set(value) => Change::Set(value),
            qnp::Change::Increase => Change::Increase,
            qnp::Change::Decrease => Change::Decrease,
            qnp::Change::NoHigher => Change::NoHigher,
            qnp::Change::NoLower => Change::NoLower,
            qnp::Change::AnyBoolean | qnp::Change::AnyNumber => Change::Any,
        };
        Effect { feature: Feature::of(feature), change }
    }

    fn all_of(qnp: &qnp::Qnp, alternative: &qnp::Alternative) -> Vec<Effect> {
        let effect = |id| Effect::of(qnp.feature(id), alternative.change_of(id));
        alternative.features().map(effect).collect()
    }
}

impl Qnp {
    /// As the input spells it.
    pub fn name(&self) -> &str {
        &self.inner.name
    }

    /// In the order of the input.
    pub fn features(&self) -> Vec<Feature> {
        self.inner.features.iter().map(Feature::of).collect()
    }

    /// I_F, as a disjunction of conjunctions.
    pub fn init(&self) -> Vec<Vec<Literal>> {
        self.inner.init.iter().map(|term| Literal::all_of(&self.inner, term)).collect()
    }

    /// G_F, likewise.
    pub fn goal(&self) -> Vec<Vec<Literal>> {
        self.inner.goal.iter().map(|term| Literal::all_of(&self.inner, term)).collect()
    }

    /// A rule set has none.
    pub fn actions(&self) -> Vec<AbstractAction> {
        let qnp = &*self.inner;
        let named = |action: &qnp::Action| {
            let alternatives = action.effect.alternatives().iter();
            AbstractAction {
                name: action.name.clone(),
                precondition: Literal::all_of(qnp, &action.precondition),
                alternatives: alternatives.map(|it| Effect::all_of(qnp, it)).collect(),
            }
        };
        if qnp.is_rule_set() { Vec::new() } else { qnp.actions.iter().map(named).collect() }
    }

    /// Those of a rule set, with any ranking spelled out. A run takes the first that has a step.
    pub fn rules(&self) -> Vec<Rule> {
        let qnp = &*self.inner;
        let named = |rule: policy::Rule| Rule {
            name: rule.name.to_owned(),
            precondition: Literal::all_of(qnp, rule.condition),
            effects: Effect::all_of(qnp, rule.effect),
        };
        if qnp.is_rule_set() { policy::Rule::all(qnp).map(named).collect() } else { Vec::new() }
    }
}

impl Policy {
    /// The first that matches applies. The policy of a rule set has one entry, with the action `rules`,
    /// which stands for [`Qnp::rules`].
    pub fn entries(&self) -> Vec<PolicyEntry> {
        let named = |entry: &qnp::Entry| PolicyEntry {
            condition: Literal::all_of(&self.qnp, &entry.condition),
            action: entry.decision.name(&self.qnp).to_owned(),
        };
        self.inner.entries.iter().map(named).collect()
    }
}

impl Inputs {
    /// The levels of the feature file's `:ranking`, from the first priority, if it has no other rules.
    pub fn ranking(&self) -> Option<Vec<RankingLevel>> {
        let abstraction = self.abstraction().ok()?;
        let named = |level: &policy::Level| {
            let feature = abstraction.qnp.feature(level.feature);
            let change = level.rises.map(|rises| qnp::Change::closed(feature.kind, rises));
            RankingLevel {
                condition: Literal::all_of(&abstraction.qnp, &level.condition),
                effect: Effect::of(feature, change.unwrap_or(qnp::Change::Keep)),
            }
        };
        Some(abstraction.ranking.as_ref()?.levels.iter().map(named).collect())
    }
}
