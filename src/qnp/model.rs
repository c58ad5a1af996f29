//! The QNP itself.

use std::ops::Not;

use super::effect::{Alternative, Effect};
use crate::index::index_type;

index_type!(
    /// A position in [`Qnp::features`].
    FeatureId
);
index_type!(
    /// A position in [`Qnp::actions`].
    ActionId
);

/// One alternative of an action's effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct AlternativeId {
    pub action: ActionId,
    pub index: u32,
}

impl AlternativeId {
    pub fn new(action: ActionId, index: usize) -> AlternativeId {
        AlternativeId { action, index: index as u32 }
    }

    pub fn first(action: ActionId) -> AlternativeId {
        AlternativeId { action, index: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Boolean,
    Numeric,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Feature {
    pub name: String,
    pub kind: Kind,
}

/// `true` is `p` or `n>0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub feature: FeatureId,
    pub value: bool,
}

/// The precondition names a feature at most once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    pub name: String,
    pub precondition: Vec<Literal>,
    pub effect: Effect,
}

/// Who picks among the actions that are applicable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chooser {
    /// A policy does, and every action must be sound.
    Agent,
    /// The actions are the rules of a general policy, and any of them may be the one that has a step.
    /// Each has one alternative. A valuation in which none applies ends a run.
    Instance,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Qnp {
    pub name: String,
    pub features: Vec<Feature>,
    /// I_F in disjunctive normal form: at least one term, each naming a feature at most once.
    /// A feature that a term leaves open takes both values.
    pub init: Vec<Vec<Literal>>,
    /// G_F in the same form. With no term, no valuation is a goal.
    pub goal: Vec<Vec<Literal>>,
    pub actions: Vec<Action>,
    pub chooser: Chooser,
}

/// Whether a boolean valuation, indexed by feature, satisfies a conjunction.
pub(crate) fn satisfies(valuation: &[bool], term: &[Literal]) -> bool {
    term.iter().all(|literal| valuation[literal.feature.index()] == literal.value)
}

impl Literal {
    pub fn new(feature: FeatureId, value: bool) -> Literal {
        Literal { feature, value }
    }

    /// As in a feature file.
    pub fn written(self, features: &[Feature]) -> String {
        let Feature { name, kind } = &features[self.feature.index()];
        match (kind, self.value) {
            (Kind::Boolean, true) => name.clone(),
            (Kind::Boolean, false) => format!("(not {name})"),
            (Kind::Numeric, true) => format!("(> {name} 0)"),
            (Kind::Numeric, false) => format!("(= {name} 0)"),
        }
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal::new(self.feature, !self.value)
    }
}

/// The literals of a whole valuation.
pub(crate) fn literals(valuation: &[bool]) -> Vec<Literal> {
    let pairs = valuation.iter().enumerate();
    pairs.map(|(index, &value)| Literal::new(FeatureId::new(index), value)).collect()
}

/// The valuations of so many features that satisfy a conjunction, lazily.
pub(crate) fn completions(term: &[Literal], features: usize) -> Completions {
    let mut known = vec![None; features];
    for literal in term {
        known[literal.feature.index()] = Some(literal.value);
    }
    Completions {
        open: (0..features).filter(|&it| known[it].is_none()).map(FeatureId::new).collect(),
        next: Some(known.iter().map(|value| value.unwrap_or(false)).collect()),
    }
}

impl Qnp {
    pub fn feature(&self, feature: FeatureId) -> &Feature {
        &self.features[feature.index()]
    }

    pub fn action(&self, action: ActionId) -> &Action {
        &self.actions[action.index()]
    }

    pub fn alternative(&self, id: AlternativeId) -> &Alternative {
        &self.action(id.action).effect.alternatives()[id.index as usize]
    }

    pub fn alternatives(&self, action: ActionId) -> impl Iterator<Item = AlternativeId> + use<> {
        let count = self.action(action).effect.alternatives().len();
        (0..count).map(move |index| AlternativeId::new(action, index))
    }

    /// The name of its action.
    pub fn name_of(&self, id: AlternativeId) -> &str {
        &self.action(id.action).name
    }

    /// Which alternative of an `or` it is, from 1, if the action has several.
    pub fn ordinal(&self, id: AlternativeId) -> Option<u32> {
        let several = self.action(id.action).effect.alternatives().len() > 1;
        several.then_some(id.index + 1)
    }

    pub fn feature_ids(&self) -> impl DoubleEndedIterator<Item = FeatureId> + Clone + use<> {
        (0..self.features.len()).map(FeatureId::new)
    }

    pub fn action_ids(&self) -> impl DoubleEndedIterator<Item = ActionId> + Clone + use<> {
        (0..self.actions.len()).map(ActionId::new)
    }

    pub fn is_numeric(&self, feature: FeatureId) -> bool {
        self.feature(feature).kind == Kind::Numeric
    }

    pub fn is_rule_set(&self) -> bool {
        self.chooser == Chooser::Instance
    }

    /// What its actions are called: "action" or "rule".
    pub fn action_noun(&self) -> &'static str {
        if self.is_rule_set() { "rule" } else { "action" }
    }

    /// Whether the instance has a say beyond amounts: by an open effect, or among rules.
    pub fn is_open(&self) -> bool {
        self.is_rule_set() || self.actions.iter().any(|action| action.effect.is_open())
    }

    /// The numbers that the action lowers for sure.
    pub fn lowered(&self, action: ActionId) -> impl Iterator<Item = FeatureId> + Clone {
        self.action(action).effect.lowered()
    }

    /// The numbers that the action may raise.
    pub fn raised(&self, action: ActionId) -> impl Iterator<Item = FeatureId> + Clone {
        self.action(action).effect.raised()
    }

    pub fn is_goal(&self, valuation: &[bool]) -> bool {
        self.goal.iter().any(|term| satisfies(valuation, term))
    }

    /// Whether the valuation is a goal, or one of a rule set in which no rule applies.
    pub fn ends_run(&self, valuation: &[bool]) -> bool {
        let applies = |rule| self.is_applicable(valuation, rule);
        self.is_goal(valuation) || self.is_rule_set() && !self.action_ids().any(applies)
    }

    pub fn is_applicable(&self, valuation: &[bool], action: ActionId) -> bool {
        satisfies(valuation, &self.action(action).precondition)
    }

    /// The outcomes of an applicable action, lazily.
    pub fn successors(&self, from: &[bool], action: ActionId) -> impl Iterator<Item = Vec<bool>> {
        self.action(action).effect.outcomes(from).map(|(_, next)| next)
    }

    /// The valuations that satisfy I_F, lazily. One that satisfies several terms comes once for each.
    pub fn initial_valuations(&self) -> impl Iterator<Item = Vec<bool>> {
        self.init.iter().flat_map(|term| completions(term, self.features.len()))
    }

    pub fn show(&self, literal: Literal) -> String {
        let Feature { name, kind } = self.feature(literal.feature);
        show(name, *kind, literal.value)
    }

    pub fn show_all(&self, term: &[Literal]) -> String {
        term.iter().map(|&literal| self.show(literal)).collect::<Vec<_>>().join(" ")
    }
}

/// A literal of a condition as people write it: `p`, `!p`, `n>0`, `n=0`.
pub(crate) fn show(name: &str, kind: Kind, value: bool) -> String {
    match (kind, value) {
        (Kind::Boolean, true) => name.to_owned(),
        (Kind::Boolean, false) => format!("!{name}"),
        (Kind::Numeric, true) => format!("{name}>0"),
        (Kind::Numeric, false) => format!("{name}=0"),
    }
}

/// A valuation with every combination of values for its open features, which start false.
pub(crate) struct Completions {
    next: Option<Vec<bool>>,
    open: Vec<FeatureId>,
}

impl Completions {
    pub(super) fn new(least: Option<Vec<bool>>, open: Vec<FeatureId>) -> Completions {
        Completions { next: least, open }
    }
}

impl Iterator for Completions {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let current = self.next.take()?;
        if let Some(carry) = self.open.iter().position(|feature| !current[feature.index()]) {
            let mut next = current.clone();
            for feature in &self.open[..=carry] {
                next[feature.index()] ^= true;
            }
            self.next = Some(next);
        }
        Some(current)
    }
}
