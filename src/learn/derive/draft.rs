//! I_F, G_F and actions, as far as they are known.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::bits::{Cube, Effect, Valuation, any_holds};
use super::view::{Choice, View};
use crate::limits::Stop;
use crate::qnp::{Action, Qnp};

/// Valuations are handled one by one, so there may be only so many.
pub(super) const MOST_VALUATIONS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    pub precondition: Cube,
    pub effect: Effect,
}

/// What the user wrote. The default is nothing.
#[derive(Clone, Default)]
pub(super) struct Given {
    pub(super) init: Option<Vec<Cube>>,
    pub(super) goal: Option<Vec<Cube>>,
    pub(super) rules: Vec<Rule>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Draft {
    pub(super) init: Vec<Cube>,
    pub(super) goal: Vec<Cube>,
    /// Those that were given come first.
    pub(super) rules: Vec<Rule>,
}

/// The distinct effects that the rules have on a valuation.
pub(super) fn applicable(rules: &[Rule], valuation: Valuation, view: &View) -> Vec<Choice> {
    let rules = rules.iter().filter(|rule| rule.precondition.holds(valuation));
    rules.map(|rule| Choice::Do(rule.effect.at(valuation, view.numeric))).unique().collect()
}

/// The valuations that the choices reach in the QNP, each with its choices.
pub(super) fn reach(
    view: &View,
    starts: impl IntoIterator<Item = Valuation>,
    mut choices: impl FnMut(Valuation) -> Vec<Choice>,
) -> Result<Vec<(Valuation, Vec<Choice>)>, Stop> {
    let mut seen = BTreeSet::new();
    let starts = starts.into_iter().take(MOST_VALUATIONS + 1).filter(|&start| seen.insert(start));
    let (mut queue, mut reached) = (starts.collect_vec(), Vec::new());
    while let Some(&valuation) = queue.get(reached.len()) {
        if queue.len() > MOST_VALUATIONS {
            return Err(Stop::Effort);
        }
        let choices = choices(valuation);
        for choice in &choices {
            if let Choice::Do(effect) = choice {
                let outcomes = effect.outcomes(valuation, view.numeric).take(MOST_VALUATIONS + 1);
                queue.extend(outcomes.filter(|&outcome| seen.insert(outcome)));
            }
        }
        reached.push((valuation, choices));
    }
    Ok(reached)
}

impl Draft {
    pub(super) fn choices(&self, valuation: Valuation, view: &View) -> Vec<Choice> {
        if any_holds(&self.goal, valuation) {
            return vec![Choice::Stop];
        }
        applicable(&self.rules, valuation, view)
    }

    /// The actions have no names yet.
    pub(super) fn to_qnp(&self, view: &View) -> Qnp {
        let terms = |cubes: &[Cube]| cubes.iter().map(|cube| cube.literals()).collect();
        let action = |rule: &Rule| Action {
            name: String::new(),
            precondition: rule.precondition.literals(),
            effect: crate::qnp::Effect::closed(&view.features, &rule.effect.literals()),
        };
        Qnp {
            name: String::new(),
            features: view.features.clone(),
            init: terms(&self.init),
            goal: terms(&self.goal),
            actions: self.rules.iter().map(action).collect(),
        }
    }
}
