//! Effects. This, `change` and `changes` are the only code that says what one means.
//!
//! Closed effects are those of Bonet and Geffner (IJCAI 2018). Open ones and rules follow Francès,
//! Bonet and Geffner, *Learning General Planning Policies from Small Examples Without Supervision*
//! (AAAI 2021). What an open effect does is the instance's choice, and need not be fair.
//!
//! `(or (and (decrease n) (any p)) (increase m))` has two [`Alternative`]s. The first gives `n` and
//! `p` a [`Change`] each and keeps `m`. From `n>0` it has four outcomes, all of which lower `n`.

use itertools::Itertools;

use super::change::Change;
use super::changes::Changes;
use super::model::{Completions, Feature, FeatureId, Literal};

/// One way for an effect to go: a conjunction of changes.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Alternative {
    /// A decrease comes with `n>0` in the action's precondition.
    pub changes: Changes,
}

impl Alternative {
    pub fn new(changes: Changes) -> Alternative {
        Alternative { changes }
    }

    /// See [`Changes::closed`].
    pub fn closed(features: &[Feature], literals: &[Literal]) -> Alternative {
        Alternative::new(Changes::closed(features, literals))
    }

    #[inline]
    pub fn change_of(&self, feature: FeatureId) -> Change {
        self.changes.of(feature)
    }

    /// Whether every feature moves as it may.
    pub fn admits(&self, before: &[u64], after: &[u64]) -> bool {
        (0..before.len()).all(|at| self.change_of(FeatureId::new(at)).admits(before[at], after[at]))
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
        (0..before.len()).all(fits)
    }

    /// The valuations that may follow, lazily.
    pub fn outcomes(&self, valuation: &[bool]) -> Completions {
        let (mut least, mut open) = (valuation.to_vec(), Vec::new());
        let mut possible = true;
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

    /// `or` of at least one alternative.
    pub fn one_of(alternatives: Vec<Alternative>) -> Effect {
        assert!(!alternatives.is_empty());
        Effect { alternatives }
    }

    pub fn alternatives(&self) -> &[Alternative] {
        &self.alternatives
    }

    /// Whether the instance has a say beyond amounts.
    pub fn is_open(&self) -> bool {
        self.alternatives.len() > 1 || self.alternatives[0].is_open()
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

/// `(word part...)`, or the only part.
pub(crate) fn joined(word: &str, parts: Vec<String>) -> String {
    match <[_; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => format!("({word}{})", parts.iter().map(|it| format!(" {it}")).join("")),
    }
}
