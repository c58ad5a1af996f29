//! IW, and the running and checking of sketches, against their definitions on the plain graph.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;

use super::checks::EXHAUSTIVE;
use super::random::Style;
use super::{Case, for_each_case_of, plain};
use crate::abstraction::check::decide;
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::limits::Budget;
use crate::pddl::INFINITY;
use crate::policy::{self, Impasse, Settings};
use crate::qnp;
use crate::search::{self, Outcome};
use crate::task::{Engine, State};

impl Case<'_> {
    /// The edges of a state by schema, and then by the order in which the objects are declared.
    fn ordered_edges(&self, state: usize) -> Vec<(&String, usize)> {
        let Sample { abstraction, problem } = self.sample;
        let key = |action: &str| {
            let mut words = action.trim_matches(['(', ')']).split(' ');
            let name = words.next().unwrap();
            let schema = abstraction.domain.schemas.iter().position(|it| it.name == name);
            (schema, words.map(|word| problem.objects.ids.get(word)).collect_vec())
        };
        let edges = self.graph.edges[state].iter().map(|(action, &next)| (action, next));
        edges.sorted_by_key(|(action, _)| key(action)).collect()
    }

    /// The path that IW with this bound finds first, and its end.
    fn plain_width(
        &self,
        start: usize,
        bound: usize,
        is_target: impl Fn(usize) -> bool,
    ) -> Option<(Vec<String>, usize)> {
        let tuples = |state: usize| {
            (1..=bound).flat_map(move |size| self.graph.states[state].iter().combinations(size))
        };
        let mut seen: BTreeSet<_> = tuples(start).collect();
        let mut open = VecDeque::from([(Vec::new(), start)]);
        while let Some((path, state)) = open.pop_front() {
            for (action, next) in self.ordered_edges(state) {
                let path = [&path[..], std::slice::from_ref(action)].concat();
                if next != start && is_target(next) {
                    return Some((path, next));
                }
                let before = seen.len();
                seen.extend(tuples(next));
                if seen.len() > before {
                    open.push_back((path, next));
                }
            }
        }
        None
    }

    fn plain_iterated_width(
        &self,
        start: usize,
        width: usize,
        is_target: impl Fn(usize) -> bool,
    ) -> Option<(Vec<String>, usize)> {
        (0..=width).find_map(|bound| self.plain_width(start, bound, &is_target))
    }
}

#[test]
fn iterated_width_finds_the_path_that_the_plain_one_finds() {
    for style in [Style::Actions, Style::Rules] {
        for_each_case_of(style, |case| {
            let (Sample { abstraction, problem }, budget) = (case.sample, Budget::default());
            let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
            let Some(instance) = instances.first() else { return false };
            let setup = case.sample.setup(instance, &budget).unwrap();
            let mut engine = Engine::new(setup, &budget).unwrap();
            let mut longest = 0;
            for (target, width) in (0..case.graph.states.len()).cartesian_product(0..4) {
                let is_target = |engine: &mut Engine, change: &_| {
                    engine.apply(change)?;
                    let state = super::states::plain_state(case, &engine.fluent_atoms());
                    engine.undo(change).map(|()| state == target)
                };
                let show = |it: &crate::task::Transition| {
                    problem.show_action(&abstraction.domain, &it.action)
                };
                let found = match search::iterated_width(&mut engine, width, u64::MAX, is_target) {
                    Ok(Outcome::Found(path)) => Some(path.iter().map(show).collect_vec()),
                    Ok(Outcome::Exhausted) => None,
                    other => panic!("{other:?}"),
                };
                let expected = case.plain_iterated_width(0, width, |state| state == target);
                assert_eq!(found, expected.map(|(path, _)| path), "width {width}");
                longest = longest.max(found.map_or(0, |path| path.len()));
            }
            longest > 2
        });
    }
}

fn is_subgoal(instance: &plain::Instance, from: usize, state: usize) -> bool {
    state != from && (instance.is_goal[state] || instance.is_represented(from, state))
}

/// Runs a property on each random set of rules, as a sketch of width 1 and 2.
fn for_each_sketch(property: impl Fn(&Case, Sample, usize) -> bool + Sync) {
    for_each_case_of(Style::Rules, |case| {
        let interesting = [1, 2].map(|width| {
            let abstraction = &Abstraction { width, ..case.sample.abstraction.clone() };
            property(case, Sample { abstraction, ..case.sample }, width)
        });
        interesting.contains(&true)
    });
}

#[test]
fn a_sketch_runs_from_subgoal_to_subgoal() {
    for_each_sketch(|case, sample, width| {
        let (table, budget, mut longest) = (qnp::Policy::of_rules(), Budget::default(), 0);
        let instances = sample.instances(Selection::All, &budget).unwrap().list;
        for (instance, plain) in instances.iter().zip(&case.instances) {
            let runner = sample.runner(instance, None, &budget).unwrap();
            let policy = sample.abstraction.policy(&table);
            let run = policy::run(runner, policy, &Settings::DEFAULT, &budget).unwrap();
            let domain = &sample.abstraction.domain;
            let states = case
                .follow(run.steps.iter().map(|it| sample.problem.show_action(domain, &it.action)));
            let subgoal_from = |state| {
                case.plain_iterated_width(state, width, |next| is_subgoal(plain, state, next))
            };
            let mut at = 0;
            while at + 1 < states.len() {
                // A rule may also admit a step that changes nothing.
                let is_idle = states[at + 1] == states[at];
                let length = if is_idle { 1 } else { subgoal_from(states[at]).unwrap().0.len() };
                assert!(is_idle || is_subgoal(plain, states[at], states[at + length]));
                (at, longest) = (at + length, longest.max(length));
            }
            assert_eq!(run.impasse.is_none(), plain.is_goal[states[at]]);
            if let Some(Impasse::NoSubgoal(_)) = run.impasse {
                assert_eq!(subgoal_from(states[at]), None);
            }
        }
        longest > 1
    });
}

/// The subgoals that a planner may go to: the nearest, and the one that IW finds. `None` if that finds none.
fn next_subgoals(
    case: &Case,
    instance: &plain::Instance,
    from: usize,
    width: usize,
) -> Option<Vec<usize>> {
    let is_target = |state| is_subgoal(instance, from, state);
    let (_, found) = case.plain_iterated_width(from, width, is_target)?;
    let distances = case.graph.distances(&[from], |a, b| case.graph.has_edge(a, b));
    let targets = (0..distances.len()).filter(|&state| is_target(state));
    Some(targets.min_set_by_key(|&state| distances[state]).into_iter().chain([found]).collect())
}

#[test]
fn the_check_of_a_sketch_finds_the_plain_faults() {
    for_each_sketch(|case, sample, width| {
        let (mut is_closed, mut is_acyclic, mut states) = (true, true, 0);
        for instance in &case.instances {
            let onward = |state| match instance.is_final(state) {
                true => Some(Vec::new()),
                false => next_subgoals(case, instance, state, width),
            };
            let onward = (0..case.graph.states.len()).map(onward).collect_vec();
            let follows = |a: usize, b| onward[a].iter().flatten().contains(&b);
            let distances = case.graph.distances(&[0], follows);
            for state in distances.iter().positions(|&distance| distance != INFINITY) {
                let after = onward[state].clone();
                is_closed &= after.is_some();
                is_acyclic &=
                    case.graph.distances(&after.unwrap_or_default(), follows)[state] == INFINITY;
                states += 1;
            }
        }
        let report = decide(&[sample], &EXHAUSTIVE, &Budget::default()).unwrap();
        assert!(report.exhaustive);
        assert_eq!(report.r#abstract.states, states);
        assert_eq!(report.r#abstract.unsound_actions.is_empty(), is_closed);
        assert_eq!(report.acyclic != Some(false), is_acyclic);
        states > 2
    });
}
