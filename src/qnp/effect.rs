//! Effects, and the only code that says what one means.
//!
//! Closed effects are those of Bonet and Geffner (IJCAI 2018). Open ones and rules follow Francès,
//! Bonet and Geffner, *Learning General Planning Policies from Small Examples Without Supervision*
//! (AAAI 2021). What an open effect does is the instance's choice, and need not be fair.
//!
//! `(or (and (decrease n) (any p)) (increase m))` has two [`Alternative`]s. The first gives `n` and
//! `p` a [`Change`] each and keeps `m`. From `n>0` it has four outcomes, all of which lower `n`.

use std::cmp::Ordering;

use itertools::Itertools;

use super::model::{Completions, Feature, FeatureId, Kind, Literal, satisfies};

/// What an effect says of one feature. Values are integers here, and a boolean is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Change {
    /// What holds of every feature that an effect does not name.
    Keep,
    Set(bool),
    AnyBoolean,
    Increase,
    Decrease,
    NoHigher,
    NoLower,
    AnyNumber,
}

impl Change {
    /// `p` or `n↑` for true, and `¬p` or `n↓` for false.
    pub fn closed(kind: Kind, value: bool) -> Change {
        match (kind, value) {
            (Kind::Boolean, _) => Change::Set(value),
            (Kind::Numeric, true) => Change::Increase,
            (Kind::Numeric, false) => Change::Decrease,
        }
    }

    pub fn any(kind: Kind) -> Change {
        if kind == Kind::Numeric { Change::AnyNumber } else { Change::AnyBoolean }
    }

    #[inline]
    pub fn admits(self, before: u64, after: u64) -> bool {
        match self {
            Change::Keep => after == before,
            Change::Set(value) => after == u64::from(value),
            Change::Increase => after > before,
            Change::Decrease => after < before,
            Change::NoHigher => after <= before,
            Change::NoLower => after >= before,
            Change::AnyBoolean | Change::AnyNumber => true,
        }
    }

    /// The narrowest change that admits all that this one does, and that step as well.
    pub fn widened(self, kind: Kind, before: u64, after: u64) -> Change {
        let covers = |wider: &Change| {
            let keeps = |(from, to)| !self.admits(from, to) || wider.admits(from, to);
            wider.admits(before, after) && itertools::iproduct!(0..2, 0..2).all(keeps)
        };
        let half_open = [Change::NoHigher, Change::NoLower].into_iter();
        let mut narrower = [self].into_iter().chain(half_open.filter(|_| kind == Kind::Numeric));
        narrower.find(covers).unwrap_or(Change::any(kind))
    }

    /// How the new value must compare with `before`, if the feature has to change.
    pub fn required(self, before: u64) -> Option<Ordering> {
        let up = self.direction().filter(|_| !self.admits(before, before))?;
        Some(if up { Ordering::Greater } else { Ordering::Less })
    }

    /// The value from which [`Change::closed`] makes this change, if there is one.
    #[inline]
    pub fn direction(self) -> Option<bool> {
        match self {
            Change::Set(value) => Some(value),
            Change::Increase => Some(true),
            Change::Decrease => Some(false),
            _ => None,
        }
    }

    /// Every open change admits that the feature keeps its value.
    pub fn is_open(self) -> bool {
        self != Change::Keep && self.direction().is_none()
    }

    pub fn may_raise(self) -> bool {
        matches!(self, Change::Increase | Change::NoLower | Change::AnyNumber)
    }

    pub fn may_lower(self) -> bool {
        matches!(self, Change::Decrease | Change::NoHigher | Change::AnyNumber)
    }

    /// Whether a feature that is true or positive as `before` says can be as `after` says.
    pub fn may_lead(self, before: bool, after: bool) -> bool {
        // A positive 2 may become less, stay or become more.
        let from = if before { 2 } else { 0 };
        if after { (1..4).any(|to| self.admits(from, to)) } else { self.admits(from, 0) }
    }

    /// The value in the boolean valuation afterwards, if only one is possible whatever it was.
    pub fn certain(self) -> Option<bool> {
        self.direction().filter(|_| self != Change::Decrease)
    }

    /// The value that the boolean valuation takes unless it keeps its own, if those are all.
    pub fn drift(self) -> Option<bool> {
        matches!(self, Change::NoHigher | Change::NoLower).then_some(self == Change::NoLower)
    }

    /// As in a feature file.
    pub fn written(self, name: &str) -> String {
        match self {
            Change::Keep => "(and)".to_owned(),
            Change::Set(true) => name.to_owned(),
            Change::Set(false) => format!("(not {name})"),
            Change::Increase => format!("(increase {name})"),
            Change::Decrease => format!("(decrease {name})"),
            Change::NoHigher => format!("(not (increase {name}))"),
            Change::NoLower => format!("(not (decrease {name}))"),
            Change::AnyBoolean | Change::AnyNumber => format!("(any {name})"),
        }
    }
}

/// One way for an effect to go: a conjunction of changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Alternative {
    /// Only a rule has a name and a condition.
    pub name: String,
    pub condition: Vec<Literal>,
    /// A feature is here at most once, and never with [`Change::Keep`]. A decrease comes with `n>0`
    /// in the action's precondition or the rule's condition.
    pub changes: Vec<(FeatureId, Change)>,
}

impl Alternative {
    pub fn new(changes: Vec<(FeatureId, Change)>) -> Alternative {
        Alternative { changes, ..Alternative::default() }
    }

    /// A literal that is true stands for `p` or `n↑`, and one that is false for `¬p` or `n↓`.
    pub fn closed(features: &[Feature], literals: &[Literal]) -> Alternative {
        let change = |it: &Literal| Change::closed(features[it.feature.index()].kind, it.value);
        Alternative::new(literals.iter().map(|it| (it.feature, change(it))).collect())
    }

    #[inline]
    pub fn change_of(&self, feature: FeatureId) -> Change {
        self.changes.iter().find(|it| it.0 == feature).map_or(Change::Keep, |it| it.1)
    }

    /// Whether the condition holds of the features' values.
    pub fn applies(&self, values: &[u64]) -> bool {
        self.condition.iter().all(|it| (values[it.feature.index()] > 0) == it.value)
    }

    /// Whether the condition holds before, and every feature moves as it may.
    pub fn admits(&self, before: &[u64], after: &[u64]) -> bool {
        let fits = |at: usize| self.change_of(FeatureId::new(at)).admits(before[at], after[at]);
        self.applies(before) && (0..before.len()).all(fits)
    }

    pub fn is_open(&self) -> bool {
        self.changes.iter().any(|it| it.1.is_open())
    }

    pub fn features(&self) -> impl Iterator<Item = FeatureId> + Clone {
        self.changes.iter().map(|it| it.0)
    }

    /// The closed changes, as [`Alternative::closed`] takes them.
    pub fn literals(&self) -> impl Iterator<Item = Literal> + Clone {
        self.changes.iter().filter_map(|&(id, change)| Some(Literal::new(id, change.direction()?)))
    }

    /// The literals that it may make true where they were false.
    pub fn supplied(&self) -> impl Iterator<Item = Literal> {
        self.changes.iter().flat_map(|&(feature, change)| {
            let values = [false, true].into_iter().filter(move |&it| change.may_lead(!it, it));
            values.map(move |value| Literal::new(feature, value))
        })
    }

    /// The numbers that fall for sure.
    ///
    /// Sieve needs only these and [`Alternative::raised`], though each outcome of an open change has
    /// a direction of its own. Where such a number stays positive, the instance raises it if it may
    /// and else keeps it. Where it is zero at either end, every cycle that lowers it also raises it.
    pub fn lowered(&self) -> impl Iterator<Item = FeatureId> + Clone {
        self.changes.iter().filter(|it| it.1 == Change::Decrease).map(|it| it.0)
    }

    /// The numbers that may rise.
    pub fn raised(&self) -> impl Iterator<Item = FeatureId> + Clone {
        self.changes.iter().filter(|it| it.1.may_raise()).map(|it| it.0)
    }

    /// The numbers that fall for sure on the way to one outcome.
    pub fn lowered_between(&self, before: &[bool], after: &[bool]) -> Vec<FeatureId> {
        let empties = |id: FeatureId| before[id.index()] && !after[id.index()];
        let falls = |&&(id, change): &&(_, Change)| {
            change == Change::Decrease || change.may_lower() && empties(id)
        };
        self.changes.iter().filter(falls).map(|it| it.0).collect()
    }

    /// The numbers that may rise on the way to one outcome.
    pub fn raised_towards(&self, after: &[bool]) -> Vec<FeatureId> {
        self.raised().filter(|number| after[number.index()]).collect()
    }

    /// Whether one valuation may follow another.
    pub fn leads(&self, before: &[bool], after: &[bool]) -> bool {
        let fits = |at: usize| self.change_of(FeatureId::new(at)).may_lead(before[at], after[at]);
        satisfies(before, &self.condition) && (0..before.len()).all(fits)
    }

    /// The valuations that may follow, lazily. There are none where the condition is false.
    pub fn outcomes(&self, valuation: &[bool]) -> Completions {
        let (mut least, mut open) = (valuation.to_vec(), Vec::new());
        let mut possible = satisfies(valuation, &self.condition);
        for &(feature, change) in &self.changes {
            let [no, yes] = [false, true].map(|it| change.may_lead(valuation[feature.index()], it));
            least[feature.index()] = !no;
            open.extend((no && yes).then_some(feature));
            possible &= no || yes;
        }
        Completions::new(possible.then_some(least), open)
    }

    /// The changes as in a feature file.
    pub fn written(&self, features: &[Feature]) -> String {
        let parts = self.changes.iter().map(|(id, it)| it.written(&features[id.index()].name));
        joined("and", parts.collect())
    }
}

/// What an action does: one of its alternatives, and the instance decides which.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    alternatives: Vec<Alternative>,
    is_rules: bool,
}

impl From<Alternative> for Effect {
    fn from(only: Alternative) -> Effect {
        Effect::one_of(vec![only])
    }
}

impl Default for Effect {
    /// It changes nothing.
    fn default() -> Effect {
        Alternative::default().into()
    }
}

impl Effect {
    /// See [`Alternative::closed`].
    pub fn closed(features: &[Feature], literals: &[Literal]) -> Effect {
        Alternative::closed(features, literals).into()
    }

    /// `or` of at least one alternative, none of which has a condition.
    pub fn one_of(alternatives: Vec<Alternative>) -> Effect {
        assert!(!alternatives.is_empty() && alternatives.iter().all(|it| it.condition.is_empty()));
        Effect { alternatives, is_rules: false }
    }

    pub(super) fn of_rules(rules: Vec<Alternative>) -> Effect {
        Effect { alternatives: rules, is_rules: true }
    }

    pub fn alternatives(&self) -> &[Alternative] {
        &self.alternatives
    }

    pub(super) fn is_rules(&self) -> bool {
        self.is_rules
    }

    /// Whether the instance has a say beyond amounts.
    pub fn is_open(&self) -> bool {
        self.is_rules || self.alternatives.len() > 1 || self.alternatives[0].is_open()
    }

    /// The first alternative that admits this change of the features' values.
    pub fn admitting(&self, before: &[u64], after: &[u64]) -> Option<usize> {
        self.alternatives.iter().position(|it| it.admits(before, after))
    }

    /// The closed changes of the first alternative, which are all of a closed effect. Read as values,
    /// they are an outcome that an action always has: its lowered numbers reach zero, and what is
    /// open stays as it is.
    pub fn literals(&self) -> impl Iterator<Item = Literal> + Clone {
        self.alternatives.first().into_iter().flat_map(Alternative::literals)
    }

    /// The features that may change, each once.
    pub fn features(&self) -> impl Iterator<Item = FeatureId> + Clone {
        self.in_any(Alternative::features)
    }

    /// The numbers that every alternative lowers for sure.
    pub fn lowered(&self) -> impl Iterator<Item = FeatureId> + Clone {
        let in_rest = |&id: &_| self.alternatives[1..].iter().all(|it| it.lowered().contains(&id));
        self.alternatives.first().into_iter().flat_map(Alternative::lowered).filter(in_rest)
    }

    /// The numbers that may rise, each once.
    pub fn raised(&self) -> impl Iterator<Item = FeatureId> + Clone {
        self.in_any(Alternative::raised)
    }

    fn in_any<'a, I: Iterator<Item = FeatureId> + Clone>(
        &'a self,
        list: fn(&'a Alternative) -> I,
    ) -> impl Iterator<Item = FeatureId> + Clone {
        self.alternatives.iter().enumerate().flat_map(move |(index, alternative)| {
            let earlier = &self.alternatives[..index];
            list(alternative).filter(move |id| !earlier.iter().any(|it| list(it).contains(id)))
        })
    }

    /// The valuations that may follow, lazily, each with the position of its alternative.
    pub fn outcomes(&self, valuation: &[bool]) -> impl Iterator<Item = (usize, Vec<bool>)> {
        let alternatives = self.alternatives.iter().enumerate();
        alternatives.flat_map(|(index, it)| it.outcomes(valuation).map(move |next| (index, next)))
    }

    /// An action's effect as in a feature file.
    pub fn written(&self, features: &[Feature]) -> String {
        joined("or", self.alternatives.iter().map(|it| it.written(features)).collect())
    }
}

fn joined(word: &str, parts: Vec<String>) -> String {
    match <[_; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => format!("({word}{})", parts.iter().map(|it| format!(" {it}")).join("")),
    }
}
