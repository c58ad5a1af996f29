//! Reductions of a QNP to plainer ones that are solvable exactly when it is. Each keeps the features
//! in their places and adds its own behind them.
//!
#![doc = include_str!("names.md")]

mod coin;
mod conjunctive;
mod rules;
mod stages;

pub(super) use coin::without_open_effects;
pub(super) use conjunctive::conjunctive;
pub(crate) use rules::{MOST_CASES, action_for_each_rule, without_rules};
use rustc_hash::FxHashSet;
pub(crate) use stages::in_stages;

use super::{Action, Alternative, Changes, Effect, Feature, FeatureId, Kind, Literal, Qnp};

/// A QNP that gains features and actions.
struct Extension {
    qnp: Qnp,
    /// The initial values of the new features.
    start: Vec<Literal>,
    /// Names in lower case, as other tools turn them into PDDL.
    taken: FxHashSet<String>,
}

fn yes(feature: FeatureId) -> Literal {
    Literal::new(feature, true)
}

fn no(feature: FeatureId) -> Literal {
    Literal::new(feature, false)
}

impl Extension {
    fn of(qnp: Qnp) -> Extension {
        let features = qnp.features.iter().map(|feature| &feature.name);
        let names = features.chain(qnp.actions.iter().map(|action| &action.name));
        Extension { taken: names.map(|name| name.to_lowercase()).collect(), start: Vec::new(), qnp }
    }

    fn fresh(&mut self, name: &str) -> String {
        let mut name = name.to_owned();
        while !self.taken.insert(name.to_lowercase()) {
            name.push('_');
        }
        name
    }

    fn feature(&mut self, name: &str, kind: Kind, initially: bool) -> FeatureId {
        let (name, id) = (self.fresh(name), FeatureId::new(self.qnp.features.len()));
        self.qnp.features.push(Feature { name, kind });
        self.start.push(Literal::new(id, initially));
        id
    }

    /// A boolean that starts false.
    fn flag(&mut self, name: &str) -> FeatureId {
        self.feature(name, Kind::Boolean, false)
    }

    /// A flag for the middle of an action that takes several steps. While it holds, none of the
    /// actions so far applies and no goal is met.
    fn busy(&mut self) -> FeatureId {
        let busy = self.flag("busy");
        let preconditions = self.qnp.actions.iter_mut().map(|action| &mut action.precondition);
        preconditions.chain(&mut self.qnp.goal).for_each(|term| term.push(no(busy)));
        busy
    }

    /// The changes, and then the closed ones that the literals stand for.
    fn with(&self, changes: &Alternative, literals: &[Literal]) -> Alternative {
        Alternative::new(
            changes.changes.followed_by(&Changes::closed(&self.qnp.features, literals)),
        )
    }

    fn action(&mut self, name: &str, precondition: Vec<Literal>, effect: impl Into<Effect>) {
        let name = self.fresh(name);
        self.qnp.actions.push(Action { name, precondition, effect: effect.into() });
    }

    fn closed_action(&mut self, name: &str, precondition: Vec<Literal>, effect: &[Literal]) {
        self.action(name, precondition, Effect::closed(&self.qnp.features, effect));
    }

    fn finish(mut self) -> Qnp {
        self.qnp.init.iter_mut().for_each(|term| term.extend(&self.start));
        self.qnp
    }
}
