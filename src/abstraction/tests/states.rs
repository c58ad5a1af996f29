//! The three engines through their one interface, and the searches on it.

use std::collections::BTreeMap;

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::{Case, for_each_case};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAtom, INFINITY};
use crate::search::{self, Outcome};
use crate::task::{
    Change, Engine, GroundState, LiftedState, Setup, Space, State, Task, Thresholds, Transition,
};

/// One instance in each engine.
struct Engines<'a> {
    case: &'a Case<'a>,
    /// Its position among the case's instances.
    instance: usize,
    lifted: LiftedState<'a>,
    ground: GroundState<'a>,
    incremental: Engine<'a>,
}

fn for_each_instance(property: impl Fn(&mut Engines) -> Result<(), Stop> + Sync) {
    for_each_case(|case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, &Budget::default());
        let (domain, features) = (&abstraction.domain, &abstraction.features[..]);
        let task = Task::ground(domain, problem, budget).unwrap();
        let instances = case.sample.instances(Selection::All, budget).unwrap().list;
        for (number, instance) in instances.iter().enumerate() {
            let goal_distance = case.sample.goal_distance(instance, budget).unwrap();
            let ground =
                GroundState::new(&task, instance.clone(), features, goal_distance.clone(), budget);
            let thresholds = Thresholds::SHIPPED;
            let setup = Setup {
                features,
                goal_distance,
                thresholds,
                ..Setup::new(domain, problem, instance)
            };
            let incremental = Engine::new(setup, budget).unwrap();
            let lifted = case.sample.initial_state(instance, u64::MAX, budget).unwrap();
            property(&mut Engines { case, instance: number, lifted, ground, incremental }).unwrap();
        }
        case.graph.states.len() > 4
    });
}

impl Engines<'_> {
    /// The answer that all three give.
    #[track_caller]
    fn ask<T: PartialEq + std::fmt::Debug>(
        &mut self,
        question: impl Fn(&mut dyn State) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let answer = question(&mut self.lifted)?;
        assert_eq!(question(&mut self.ground)?, answer, "the ground engine");
        assert_eq!(question(&mut self.incremental)?, answer, "the incremental engine");
        Ok(answer)
    }

    fn show(&self, transition: &Transition) -> String {
        let Sample { abstraction, problem } = self.case.sample;
        problem.show_action(&abstraction.domain, &transition.action)
    }

    /// The plain number of the state after these transitions from another.
    fn plain_end(&self, start: usize, path: &[Transition]) -> usize {
        path.iter().fold(start, |state, step| self.case.graph.edges[state][&self.show(step)])
    }

    /// Holds all three to a plain state, and gives its successors.
    fn compare(&mut self, state: usize) -> Result<Vec<Transition>, Stop> {
        let case = self.case;
        assert_eq!(self.ask(|it| it.values())?, case.expected_values(self.instance, state));
        assert_eq!(self.ask(|it| it.is_goal())?, case.instances[self.instance].is_goal[state]);
        let atoms = self.ask(|it| Ok(it.fluent_atoms()))?;
        assert_eq!(plain_state(case, &atoms), state);
        let successors = self.ask(|it| {
            Ok(it.successors()?.into_iter().sorted_by_key(|next| next.action.clone()).collect_vec())
        })?;
        let actions = successors.iter().map(|next| self.show(next)).sorted().collect_vec();
        assert_eq!(actions, case.graph.edges[state].keys().cloned().collect_vec());
        Ok(successors)
    }

    /// Depth first through all states, so that undoing goes as far back as there is a way.
    fn visit(&mut self, state: usize, seen: &mut BTreeMap<usize, u128>) -> Result<(), Stop> {
        let fingerprint = self.ask(|it| Ok(it.fingerprint()))?;
        if let Some(known) = seen.insert(state, fingerprint) {
            assert_eq!(known, fingerprint);
            return Ok(());
        }
        for transition in self.compare(state)? {
            let (next, change) =
                (self.case.graph.edges[state][&self.show(&transition)], &transition.change);
            assert_eq!(
                self.ask(|it| it.values_after(change))?,
                self.case.expected_values(self.instance, next)
            );
            let after = self.ask(|it| Ok(it.fingerprint_after(change)))?;
            self.ask(|it| it.apply(change))?;
            self.visit(next, seen)?;
            assert_eq!(seen[&next], after);
            self.ask(|it| it.undo(change))?;
        }
        self.compare(state).map(drop)
    }
}

/// The plain number of the state with these fluent atoms.
pub(super) fn plain_state(case: &Case, atoms: &[GroundAtom]) -> usize {
    let Sample { abstraction, problem } = case.sample;
    let domain = &abstraction.domain;
    let fixed = problem.init.iter().filter(|atom| !domain.strata.is_fluent(atom.predicate));
    let atoms = fixed.chain(atoms).map(|atom| problem.show_atom(domain, atom)).collect();
    case.graph.states.iter().position(|state| *state == atoms).unwrap()
}

#[test]
fn all_engines_have_the_plain_transitions_and_values() {
    for_each_instance(|engines| {
        let mut seen = BTreeMap::new();
        engines.visit(0, &mut seen)?;
        assert!(seen.len() == engines.case.graph.states.len() && seen.values().all_unique());
        Ok(())
    });
}

/// How many goals are nearest, and the path to one.
fn nearest_goal(state: &mut impl State) -> Result<(usize, Outcome), Stop> {
    let (paths, are_all) = search::all_nearest(state, u64::MAX, State::is_goal_after)?;
    assert!(are_all && paths.iter().all(|path| path.len() == paths[0].len()));
    Ok((paths.len(), paths.into_iter().next().map_or(Outcome::Exhausted, Outcome::Found)))
}

#[test]
fn searches_from_any_state_find_the_goals_that_there_are() {
    for_each_instance(|engines| {
        let (case, budget) = (engines.case, Budget::default());
        let initial = engines.lifted.fluent_atoms();
        let mut random = ChaCha8Rng::seed_from_u64(engines.instance as u64);
        search::random_walk(&mut engines.lifted, 3, usize::MAX, &mut random, |_, _| true)?;
        let atoms = engines.lifted.fluent_atoms();
        engines.ground.apply(&Change::between(&initial, &atoms))?;
        engines.incremental.apply(&Change::between(&initial, &atoms))?;

        let (start, is_goal) =
            (plain_state(case, &atoms), &case.instances[engines.instance].is_goal);
        let distances = case.graph.distances(&[start], |a, b| case.graph.has_edge(a, b));
        let shortest = |is_target: &dyn Fn(usize) -> bool| {
            let targets = (0..distances.len()).filter(|&state| is_target(state));
            targets.map(|state| distances[state]).min().unwrap_or(INFINITY)
        };
        let length = |engines: &Engines, outcome: &Outcome| match outcome {
            Outcome::Found(path) => {
                assert!(is_goal[engines.plain_end(start, path)]);
                path.len() as u64
            }
            Outcome::Exhausted => INFINITY,
            Outcome::GaveUp(_) => panic!("there is no limit"),
        };

        let least = shortest(&|state| is_goal[state] && state != start);
        let is_nearest =
            |&state: &usize| is_goal[state] && state != start && distances[state] == least;
        let count = (0..distances.len()).filter(is_nearest).filter(|_| least != INFINITY).count();
        for (found, outcome) in [
            nearest_goal(&mut engines.lifted)?,
            nearest_goal(&mut engines.ground)?,
            nearest_goal(&mut engines.incremental)?,
        ] {
            assert_eq!((found, length(engines, &outcome)), (count, least));
        }

        let Sample { abstraction, problem } = case.sample;
        let space = Space::new(Task::ground(&abstraction.domain, problem, &budget)?, &budget)?;
        let instance = &case.sample.instances(Selection::All, &budget)?.list[engines.instance];
        let outcome =
            search::descend(&mut engines.incremental, &*space.goal_distance(instance, &budget)?)?;
        assert_eq!(length(engines, &outcome), shortest(&|state| is_goal[state]));

        // This one looks for the problem's own goal.
        if abstraction.instance_goal.is_none() {
            let outcome = search::best_first_width(&mut engines.ground, usize::MAX)?;
            assert_eq!(
                length(engines, &outcome) == INFINITY,
                shortest(&|state| is_goal[state]) == INFINITY
            );
        }
        engines.compare(start).map(drop)
    });
}
