//! The planner and the controller against the plain graph.

use std::cell::Cell;

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::random::Style;
use super::{Case, for_each_case_of, plain};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Limits};
use crate::pddl::{Formula, GroundAction, GroundAtom, INFINITY, ObjectId, Problem};
use crate::plan::{Controller, Event, Guide, Mission, Next, Planner};
use crate::qnp;
use crate::syntax::{Source, sexpr};
use crate::task::{Instance, State};

impl Case<'_> {
    /// By state: whether the problem's own goal holds.
    fn own_goal_states(&self) -> Vec<bool> {
        let source = Source::new("random", &self.texts.problem);
        let problem = sexpr::parse(&source, &Limits::DEFAULT).unwrap().remove(0);
        let goal = &plain::sections(&problem, ":goal").next().unwrap()[0];
        self.graph.worlds.iter().map(|world| world.holds(goal, &plain::Bindings::new())).collect()
    }

    fn show(&self, action: &GroundAction) -> String {
        self.sample.problem.show_action(&self.sample.abstraction.domain, action)
    }

    fn can_reach(&self, start: usize, is_goal: &[bool]) -> bool {
        let distances = self.graph.distances(&[start], |a, b| self.graph.has_edge(a, b));
        distances.iter().zip(is_goal).any(|(&distance, &is_goal)| is_goal && distance != INFINITY)
    }
}

/// Gives whether the plan has any steps.
fn assert_plan(case: &Case, guide: Option<Guide>, budget: &Budget) -> bool {
    let Sample { abstraction, problem } = case.sample;
    let (is_guided, was_lifted) = (guide.is_some(), Cell::new(false));
    let tell = |event| was_lifted.set(was_lifted.get() || matches!(event, Event::NotGrounded(_)));
    let planner = Planner { domain: &abstraction.domain, problem, budget, tell: &tell };
    let (plan, is_goal) = (planner.plan(guide).unwrap(), case.own_goal_states());
    assert_eq!(plan.is_some(), is_goal.contains(&true));
    let Some(plan) = plan else { return false };
    let states = case.follow(plan.iter().map(|step| case.show(&step.action)));
    assert!(is_goal[states[states.len() - 1]] && states.iter().all_unique());
    if !is_guided {
        assert!(plan.iter().all(|step| step.is_searched));
        assert!(plan.is_empty() || was_lifted.get() == (budget.limits.ground_actions == 0));
    }
    !plan.is_empty()
}

fn without_grounding() -> Budget {
    let mut budget = Budget::default();
    budget.limits.ground_actions = 0;
    budget
}

#[test]
fn search_alone_finds_a_plan_exactly_if_there_is_one() {
    for style in [Style::Actions, Style::Rules] {
        for_each_case_of(style, |case| {
            assert_plan(case, None, &Budget::default());
            assert_plan(case, None, &without_grounding()) || case.graph.states.len() > 4
        });
    }
}

#[test]
fn no_policy_keeps_the_planner_from_a_plan() {
    for_each_case_of(Style::Rules, |case| {
        let (Sample { abstraction, problem }, table) = (case.sample, qnp::Policy::of_rules());
        let mut is_interesting = false;
        for (budget, width) in
            [Budget::default(), without_grounding()].iter().cartesian_product(0..3)
        {
            let binding = case.sample.binding_to_plan(&[], budget).unwrap().unwrap();
            let runner_for = |goal: &Formula| {
                case.sample.runner(&Instance { binding: binding.clone(), goal }, None, budget)
            };
            let policy = crate::policy::Policy { width, ..abstraction.policy(&table) };
            let guide = Guide::new(policy, problem, runner_for).unwrap();
            is_interesting |= assert_plan(case, Some(guide), budget);
        }
        is_interesting
    });
}

/// For each instance of the case, with its number.
fn for_each_controller(
    style: Style,
    property: impl Fn(&Case, &Mission, usize, &mut Controller) -> bool + Sync,
) {
    for_each_case_of(style, |case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, Budget::default());
        if abstraction.needs_goal_distance() {
            return false;
        }
        let (table, mut is_interesting) = (qnp::Policy::of_rules(), false);
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        for (number, instance) in instances.into_iter().enumerate() {
            let mission = Mission {
                domain: &abstraction.domain,
                problem,
                instance,
                features: &abstraction.features,
                policy: abstraction.policy(&table),
                seed: None,
            };
            let mut controller = Controller::new(mission.clone(), &budget).unwrap();
            is_interesting |= property(case, &mission, number, &mut controller);
        }
        is_interesting
    });
}

#[test]
fn a_controller_that_is_disturbed_still_gets_to_the_goal() {
    for_each_controller(Style::Rules, |case, mission, number, controller| {
        if mission.instance.goal != &mission.problem.goal {
            return false;
        }
        let (is_goal, budget) = (&case.instances[number].is_goal, Budget::default());
        let (mut random, mut state) = (ChaCha8Rng::seed_from_u64(0), 0);
        for step in 0..4 * case.graph.states.len() + 10 {
            assert_eq!(controller.values().unwrap(), case.expected_values(number, state));
            let mut action = match controller.next(Some(&budget)).unwrap() {
                Next::Action(action) => action,
                Next::Done => {
                    assert!(is_goal[state]);
                    return step > 1;
                }
                Next::NoPlan => {
                    assert!(!case.can_reach(state, is_goal));
                    return false;
                }
                Next::NoStep => panic!("it may search"),
            };
            assert!(!is_goal[state]);
            assert!(matches!(controller.next(None), Ok(Next::Action(again)) if again == action));
            if step < 5 && random.random_bool(0.5) {
                action = controller.applicable().unwrap().choose(&mut random).unwrap().clone();
            }
            assert!(controller.apply(&action).unwrap());
            state = case.graph.edges[state][&case.show(&action)];
        }
        panic!("it goes in circles")
    });
}

#[test]
fn after_any_update_a_controller_sees_what_a_fresh_start_sees() {
    for_each_controller(Style::Actions, |case, mission, number, controller| {
        let (Mission { domain, problem, .. }, budget) = (mission, Budget::default());
        let mut all = Vec::new();
        for name in ["z", "p", "q", "r", "s"] {
            let predicate = domain.predicate_ids.get(name).unwrap();
            let objects = |ty| {
                let all = (0..problem.size()).map(ObjectId::new);
                all.filter(|it| domain.types.admits(ty, &problem.objects.list[it.index()].ty))
                    .collect_vec()
            };
            let tuples = domain.predicate(predicate).parameters.iter().map(objects);
            let atom = |tuple: Vec<_>| GroundAtom::new(predicate, tuple.into());
            all.extend(tuples.multi_cartesian_product().map(atom));
        }
        let mut random = ChaCha8Rng::seed_from_u64(number as u64);
        let mut atoms = problem.init.clone();
        for _ in 0..6 {
            let [add, delete] =
                [2, 3].map(|n| all.choose_multiple(&mut random, n).cloned().collect_vec());
            atoms.retain(|atom| !delete.contains(atom));
            atoms = atoms.into_iter().chain(add.clone()).sorted().dedup().collect();
            controller.update(add, delete).unwrap();
            assert_eq!(controller.atoms(), atoms);

            let problem = &Problem { init: atoms.clone(), ..(*problem).clone() };
            let sample = Sample { problem, ..case.sample };
            let mut fresh = sample.initial_state(&mission.instance, u64::MAX, &budget).unwrap();
            assert_eq!(controller.values().unwrap(), fresh.values().unwrap());
            let actions = fresh.applicable().unwrap().into_iter().sorted().collect_vec();
            assert_eq!(
                controller.applicable().unwrap().into_iter().sorted().collect_vec(),
                actions
            );
            if let Some(action) = actions.choose(&mut random) {
                let change = fresh.transition(action.clone()).unwrap().change;
                atoms.retain(|atom| !change.made(false).contains(atom));
                atoms.extend(change.made(true).iter().cloned());
                assert!(controller.apply(action).unwrap());
            }
        }
        true
    });
}
