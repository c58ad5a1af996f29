//! Further problems that are made of the user's, so that no rule rests on what those share by chance.
//!
//! If the ferry starts empty in all training problems, a walk may load it. If each plane that has a goal also has
//! a passenger to fetch, leaving out the passenger's goal shows what the plane does without one. If no
//! problem has more than two parcels, three problems side by side have six.

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::oracle::{State, Training};
use crate::limits::Stop;
use crate::pddl::{
    Atom, Domain, Formula, GroundAtom, INFINITY, Object, ObjectId, PredicateId, Problem, Term,
};
use crate::search;
use crate::task::{GoalDistance, State as _};

/// The steps of the longest walk, for each object: enough to move each a few times.
const STEPS_FOR_AN_OBJECT: usize = 8;
/// A walk ends when it has chosen among so many actions in all, which takes some hundredths of a second.
const MOST_CHOICES: usize = 50_000;

/// What differs from the user's problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variation {
    Start,
    Goal,
    Size,
}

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

/// Whether problems side by side may be of the class. They are not if all have just one of something that
/// changes, as of a ferry, or if a goal is no conjunction of atoms.
pub(super) fn can_be_joined(domain: &Domain, problems: &[Problem]) -> bool {
    let is_single = |&id: &PredicateId| {
        let counts =
            problems.iter().map(|it| it.init.iter().filter(|it| it.predicate == id).count());
        domain.predicate(id).parameters.is_empty() || { counts }.all(|it| it == 1)
    };
    let mut fluents = domain.all_predicates().filter(|&id| domain.strata.is_fluent(id));
    let mut conjuncts = problems.iter().flat_map(|it| it.goal.conjuncts());
    !fluents.any(|it| is_single(&it)) && conjuncts.all(|it| matches!(it, Formula::Atom(_)))
}

/// The two problems side by side. They share only the domain's constants.
pub(super) fn joined(domain: &Domain, mut whole: Problem, other: &Problem) -> Problem {
    let (constants, first) = (domain.constants.list.len(), whole.objects.list.len());
    for object in &other.objects.list[constants..] {
        let mut names = (2..).map(|number| format!("{}-{number}", object.name));
        let name = names.find(|it| whole.objects.ids.get(it).is_none()).unwrap_or_default();
        whole.objects.ids.predefine(&name, ObjectId::new(whole.objects.list.len()));
        whole.objects.list.push(Object { name, ty: object.ty.clone() });
    }
    let image = |old: ObjectId| {
        old.index().checked_sub(constants).map_or(old, |own| ObjectId::new(first + own))
    };
    let atoms = other.init.iter().map(|it| GroundAtom {
        predicate: it.predicate,
        arguments: it.arguments.iter().copied().map(image).collect(),
    });
    whole.init = whole.init.into_iter().chain(atoms).sorted().dedup().collect();
    let term =
        |&term: &Term| if let Term::Object(id) = term { Term::Object(image(id)) } else { term };
    let goals = other.goal.conjuncts().iter().filter_map(|conjunct| {
        let Formula::Atom(Atom { predicate, terms }) = conjunct else { return None };
        Some(Formula::Atom(Atom { predicate: *predicate, terms: terms.iter().map(term).collect() }))
    });
    whole.goal = Formula::and(whole.goal.conjuncts().iter().cloned().chain(goals));
    whole
}
