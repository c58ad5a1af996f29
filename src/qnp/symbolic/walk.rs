//! Closures and paths in the graph that a list of choices spans.

use itertools::Itertools;

use super::{Choice, Set, Space};
use crate::limits::Stop;
use crate::qnp::ActionId;
use crate::qnp::trace::{Path, Step};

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
        close(choices, from, |choice, set| self.image(choice, &set.and(&choice.at)?))
    }

    /// What can reach `to` by the choices, itself included.
    pub fn coreach(&self, choices: &[Choice], to: &Set) -> Result<Set, Stop> {
        close(choices, to, |choice, set| self.may_lead(choice, set)?.and(&choice.at))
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
}

/// Adds what `more` gives for each choice in turn, sweeping to and fro until nothing is new.
fn close(
    choices: &[Choice],
    start: &Set,
    more: impl Fn(&Choice, &Set) -> Result<Set, Stop>,
) -> Result<Set, Stop> {
    let (mut set, mut sweep) = (start.clone(), choices.iter().collect::<Vec<_>>());
    loop {
        let before = set.clone();
        for choice in &sweep {
            set = set.or(&more(choice, &set)?)?;
        }
        if set == before {
            return Ok(set);
        }
        sweep.reverse();
    }
}
