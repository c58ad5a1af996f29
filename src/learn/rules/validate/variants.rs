//! Problems with another start or fewer goals, so that no rule rests on what the user's share by chance.
//!
//! If the ferry starts empty in all training problems, a walk may load it. If each plane that has a goal also has
//! a passenger to fetch, leaving out the passenger's goal shows what the plane does without one.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::learn::rules::examples::{State, Training};
use crate::limits::Stop;
use crate::pddl::{Formula, INFINITY, Problem};
use crate::search;
use crate::task::{GoalDistance, State as _};

/// The steps of the longest walk, for each object: enough to move each a few times.
const STEPS_FOR_AN_OBJECT: usize = 8;
/// A walk ends when it has chosen among so many actions in all, which takes some hundredths of a second.
const MOST_CHOICES: usize = 50_000;

/// The problem that starts where a random walk ends. It keeps out of the dead ends that are known.
pub(super) fn walked(
    training: &Training,
    problem: usize,
    distances: Option<&GoalDistance>,
    random: &mut impl Rng,
) -> Result<Problem, Stop> {
    let mut state = training.lifted(&training.initial(problem))?;
    let longest = STEPS_FOR_AN_OBJECT * training.problems[problem].size();
    let draws = 1 + random.random_range(0..=longest);
    search::random_walk(&mut state, draws, MOST_CHOICES, random, |state, change| {
        distances
            .is_none_or(|distance| distance(&change.applied_to(&state.fluent_atoms())) != INFINITY)
    })?;
    Ok(training.problem_from(&State { problem, atoms: state.fluent_atoms() }))
}

/// The problem with some of the conjuncts of its goal, which has at least two.
pub(super) fn with_fewer_goals(problem: &Problem, random: &mut impl Rng) -> Problem {
    let all = problem.goal.conjuncts();
    let count = random.random_range(1..all.len());
    Problem { goal: Formula::and(all.choose_multiple(random, count).cloned()), ..problem.clone() }
}
