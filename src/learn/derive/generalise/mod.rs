//! Turns a policy into few actions with weak preconditions, a short G_F and a wide I_F.
//!
//! Any policy of the result may be run, so every action must be safe wherever the QNP can apply it.

mod prune;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::choice::Choice;
use super::draft::{Draft, Given, MOST_VALUATIONS, action, reach, required};
use super::samples::NodeId;
use super::search::Policy;
use super::terms::{Term, any_holds, hull, implies, without};
use super::view::{Uncertainty, View};
use crate::limits::{Budget, Stop};
use crate::qnp::{
    Action, Alternative, Change, FeatureId, Literal, SolveError, Verdict, literals, solve,
};

/// The most valuations that are offered to I_F, since each costs a call of the solver.
const MOST_OFFERED: usize = 64;

pub(super) struct Generaliser<'g> {
    pub view: &'g View<'g>,
    pub given: &'g Given,
    pub policy: &'g Policy,
    /// The states from which the result must be sound.
    pub roots: Vec<NodeId>,
    /// The states that may be in the class.
    pub members: &'g [NodeId],
    /// Whether the policy may have open effects.
    pub is_open: bool,
    pub budget: &'g Budget,
}

impl Generaliser<'_> {
    pub fn run(mut self) -> Result<Draft, SolveError> {
        let mut draft = self.literal_draft();
        if self.given.goal.is_none() {
            self.shorten_goal(&mut draft)?;
        }
        self.merge_actions(&mut draft)?;
        self.weaken_actions(&mut draft, true)?;
        if self.is_open {
            self.weaken_actions(&mut draft, false)?;
            self.prune(&mut draft)?;
        }
        if self.given.init.is_none() {
            self.widen_init(&mut draft)?;
        }
        if !self.is_open {
            self.weaken_actions(&mut draft, false)?;
        }
        draft.actions[self.given.actions.len()..].sort_by_cached_key(|action| {
            let lowers =
                action.effect.alternatives().iter().any(|it| it.lowered().next().is_some());
            let denied = action.precondition.iter().rev().filter(|it| !it.value).copied();
            std::cmp::Reverse((lowers, denied.collect_vec()))
        });
        Ok(draft)
    }

    /// One term or action for each valuation.
    fn literal_draft(&self) -> Draft {
        let starts = self.roots.iter().map(|&root| self.view.valuation(root));
        let (mut goal, mut actions) = (Vec::new(), self.given.actions.clone());
        for (valuation, choice) in self.policy {
            let given = self.given.applicable(valuation);
            let exact = |effects: &[Alternative]| action(literals(valuation), effects.to_vec());
            match choice {
                Choice::Stop => goal.push(literals(valuation)),
                _ if given.contains(choice) => {}
                Choice::Do(effects) if self.given.are_rules => {
                    let new =
                        effects.chunks(1).filter(|it| !given[0].alternatives().contains(&it[0]));
                    actions.extend(new.map(exact));
                }
                Choice::Do(effects) => actions.push(exact(effects)),
            }
        }
        let init = starts.sorted().dedup().map(|it| literals(it)).collect();
        let Given { init: given_init, goal: given_goal, are_rules, .. } = self.given.clone();
        Draft {
            init: given_init.unwrap_or(init),
            goal: given_goal.unwrap_or(goal),
            actions,
            are_rules,
        }
    }

    /// Whether the draft is sound from the roots, and makes no choice in the QNP that neither the
    /// policy nor the samples stand behind. Rules leave nothing to choose, so they must terminate too.
    fn is_safe(&self, draft: &Draft) -> Result<bool, SolveError> {
        self.budget.check()?;
        let view = self.view;
        let Ok(scope) = view.scope(&self.roots, |it| draft.choices(it)) else {
            return Ok(false);
        };
        let is_tested = |id: &NodeId| !view.samples.node(*id).is_goal && !view.samples.is_open(*id);
        let tested = scope.into_iter().filter(is_tested).map(|id| view.valuation(id));
        let tested: BTreeSet<_> = tested.collect();
        let starts = view.completions(&draft.init);
        // I_F may cover a goal valuation that no state has, if that makes it shorter.
        let starts = starts
            .take(MOST_VALUATIONS + 1)
            .filter(|it| view.is_seen(it) || !any_holds(&draft.goal, it));
        let reached = match reach(starts, |it| draft.choices(it)) {
            Err(Stop::Effort) => return Ok(false),
            reached => reached?,
        };
        let mut untested = reached.iter().filter(|(it, _)| !tested.contains(it));
        let is_vouched_for =
            untested.all(|(it, all)| all.iter().all(|one| self.is_vouched_for(it, one)));
        Ok(is_vouched_for && (!draft.are_rules || self.is_solvable(draft)?))
    }

    fn is_vouched_for(&self, valuation: &[bool], choice: &Choice) -> bool {
        let is_given = match (choice, &self.given.goal) {
            (Choice::Stop, Some(_)) => true,
            _ => self.given.applicable(valuation).contains(choice),
        };
        let is_likely = self.view.hull(choice).is_some()
            && matches!(
                self.view.uncertainty(valuation, choice),
                Some(Uncertainty::None | Uncertainty::Guess(0))
            );
        is_given || is_likely || self.policy.get(valuation) == Some(choice)
    }

    /// Whether the choices that the change adds are right in all states, within the scope or not.
    fn adds_no_uncertainty(&self, old: &Draft, new: &Draft) -> bool {
        self.view.seen().all(|valuation| {
            let known = old.choices(valuation);
            let mut added = new.choices(valuation).into_iter();
            added.all(|it| {
                known.contains(&it)
                    || self.view.uncertainty(valuation, &it) == Some(Uncertainty::None)
            })
        })
    }

    fn shorten_goal(&self, draft: &mut Draft) -> Result<(), SolveError> {
        // A literal that also holds at the start says least about the goal, so it goes first.
        let start = self.view.valuation(self.roots[0]);
        let sure = self
            .view
            .seen()
            .filter(|&it| self.view.uncertainty(it, &Choice::Stop) == Some(Uncertainty::None));
        let terms = sure.map(|it| literals(it)).chain(draft.goal.iter().cloned());
        let goal = shorten(terms.unique().collect(), start, |goal| {
            let new = Draft { goal: goal.to_vec(), ..draft.clone() };
            Ok::<_, SolveError>(self.adds_no_uncertainty(draft, &new) && self.is_safe(&new)?)
        })?;
        draft.goal = goal;
        let given = self.given.actions.len();
        let mut position = 0..;
        draft.actions.retain(|action| {
            position.next() < Some(given)
                || !draft.goal.iter().any(|it| implies(&action.precondition, it))
        });
        Ok(())
    }

    /// Joins actions with the same effect: all at once where possible, else pair by pair.
    fn merge_actions(&self, draft: &mut Draft) -> Result<(), SolveError> {
        let given = self.given.actions.len();
        let effects = draft.actions[given..].iter().map(|it| it.effect.alternatives().to_vec());
        for effect in effects.unique().collect_vec() {
            let same =
                draft.actions[given..].iter().filter(|it| it.effect.alternatives() == effect);
            let mut left = same.map(|it| it.precondition.clone()).collect_vec();
            let mut attempt = |precondition| {
                let new = self.with_action(draft, &action(precondition, effect.clone()));
                let is_safe = self.is_safe(&new)?;
                if is_safe {
                    *draft = new;
                }
                Ok::<_, SolveError>(is_safe)
            };
            if left.iter().cloned().reduce(|a, b| hull(&a, &b)).map_or(Ok(true), &mut attempt)? {
                continue;
            }
            while let Some(mut joined) = left.pop() {
                for other in std::mem::take(&mut left) {
                    if attempt(hull(&joined, &other))? {
                        joined = hull(&joined, &other);
                    } else {
                        left.push(other);
                    }
                }
            }
        }
        Ok(())
    }

    /// The draft with one more action, and without the derived ones that it makes needless.
    fn with_action(&self, draft: &Draft, new: &Action) -> Draft {
        // It may set booleans that have that value already wherever the old action applies.
        let does_the_same = |old: &Alternative, new: &Alternative, precondition: &[Literal]| {
            let is_idle = |&(feature, change): &(FeatureId, Change)| matches!(change, Change::Set(value) if precondition.contains(&Literal::new(feature, value)));
            old.changes.iter().all(|it| new.changes.contains(it))
                && new.changes.iter().all(|it| old.changes.contains(it) || is_idle(it))
        };
        let is_covered = |old: &Action| {
            let (own, others) = (old.effect.alternatives(), new.effect.alternatives());
            implies(&old.precondition, &new.precondition)
                && own.len() == others.len()
                && own
                    .iter()
                    .zip(others)
                    .all(|(own, other)| does_the_same(own, other, &old.precondition))
        };
        let (given, derived) = draft.actions.split_at(self.given.actions.len());
        let kept = given.iter().chain(derived.iter().filter(|old| !is_covered(old)));
        Draft { actions: kept.chain([new]).cloned().collect(), ..draft.clone() }
    }

    /// The features that must stay in the precondition: the numbers that fall, and one that keeps an
    /// open effect from admitting a step that changes nothing.
    fn needed(&self, action: &Action) -> Vec<FeatureId> {
        let of = |effect: &Alternative| {
            let moved = effect.literals().map(|it| it.feature);
            if effect.is_open() && !moved.clone().any(|it| self.view.is_numeric(it)) {
                moved.take(1).collect_vec()
            } else {
                effect.lowered().collect()
            }
        };
        action.effect.alternatives().iter().flat_map(of).collect()
    }

    /// Drops literals until none can go. With `must_be_certain`, a drop must be right in all states.
    fn weaken_actions(&self, draft: &mut Draft, must_be_certain: bool) -> Result<(), SolveError> {
        let mut is_weaker = true;
        while std::mem::take(&mut is_weaker) {
            for mut action in draft.actions.clone().into_iter().skip(self.given.actions.len()) {
                let (needed, changed) = (self.needed(&action), required(&action));
                // What the effect says of a boolean is the literal most likely to be needed.
                let is_set = |&id: &FeatureId| {
                    !self.view.is_numeric(id) && changed.iter().any(|it| it.feature == id)
                };
                let features = action.precondition.iter().map(|it| it.feature);
                for feature in features.filter(|it| !needed.contains(it)).sorted_by_key(is_set) {
                    let weaker = Action {
                        precondition: without(&action.precondition, feature),
                        ..action.clone()
                    };
                    let new = self.with_action(draft, &weaker);
                    if draft.actions.contains(&action)
                        && (!must_be_certain || self.adds_no_uncertainty(draft, &new))
                        && self.is_safe(&new)?
                    {
                        (*draft, action, is_weaker) = (new, weaker, true);
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds each valuation from whose states the actions are sound and solve the QNP.
    fn widen_init(&mut self, draft: &mut Draft) -> Result<(), SolveError> {
        let groups = self.members.iter().map(|&id| (self.view.valuation(id), id)).into_group_map();
        let offered = groups.into_iter().filter(|(it, _)| !any_holds(&draft.init, it));
        for (valuation, states) in offered.sorted().take(MOST_OFFERED) {
            let (mut new, known) = (draft.clone(), self.roots.len());
            new.init.push(literals(valuation));
            self.roots.extend(states);
            if self.is_safe(&new)? && self.is_solvable(&new)? {
                *draft = new;
            } else {
                self.roots.truncate(known);
            }
        }
        draft.init = shorten(draft.init.clone(), &vec![false; self.view.features.len()], |init| {
            let new = Draft { init: init.to_vec(), ..draft.clone() };
            let mut seen = self.view.seen();
            let is_same = seen.all(|it| any_holds(init, it) == any_holds(&draft.init, it));
            Ok::<_, SolveError>(is_same && self.is_safe(&new)? && self.is_solvable(&new)?)
        })?;
        Ok(())
    }

    fn is_solvable(&self, draft: &Draft) -> Result<bool, SolveError> {
        Ok(matches!(
            solve(&draft.clone().into_qnp(self.view.features), self.budget)?,
            Verdict::Solvable(_)
        ))
    }
}

/// Drops literals from a disjunction while `allows` agrees, first those that `plain` satisfies.
fn shorten<E>(
    mut pending: Vec<Term>,
    plain: &[bool],
    allows: impl Fn(&[Term]) -> Result<bool, E>,
) -> Result<Vec<Term>, E> {
    let common = Vec::from_iter(pending.iter().cloned().reduce(|a, b| hull(&a, &b)));
    if !common.is_empty() && allows(&common)? {
        pending = common;
    }
    let mut done = Vec::new();
    while let Some(mut term) = pending.pop() {
        for literal in
            term.iter().copied().rev().sorted_by_key(|it| plain[it.feature.index()] != it.value)
        {
            let shorter = without(&term, literal.feature);
            if allows(&[&done[..], &pending, std::slice::from_ref(&shorter)].concat())? {
                term = shorter;
            }
        }
        for others in [&mut pending, &mut done] {
            others.retain(|other| !implies(other, &term));
        }
        done.push(term);
    }
    Ok(done)
}
