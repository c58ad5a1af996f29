//! Walks, and the random orders in which they try actions.
//!
//! Both orders draw a schema first, and then one of its actions. Otherwise a schema with thousands of
//! ground actions would hide one with a few. They are alike but for the random numbers that they use up,
//! on which the output for a seed depends.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::Trail;
use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::task::{Change, State, Transition};

/// Extends the trail by what `choose` gives, until that is nothing or the trail has so many steps.
pub(crate) fn walk<S: State>(
    trail: &mut Trail<S>,
    longest: usize,
    mut choose: impl FnMut(&mut Trail<S>) -> Result<Option<Transition>, Stop>,
) -> Result<(), Stop> {
    while trail.len() < longest
        && let Some(transition) = choose(trail)?
    {
        trail.push(transition)?;
    }
    Ok(())
}

/// Draws so many transitions, and moves the state along those that it `may_take`. It ends sooner where no
/// action is applicable, or when it has drawn from more than `most_choices` actions in all.
pub(crate) fn random_walk<S: State>(
    state: &mut S,
    draws: usize,
    most_choices: usize,
    random: &mut impl Rng,
    mut may_take: impl FnMut(&S, &Change) -> bool,
) -> Result<(), Stop> {
    let mut choices = 0;
    for _ in 0..draws {
        let actions = state.applicable()?;
        choices += actions.len();
        let Some(action) = Draws::of(actions).next(random).filter(|_| choices <= most_choices)
        else {
            break;
        };
        let Transition { change, .. } = state.transition(action)?;
        if may_take(state, &change) {
            state.apply(&change)?;
        }
    }
    Ok(())
}

/// Actions that are drawn one by one, each once.
pub(crate) struct Draws {
    /// None of these is empty.
    by_schema: Vec<Vec<GroundAction>>,
}

impl Draws {
    /// For what [`State::applicable`] gives.
    pub fn of(actions: Vec<GroundAction>) -> Draws {
        let by_schema = actions.chunk_by(|a, b| a.schema == b.schema).map(<[_]>::to_vec).collect();
        Draws { by_schema }
    }

    pub fn next(&mut self, random: &mut impl Rng) -> Option<GroundAction> {
        if self.by_schema.is_empty() {
            return None;
        }
        let schema = random.random_range(0..self.by_schema.len());
        let own = &mut self.by_schema[schema];
        let action = own.swap_remove(random.random_range(0..own.len()));
        if own.is_empty() {
            self.by_schema.swap_remove(schema);
        }
        Some(action)
    }
}

/// The same, from actions that are shuffled at the start.
pub(crate) struct ShuffledDraws(Vec<GroundAction>);

impl ShuffledDraws {
    pub fn of(mut actions: Vec<GroundAction>, random: &mut impl Rng) -> ShuffledDraws {
        actions.shuffle(random);
        ShuffledDraws(actions)
    }

    pub fn next(&mut self, random: &mut impl Rng) -> Option<GroundAction> {
        let schemas = self.0.iter().map(|action| action.schema).unique().collect_vec();
        let schema = *schemas.choose(random)?;
        let position = self.0.iter().rposition(|action| action.schema == schema)?;
        Some(self.0.swap_remove(position))
    }
}
