//! I_F, G_F and actions, as far as they are known.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::bits::{Cube, Effect, Valuation, any_holds};
use super::view::{Choice, View};
use crate::limits::Stop;
use crate::qnp::{self, Action, Alternative, Literal, Qnp};

/// Valuations are handled one by one, so there may be only so many.
pub(super) const MOST_VALUATIONS: usize = 20_000;

/// An action, or a rule with one alternative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    pub precondition: Cube,
    pub alternatives: Vec<Effect>,
}

/// What the user wrote. The default is nothing.
#[derive(Clone, Default)]
pub(super) struct Given {
    pub(super) init: Option<Vec<Cube>>,
    pub(super) goal: Option<Vec<Cube>>,
    pub(super) rules: Vec<Rule>,
    /// Whether they are rules, of which one must have a step, and not actions, of which each must.
    pub(super) are_rules: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Draft {
    pub(super) init: Vec<Cube>,
    pub(super) goal: Vec<Cube>,
    /// Those that were given come first.
    pub(super) rules: Vec<Rule>,
    pub(super) are_rules: bool,
}

impl Rule {
    /// What it does to a valuation in which it applies.
    pub fn at(&self, valuation: Valuation, view: &View) -> Choice {
        Choice::of(self.alternatives.iter().map(|effect| effect.at(valuation, view.numeric)))
    }

    /// The changes that some alternative demands.
    pub fn required(&self) -> Cube {
        let all = self.alternatives.iter().map(|effect| effect.required());
        all.fold(Cube::default(), |a, b| Cube { on: a.on | b.on, off: a.off | b.off })
    }

    pub fn effect(&self, view: &View) -> qnp::Effect {
        let alternatives = self.alternatives.iter().map(|it| it.to_alternative(&view.features));
        qnp::Effect::one_of(alternatives.collect())
    }
}

impl Given {
    /// An `:init` or `:goal` that the file does not have is left open.
    pub fn of(written: &Qnp, has_init: bool, has_goal: bool) -> Given {
        let cubes = |terms: &[Vec<Literal>]| terms.iter().map(|term| Cube::of(term)).collect();
        let rule = |condition: &[Literal], alternatives: &[Alternative]| Rule {
            precondition: Cube::of(condition),
            alternatives: alternatives.iter().map(Effect::of).collect(),
        };
        let rules = match written.rules() {
            Some(rules) => rules.chunks(1).map(|one| rule(&one[0].condition, one)).collect(),
            None => written
                .actions
                .iter()
                .map(|it| rule(&it.precondition, it.effect.alternatives()))
                .collect(),
        };
        Given {
            init: has_init.then(|| cubes(&written.init)),
            goal: has_goal.then(|| cubes(&written.goal)),
            rules,
            are_rules: written.rules().is_some(),
        }
    }

    pub fn applicable(&self, valuation: Valuation, view: &View) -> Vec<Choice> {
        applicable(&self.rules, self.are_rules, valuation, view)
    }
}

/// The distinct choices that actions offer, or the one that rules make together.
fn applicable(rules: &[Rule], are_rules: bool, valuation: Valuation, view: &View) -> Vec<Choice> {
    let rules = rules.iter().filter(|rule| rule.precondition.holds(valuation));
    let choices = rules.map(|rule| rule.at(valuation, view)).unique().collect_vec();
    if are_rules {
        return vec![Choice::of(choices.iter().flat_map(Choice::alternatives).copied())];
    }
    choices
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
        for effect in choices.iter().flat_map(Choice::alternatives) {
            let outcomes = effect.outcomes(valuation, view.numeric).take(MOST_VALUATIONS + 1);
            queue.extend(outcomes.filter(|&outcome| seen.insert(outcome)));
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
        applicable(&self.rules, self.are_rules, valuation, view)
    }

    /// The actions have no names yet.
    pub(super) fn to_qnp(&self, view: &View) -> Qnp {
        let terms = |cubes: &[Cube]| cubes.iter().map(|cube| cube.literals()).collect();
        let action = |rule: &Rule| Action {
            name: String::new(),
            precondition: rule.precondition.literals(),
            effect: rule.effect(view),
        };
        let mut actions = self.rules.iter().map(action).collect_vec();
        if self.are_rules {
            let rule = |it: &Action| Alternative {
                condition: it.precondition.clone(),
                ..it.effect.alternatives()[0].clone()
            };
            actions = vec![Action::of_rules(actions.iter().map(rule).collect())];
        }
        Qnp {
            name: String::new(),
            features: view.features.clone(),
            init: terms(&self.init),
            goal: terms(&self.goal),
            actions,
        }
    }
}
