//! Turns a policy into few actions with weak preconditions, a short G_F and a wide I_F.
//!
//! Any policy of the result may be run, so every action must be safe wherever the QNP can apply it.

mod prune;

use std::collections::BTreeSet;

use itertools::Itertools;

use super::bits::{Cube, Effect, Valuation, any_holds, singles};
use super::draft::{Draft, Given, MOST_VALUATIONS, Rule, reach};
use super::search::Policy;
use super::view::{Choice, Doubt, View};
use crate::learn::derive::world::NodeId;
use crate::limits::{Budget, Stop};
use crate::qnp::{SolveError, Verdict, solve};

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
        self.merge_rules(&mut draft)?;
        self.weaken_rules(&mut draft, true)?;
        if self.is_open {
            self.weaken_rules(&mut draft, false)?;
            self.prune(&mut draft)?;
        }
        if self.given.init.is_none() {
            self.widen_init(&mut draft)?;
        }
        if !self.is_open {
            self.weaken_rules(&mut draft, false)?;
        }
        draft.rules[self.given.rules.len()..].sort_by_key(|rule| {
            std::cmp::Reverse((rule.required().off & self.view.numeric != 0, rule.precondition.off))
        });
        Ok(draft)
    }

    /// One term or action for each valuation.
    fn literal_draft(&self) -> Draft {
        let exactly = |valuation| Cube::exactly(valuation, self.view.all);
        let starts = self.roots.iter().map(|&root| self.view.valuation(root));
        let (mut goal, mut rules) = (Vec::new(), self.given.rules.clone());
        for (&valuation, choice) in self.policy {
            let given = self.given.applicable(valuation, self.view);
            let rule = |effects: &[Effect]| Rule {
                precondition: exactly(valuation),
                alternatives: effects.iter().map(|it| it.general(self.view.numeric)).collect(),
            };
            match choice {
                Choice::Stop => goal.push(exactly(valuation)),
                _ if given.contains(choice) => {}
                _ if self.given.are_rules => {
                    let new = choice
                        .alternatives()
                        .chunks(1)
                        .filter(|it| !given[0].alternatives().contains(&it[0]));
                    rules.extend(new.map(rule));
                }
                _ => rules.push(rule(choice.alternatives())),
            }
        }
        let init = starts.sorted().dedup().map(exactly).collect();
        let Given { init: given_init, goal: given_goal, are_rules, .. } = self.given.clone();
        Draft {
            init: given_init.unwrap_or(init),
            goal: given_goal.unwrap_or(goal),
            rules,
            are_rules,
        }
    }

    /// Whether the draft is sound from the roots, and makes no choice in the QNP that neither the
    /// policy nor the samples stand behind. Rules leave nothing to choose, so they must terminate too.
    fn is_safe(&self, draft: &Draft) -> Result<bool, SolveError> {
        self.budget.check()?;
        let view = self.view;
        let Ok(scope) = view.scope(&self.roots, |it| draft.choices(it, view)) else {
            return Ok(false);
        };
        let is_tested = |id: &NodeId| !view.world.node(*id).is_goal && !view.world.is_open(*id);
        let tested = scope.into_iter().filter(is_tested).map(|id| view.valuation(id));
        let tested: BTreeSet<_> = tested.collect();
        let starts = draft.init.iter().flat_map(|cube| cube.valuations(view.all));
        // I_F may cover a goal valuation that no state has, if that makes it shorter.
        let starts = starts
            .take(MOST_VALUATIONS + 1)
            .filter(|&it| view.is_seen(it) || !any_holds(&draft.goal, it));
        let reached = match reach(view, starts, |it| draft.choices(it, view)) {
            Err(Stop::Effort) => return Ok(false),
            reached => reached?,
        };
        let mut untested = reached.iter().filter(|(it, _)| !tested.contains(it));
        let is_vouched_for =
            untested.all(|(it, all)| all.iter().all(|one| self.is_vouched_for(*it, one)));
        Ok(is_vouched_for && (!draft.are_rules || self.is_solvable(draft)?))
    }

    fn is_vouched_for(&self, valuation: Valuation, choice: &Choice) -> bool {
        let is_given = match (choice, &self.given.goal) {
            (Choice::Stop, Some(_)) => true,
            _ => self.given.applicable(valuation, self.view).contains(choice),
        };
        let is_likely = self.view.hull(choice).is_some()
            && matches!(self.view.doubt(valuation, choice), Some(Doubt::None | Doubt::Guess(0)));
        is_given || is_likely || self.policy.get(&valuation) == Some(choice)
    }

    /// Whether the choices that the change adds are right in all states, within the scope or not.
    fn adds_no_doubt(&self, old: &Draft, new: &Draft) -> bool {
        self.view.seen().all(|valuation| {
            let known = old.choices(valuation, self.view);
            let mut added = new.choices(valuation, self.view).into_iter();
            added.all(|it| {
                known.contains(&it) || self.view.doubt(valuation, &it) == Some(Doubt::None)
            })
        })
    }

    fn shorten_goal(&self, draft: &mut Draft) -> Result<(), SolveError> {
        // A literal that also holds at the start says least about the goal, so it goes first.
        let start = self.view.valuation(self.roots[0]);
        let sure =
            self.view.seen().filter(|&it| self.view.doubt(it, &Choice::Stop) == Some(Doubt::None));
        let terms =
            sure.map(|it| Cube::exactly(it, self.view.all)).chain(draft.goal.iter().copied());
        let goal = shorten(terms.unique().collect(), start, |goal| {
            let new = Draft { goal: goal.to_vec(), ..draft.clone() };
            Ok::<_, SolveError>(self.adds_no_doubt(draft, &new) && self.is_safe(&new)?)
        })?;
        draft.goal = goal;
        let given = self.given.rules.len();
        let mut position = 0..;
        draft.rules.retain(|rule| {
            position.next() < Some(given)
                || !any_holds(&draft.goal, Valuation(rule.precondition.on))
        });
        Ok(())
    }

    /// Joins actions with the same effect: all at once where possible, else pair by pair.
    fn merge_rules(&self, draft: &mut Draft) -> Result<(), SolveError> {
        let given = self.given.rules.len();
        let effects = draft.rules[given..].iter().map(|rule| rule.alternatives.clone());
        for effect in effects.unique().collect_vec() {
            let same = draft.rules[given..].iter().filter(|rule| rule.alternatives == effect);
            let cubes = same.map(|rule| rule.precondition).collect_vec();
            let mut attempt = |precondition| {
                let new =
                    self.with_rule(draft, &Rule { precondition, alternatives: effect.clone() });
                let is_safe = self.is_safe(&new)?;
                if is_safe {
                    *draft = new;
                }
                Ok::<_, SolveError>(is_safe)
            };
            if attempt(cubes.iter().copied().fold(cubes[0], Cube::hull))? {
                continue;
            }
            let mut left = cubes;
            while let Some(mut joined) = left.pop() {
                for other in std::mem::take(&mut left) {
                    if attempt(joined.hull(other))? {
                        joined = joined.hull(other);
                    } else {
                        left.push(other);
                    }
                }
            }
        }
        Ok(())
    }

    /// The draft with one more action, and without the derived ones that it makes needless.
    fn with_rule(&self, draft: &Draft, new: &Rule) -> Draft {
        // It may set booleans that have that value already wherever the old action applies.
        let does_the_same = |old: Effect, new: Effect, precondition: Cube| {
            let idle = Cube { on: new.up & !old.up, off: new.down & !old.down };
            old.up & !new.up | old.down & !new.down == 0
                && old.open == new.open
                && idle.features() & self.view.numeric == 0
                && precondition.hull(idle) == idle
        };
        let is_covered = |old: &Rule| {
            let mut pairs = old.alternatives.iter().zip(&new.alternatives);
            old.precondition.hull(new.precondition) == new.precondition
                && old.alternatives.len() == new.alternatives.len()
                && pairs.all(|(&own, &other)| does_the_same(own, other, old.precondition))
        };
        let (given, derived) = draft.rules.split_at(self.given.rules.len());
        let kept = given.iter().chain(derived.iter().filter(|old| !is_covered(old)));
        Draft { rules: kept.chain([new]).cloned().collect(), ..draft.clone() }
    }

    /// The features that must stay in the precondition: the numbers that fall, and one that keeps an
    /// open effect from admitting a step that changes nothing.
    fn needed(&self, rule: &Rule) -> u64 {
        let of = |effect: &Effect| match effect.required().features() {
            booleans if effect.open != 0 && booleans & self.view.numeric == 0 => {
                singles(booleans).next().unwrap_or(0)
            }
            _ => effect.required().off & self.view.numeric,
        };
        rule.alternatives.iter().map(of).fold(0, |all, own| all | own)
    }

    /// Drops literals until none can go. A drop that is `beyond_doubt` is right in all states.
    fn weaken_rules(&self, draft: &mut Draft, beyond_doubt: bool) -> Result<(), SolveError> {
        loop {
            let before = draft.rules.iter().cloned().sorted().collect_vec();
            for mut rule in draft.rules.clone().into_iter().skip(self.given.rules.len()) {
                let needed = self.needed(&rule);
                // What the effect says of a boolean is the literal most likely to be needed.
                let changed = rule.required().features() & !self.view.numeric;
                let features = singles(rule.precondition.features() & !needed);
                for feature in features.sorted_by_key(|feature| feature & changed != 0) {
                    let weaker =
                        Rule { precondition: rule.precondition.without(feature), ..rule.clone() };
                    let new = self.with_rule(draft, &weaker);
                    if draft.rules.contains(&rule)
                        && (!beyond_doubt || self.adds_no_doubt(draft, &new))
                        && self.is_safe(&new)?
                    {
                        (*draft, rule) = (new, weaker);
                    }
                }
            }
            if draft.rules.iter().cloned().sorted().eq(before) {
                return Ok(());
            }
        }
    }

    /// Adds each valuation from whose states the actions are sound and solve the QNP.
    fn widen_init(&mut self, draft: &mut Draft) -> Result<(), SolveError> {
        let groups = self.members.iter().map(|&id| (self.view.valuation(id), id)).into_group_map();
        let offered = groups.into_iter().filter(|(it, _)| !any_holds(&draft.init, *it));
        for (valuation, states) in offered.sorted().take(MOST_OFFERED) {
            let (mut new, known) = (draft.clone(), self.roots.len());
            new.init.push(Cube::exactly(valuation, self.view.all));
            self.roots.extend(states);
            if self.is_safe(&new)? && self.is_solvable(&new)? {
                *draft = new;
            } else {
                self.roots.truncate(known);
            }
        }
        draft.init = shorten(draft.init.clone(), Valuation(0), |init| {
            let new = Draft { init: init.to_vec(), ..draft.clone() };
            let mut seen = self.view.seen();
            let is_same = seen.all(|it| any_holds(init, it) == any_holds(&draft.init, it));
            Ok::<_, SolveError>(is_same && self.is_safe(&new)? && self.is_solvable(&new)?)
        })?;
        Ok(())
    }

    fn is_solvable(&self, draft: &Draft) -> Result<bool, SolveError> {
        Ok(matches!(solve(&draft.to_qnp(self.view), self.budget)?, Verdict::Solvable(_)))
    }
}

/// Drops literals from a disjunction while `allows` agrees, first those that `plain` satisfies.
fn shorten<E>(
    mut pending: Vec<Cube>,
    plain: Valuation,
    allows: impl Fn(&[Cube]) -> Result<bool, E>,
) -> Result<Vec<Cube>, E> {
    if let Some(hull) = pending.iter().copied().reduce(Cube::hull)
        && allows(&[hull])?
    {
        pending = vec![hull];
    }
    let mut done = Vec::new();
    while let Some(mut cube) = pending.pop() {
        let telling = cube.violations(plain);
        for feature in singles(cube.features()).rev().sorted_by_key(|it| it & telling != 0) {
            if allows(&[&done[..], &pending, &[cube.without(feature)]].concat())? {
                cube = cube.without(feature);
            }
        }
        for others in [&mut pending, &mut done] {
            others.retain(|other| other.hull(cube) != cube);
        }
        done.push(cube);
    }
    Ok(done)
}
