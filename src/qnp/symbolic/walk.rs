//! Closures and paths in the graph that a list of choices spans.

use itertools::Itertools;

use super::{Choice, Set, Space};
use crate::limits::Stop;
use crate::qnp::ActionId;
use crate::qnp::trace::{Path, Step};

/// Most closures are done within so many sweeps, and would only lose by trying choices out of turn.
const PLAIN_SWEEPS: usize = 4;
/// The choices that are tried again after a gain. More of them follow longer detours, at an image each.
const MOST_RECENT: usize = 6;

impl Space<'_> {
    /// Each of the actions wherever it is applicable, short of the goal.
    pub fn everywhere(
        &self,
        actions: impl IntoIterator<Item = ActionId>,
    ) -> Result<Vec<Choice>, Stop> {
        let short_of_goal = self.all.minus(&self.goal)?;
        let choice =
            |action| Ok(Choice::new(self.qnp, action, self.applicable(action, &short_of_goal)?));
        actions.into_iter().map(choice).collect()
    }

    /// The choices that pairs of a valuation and an action spell out, by action.
    pub fn listed(&self, pairs: &[(Vec<bool>, ActionId)]) -> Result<Vec<Choice>, Stop> {
        let choice = |(valuation, action): &(Vec<bool>, ActionId)| {
            Ok(Choice::new(self.qnp, *action, self.single(valuation)?))
        };
        self.by_action(pairs.iter().map(choice).collect::<Result<_, Stop>>()?)
    }

    /// The choices as far as they lie in `region`, without those that do not.
    pub fn confine(&self, choices: &[Choice], region: &Set) -> Result<Vec<Choice>, Stop> {
        self.narrow(choices, |_| Ok(region.clone()))
    }

    /// The choices as far as each lies in its own region, without those that do not.
    pub fn narrow(
        &self,
        choices: &[Choice],
        region: impl Fn(&Choice) -> Result<Set, Stop>,
    ) -> Result<Vec<Choice>, Stop> {
        let mut kept = Vec::new();
        for choice in choices {
            self.account()?;
            let at = choice.at.and(&region(choice)?)?;
            kept.extend((!at.is_empty()).then(|| choice.moved(at)));
        }
        Ok(kept)
    }

    /// Where any of the choices is taken.
    pub fn union<'c>(&self, choices: impl IntoIterator<Item = &'c Choice>) -> Result<Set, Stop> {
        choices.into_iter().try_fold(self.none.clone(), |set, choice| {
            self.account()?;
            set.or(&choice.at)
        })
    }

    /// One choice for each action, with all its alternatives, in the order of the variables that they
    /// change. A sweep then carries a change along a chain of actions, however the file lists them.
    /// Rules keep the order of the file, in which a loop is best shown.
    pub fn by_action(&self, choices: Vec<Choice>) -> Result<Vec<Choice>, Stop> {
        let mut merged = Vec::new();
        for (action, parts) in choices
            .into_iter()
            .into_group_map_by(|it| it.action)
            .into_iter()
            .sorted_by_key(|it| it.0)
        {
            merged.push(Choice::new(self.qnp, action, self.union(&parts)?));
        }
        if self.qnp.is_rule_set() {
            return Ok(merged);
        }
        merged.sort_by_cached_key(|choice| {
            let effect = &self.qnp.action(choice.action).effect;
            let sum: usize = effect.features().map(|it| self.variable[it.index()] as usize).sum();
            sum * 16 / effect.features().count().max(1)
        });
        Ok(merged)
    }

    /// The part of a strategy that its runs from the initial valuations use, by action.
    pub fn followed(&self, strategy: Vec<Choice>) -> Result<Vec<Choice>, Stop> {
        let choices = self.by_action(strategy)?;
        self.confine(&choices, &self.reach(&choices, &self.init)?)
    }

    /// What the choices can reach from `from`, itself included.
    pub fn reach(&self, choices: &[Choice], from: &Set) -> Result<Set, Stop> {
        self.close(choices, from, |choice, set| self.image(choice, &set.and(&choice.at)?))
    }

    /// What can reach `to` by the choices, itself included.
    pub fn coreach(&self, choices: &[Choice], to: &Set) -> Result<Set, Stop> {
        self.close(choices, to, |choice, set| self.may_lead(choice, set)?.and(&choice.at))
    }

    /// The outcomes of one step from `from`.
    pub fn step(&self, choices: &[Choice], from: &Set) -> Result<Set, Stop> {
        choices.iter().try_fold(self.none.clone(), |set, choice| {
            set.or(&self.image(choice, &from.and(&choice.at)?)?)
        })
    }

    /// A shortest path, which the caller knows to exist.
    pub fn path(&self, choices: &[Choice], from: &Set, to: &Set) -> Result<Path, Stop> {
        let (mut layers, mut seen, mut frontier) = (Vec::new(), from.clone(), from.clone());
        while !frontier.is_empty() && !frontier.meets(to)? {
            let next = self.step(choices, &frontier)?.minus(&seen)?;
            seen = seen.or(&next)?;
            layers.push(std::mem::replace(&mut frontier, next));
        }
        let end = self.pick(&frontier.and(to)?).expect("the caller knows of a path");
        let mut steps: Vec<Step> = Vec::new();
        for layer in layers.iter().rev() {
            let next = steps.last().map_or(&end, |step| &step.valuation);
            let target = self.single(next)?;
            for choice in choices {
                let sources = self.may_lead(choice, &target)?.and(&choice.at)?.and(layer)?;
                if let Some(valuation) = self.pick(&sources) {
                    steps.push(choice.step(self.qnp, valuation, next));
                    break;
                }
            }
        }
        steps.reverse();
        Ok(Path { steps, end })
    }

    /// Adds what `more` gives for each choice in turn, sweeping to and fro until nothing is new.
    ///
    /// A sweep follows a path as long as its choices come in order. A path `a1 b a2 b a3 …` would take a sweep
    /// for each `b`, so where sweeps get on slowly, each gain is followed by the choices that gained last.
    fn close(
        &self,
        choices: &[Choice],
        start: &Set,
        more: impl Fn(&Choice, &Set) -> Result<Set, Stop>,
    ) -> Result<Set, Stop> {
        let gains = |index: usize, set: &mut Set| {
            let wider = set.or(&more(&choices[index], set)?)?;
            Ok::<_, Stop>(std::mem::replace(set, wider) != *set)
        };
        let (mut set, mut sweep) = (start.clone(), (0..choices.len()).collect_vec());
        // The solver's allowances of steps are tuned to plain sweeps.
        let plain_sweeps = if self.meter.is_bounded() { usize::MAX } else { PLAIN_SWEEPS };
        let mut recent = Vec::new();
        for sweeps in 0.. {
            let before = set.clone();
            for &index in &sweep {
                if gains(index, &mut set)? && sweeps >= plain_sweeps {
                    let mut gainers = vec![index];
                    for &other in recent.iter().filter(|&&other| other != index) {
                        if gains(other, &mut set)? {
                            gainers.push(other);
                        }
                    }
                    recent = gainers.into_iter().chain(recent).unique().take(MOST_RECENT).collect();
                }
            }
            if set == before {
                break;
            }
            sweep.reverse();
        }
        Ok(set)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::limits::{Budget, Meter};
    use crate::qnp::families::Family;

    #[test]
    fn a_path_that_keeps_returning_to_one_choice_takes_few_sweeps() {
        let (numbers, budget) = (80, Budget::default());
        let (qnp, meter) = (Family::Qnp1.member(numbers, Some(1)), Meter::new(&budget));
        let space = Space::new(&qnp, qnp.action_ids(), &meter).unwrap();
        let choices = space.by_action(space.everywhere(qnp.action_ids()).unwrap()).unwrap();
        let images = Cell::new(0);
        let reached = space.close(&choices, &space.init, |choice, set| {
            images.set(images.get() + 1);
            space.image(choice, &set.and(&choice.at)?)
        });
        // The numbers become zero in turn, and the one boolean takes both values until the last has.
        assert_eq!(space.count(&reached.unwrap()), (2 * numbers + 1) as f64);
        assert!(images.get() < (PLAIN_SWEEPS + 2 * MOST_RECENT) * choices.len(), "{images:?}");
    }
}
