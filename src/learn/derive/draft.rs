//! I_F, G_F and actions, as far as they are known.

use itertools::Itertools;

use super::choice::{Choice, narrowed};
use super::terms::{Term, Valuation, any_holds};
use crate::limits::Stop;
use crate::qnp::graph::Frontier;
use crate::qnp::{Action, Alternative, Chooser, Effect, Feature, Qnp, satisfies};

/// Valuations are handled one by one, so there may be only so many.
pub(super) const MOST_VALUATIONS: usize = 20_000;

/// What the user wrote.
#[derive(Clone)]
pub(super) struct Given {
    pub init: Option<Vec<Term>>,
    pub goal: Option<Vec<Term>>,
    pub actions: Vec<Action>,
    /// Whether they stand for rules, of which one must have a step, and not for actions, of which each must.
    pub are_rules: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct Draft {
    pub init: Vec<Term>,
    pub goal: Vec<Term>,
    /// Those that were given come first, and only they have names.
    pub actions: Vec<Action>,
    pub are_rules: bool,
}

pub(super) fn action(precondition: Term, alternatives: Vec<Alternative>) -> Action {
    Action { name: String::new(), precondition, effect: Effect::one_of(alternatives) }
}

/// What an action does to a valuation in which it applies.
pub(super) fn choice_of(action: &Action, valuation: &[bool]) -> Choice {
    Choice::of(action.effect.alternatives().iter().map(|it| narrowed(it, valuation)))
}

/// The closed changes of all alternatives.
pub(super) fn required(action: &Action) -> Term {
    action.effect.alternatives().iter().flat_map(Alternative::literals).sorted().dedup().collect()
}

impl Given {
    /// An `:init` or `:goal` that the file does not have is left open.
    pub fn of(written: &Qnp, has_init: bool, has_goal: bool) -> Given {
        Given {
            init: has_init.then(|| written.init.clone()),
            goal: has_goal.then(|| written.goal.clone()),
            actions: written.actions.clone(),
            are_rules: written.is_rule_set(),
        }
    }

    pub fn applicable(&self, valuation: &[bool]) -> Vec<Choice> {
        applicable(&self.actions, self.are_rules, valuation)
    }
}

/// The distinct choices that actions offer, or the one that rules make together.
fn applicable(actions: &[Action], are_rules: bool, valuation: &[bool]) -> Vec<Choice> {
    let actions = actions.iter().filter(|it| satisfies(valuation, &it.precondition));
    let choices = actions.map(|it| choice_of(it, valuation)).unique().collect_vec();
    if are_rules {
        return vec![Choice::of(choices.iter().flat_map(Choice::alternatives).cloned())];
    }
    choices
}

/// The valuations that the choices reach in the QNP, each with its choices.
pub(super) fn reach(
    starts: impl IntoIterator<Item = Valuation>,
    mut choices: impl FnMut(&[bool]) -> Vec<Choice>,
) -> Result<Vec<(Valuation, Vec<Choice>)>, Stop> {
    let (mut frontier, mut reached) = (Frontier::new(), Vec::new());
    let insert = |frontier: &mut Frontier<_>, valuation| {
        (frontier.insert(valuation).index() < MOST_VALUATIONS).then_some(()).ok_or(Stop::Effort)
    };
    starts.into_iter().try_for_each(|start| insert(&mut frontier, start))?;
    while let Some((_, valuation)) = frontier.pop() {
        let choices = choices(&valuation);
        for effect in choices.iter().flat_map(Choice::alternatives) {
            effect.outcomes(&valuation).try_for_each(|next| insert(&mut frontier, next))?;
        }
        reached.push((valuation, choices));
    }
    Ok(reached)
}

impl Draft {
    pub fn choices(&self, valuation: &[bool]) -> Vec<Choice> {
        if any_holds(&self.goal, valuation) {
            return vec![Choice::Stop];
        }
        applicable(&self.actions, self.are_rules, valuation)
    }

    pub fn into_qnp(self, features: &[Feature]) -> Qnp {
        let Draft { init, goal, actions, are_rules } = self;
        let chooser = if are_rules { Chooser::Instance } else { Chooser::Agent };
        Qnp { name: String::new(), features: features.to_vec(), init, goal, actions, chooser }
    }
}
