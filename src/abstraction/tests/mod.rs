//! Both engines, the check and the runner against the plain definitions, on seeded random inputs.

mod checks;
mod incremental;
mod invariants;
pub(crate) mod numeric;
mod plain;
mod planning;
mod plans;
pub(crate) mod random;
mod robustness;
mod sketches;
mod states;
mod terms;

use std::collections::BTreeMap;

use itertools::Itertools;
use rayon::prelude::*;

use self::random::Style;
use super::{Abstraction, Sample, Selection};
use crate::limits::{Budget, Limits};
use crate::pddl::read::{parse_domain, parse_problem};
use crate::pddl::{Domain, Problem};
use crate::policy::{self, Impasse, Settings, Step};
use crate::qnp::{Entry, Policy};
use crate::syntax::{Diagnostics, Source, sexpr};
use crate::task::{Counts, Space, StateId, Task};

const MOST_STATES: usize = 60;

/// `QPLUS_CASES` asks for a longer run.
pub(crate) fn cases(usual: u64) -> u64 {
    std::env::var("QPLUS_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// Reads a domain, a problem and a feature file.
pub(crate) fn read_texts(texts: [&str; 3]) -> Result<(Domain, Problem, Abstraction), Diagnostics> {
    let [domain, problem, features] = texts.map(|text| Source::new("input", text));
    let (limits, mut warnings) = (Limits::DEFAULT, Diagnostics::default());
    let domain = parse_domain(&domain, &limits, &mut warnings)?;
    let problem = parse_problem(&problem, &domain, &limits, &mut warnings)?;
    let abstraction = super::parse(&features, &domain, &limits, &mut warnings)?;
    Ok((domain, problem, abstraction))
}

pub(super) fn with_sample<T>(texts: [&str; 3], body: impl FnOnce(Sample) -> T) -> T {
    let (_, problem, abstraction) = read_texts(texts).unwrap_or_else(|errors| panic!("{errors}"));
    body(Sample { abstraction: &abstraction, problem: &problem })
}

struct Case<'a> {
    sample: Sample<'a>,
    graph: &'a plain::Graph,
    texts: &'a random::Texts,
    instances: Vec<plain::Instance<'a, 'a>>,
    own_goals: usize,
}

/// Runs a property on the random inputs that are small enough. It says whether it met anything of
/// interest, and a fair part must.
fn for_each_case(property: impl Fn(&Case) -> bool + Sync) {
    for_each_case_of(Style::Actions, property);
}

fn for_each_case_of(style: Style, property: impl Fn(&Case) -> bool + Sync) {
    let run_case = |seed: u64| {
        let texts = random::texts(seed, style);
        let sources = [&texts.domain, &texts.problem, &texts.features]
            .map(|text| Source::new("random", text));
        let (limits, mut warnings) = (Limits::DEFAULT, Diagnostics::default());
        let [domain, problem, file] =
            sources.each_ref().map(|source| sexpr::parse(source, &limits).unwrap().remove(0));
        let Some(graph) = plain::Graph::new(&domain, &problem, MOST_STATES) else { return false };
        let own_goal = &plain::sections(&problem, ":goal").next().unwrap()[0];
        let own_goals = graph
            .worlds
            .iter()
            .filter(|world| world.holds(own_goal, &plain::Bindings::new()))
            .count();
        let instances = plain::instances(&graph, &problem, &file);
        let domain = parse_domain(&sources[0], &limits, &mut warnings)
            .unwrap_or_else(|errors| panic!("{errors}"));
        let problem = parse_problem(&sources[1], &domain, &limits, &mut warnings)
            .unwrap_or_else(|errors| panic!("{errors}"));
        let abstraction = match super::parse(&sources[2], &domain, &limits, &mut warnings) {
            Ok(abstraction) => abstraction,
            // A random term can have a type that a helper predicate does not take.
            Err(errors) if errors.summary().to_string().contains("has type") => return false,
            Err(errors) => panic!("seed {seed}: {errors}"),
        };
        let case = Case {
            sample: Sample { abstraction: &abstraction, problem: &problem },
            graph: &graph,
            texts: &texts,
            instances,
            own_goals,
        };
        let is_retargeted =
            case.sample.instances(Selection::All, &Budget::default()).unwrap().retargeted;
        is_retargeted == abstraction.instance_goal.is_some()
            && std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| property(&case)))
                .unwrap_or_else(|_| {
                    panic!("seed {seed}:\n{}\n{}\n{}", texts.domain, texts.problem, texts.features)
                })
    };
    // Far more of the tours test something.
    let (usual, share) =
        if matches!(style, Style::Rules | Style::Unfinished) { (100, 8) } else { (400, 25) };
    let count = cases(usual);
    let interesting = (0..count).into_par_iter().filter(|&seed| run_case(seed)).count() as u64;
    assert!(interesting >= count / share, "only {interesting} of {count} cases tested anything");
}

impl Case<'_> {
    /// The plain number of the state that these ground actions lead to.
    fn follow(&self, path: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<usize> {
        path.into_iter().fold(vec![0], |mut states, action| {
            states.push(self.graph.edges[states[states.len() - 1]][action.as_ref()]);
            states
        })
    }

    fn expected_values(&self, instance: usize, state: usize) -> Vec<u64> {
        let features = &self.sample.abstraction.qnp.features;
        features
            .iter()
            .map(|feature| self.instances[instance].values[state][&feature.name])
            .collect()
    }
}

#[test]
fn the_ground_engine_has_the_plain_transitions_and_values() {
    for_each_case(|case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, Budget::default());
        let task = Task::ground(&abstraction.domain, problem, &budget).unwrap();
        let transitions = case.graph.edges.iter().map(BTreeMap::len).sum::<usize>() as u64;
        let counts = Counts {
            states: case.graph.states.len() as u64,
            transitions,
            goal_states: case.own_goals as u64,
        };
        assert_eq!(task.explore(&budget).unwrap(), counts);
        let space = Space::new(task, &budget).unwrap();
        let show = |action| problem.show_action(&abstraction.domain, action);
        let plain_state = |state| {
            case.follow(
                space
                    .actions_along(&space.path_to(state))
                    .iter()
                    .map(|action| problem.show_action(&abstraction.domain, action)),
            )
            .pop()
            .unwrap()
        };
        let states = (0..space.len()).map(StateId::new).map(plain_state).collect_vec();
        for (index, &state) in states.iter().enumerate() {
            let id = StateId::new(index);
            let edges = space
                .actions(id)
                .into_iter()
                .map(show)
                .zip(space.successors(id).map(|next| states[next.index()]));
            assert_eq!(edges.collect::<BTreeMap<_, _>>(), case.graph.edges[state]);
        }
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        assert_eq!(
            instances.iter().map(|it| problem.name_of(it.binding[0])).collect_vec(),
            case.instances.iter().map(|it| it.x).collect_vec()
        );
        for (number, instance) in instances.iter().enumerate() {
            let values = space.values(instance, &abstraction.features, &budget).unwrap();
            for (index, &state) in states.iter().enumerate() {
                let row = values.row_of(StateId::new(index));
                assert_eq!(values.features(row), case.expected_values(number, state));
                assert_eq!(values.is_goal(row), case.instances[number].is_goal[state]);
            }
        }
        space.len() > 4
    });
}

#[test]
fn a_run_takes_represented_steps_and_succeeds_only_in_a_goal() {
    for_each_case(|case| {
        let (qnp, budget) = (&case.sample.abstraction.qnp, Budget::default());
        let changing =
            qnp.action_ids().filter(|&action| qnp.action(action).effect.features().count() > 0);
        let policy = Policy {
            entries: changing
                .map(|action| Entry::new(qnp.action(action).precondition.clone(), action))
                .collect(),
        };
        let mut steps = 0;
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        for ((instance, plain), seed) in
            instances.iter().zip(&case.instances).cartesian_product([None, Some(1)])
        {
            let runner = case.sample.runner(instance, seed, &budget).unwrap();
            let run = policy::run(
                runner,
                case.sample.abstraction.policy(&policy),
                &Settings::DEFAULT,
                &budget,
            )
            .unwrap();
            let Sample { abstraction, problem } = case.sample;
            let show = |step: &Step| problem.show_action(&abstraction.domain, &step.action);
            let states = case.follow(run.steps.iter().map(show));
            let named = |state, name: &str| {
                plain.applicable(state).into_iter().find(|action| action[0].is(name)).unwrap()
            };
            for (step, pair) in run.steps.iter().zip(states.windows(2)) {
                assert!(plain.represents(
                    named(pair[0], qnp.name_of(step.rule.unwrap())),
                    pair[0],
                    pair[1]
                ));
            }
            let last = states[states.len() - 1];
            assert_eq!(run.impasse.is_none(), plain.is_goal[last]);
            match &run.impasse {
                Some(Impasse::NoStep(decision, _)) => {
                    assert!(plain.faults(last, true).contains(decision.name(qnp)))
                }
                Some(Impasse::Loop(step)) => assert_eq!(states[*step], last),
                _ => {}
            }
            steps += run.steps.len();
        }
        steps > 0
    });
}
