//! The validator of plans: its verdicts on valid and damaged plans, and its formulas along walks.

use itertools::Itertools;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::random::workshop;
use super::{Case, cases, for_each_case, plain, with_sample};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Limits, Stop};
use crate::pddl::{
    Atom, Comparison, Definition, Formula, GoalUse, GroundAction, Quantity, SchemaId, Value,
};
use crate::syntax::{Diagnostics, Source, sexpr};
use crate::task::{Instance, State};
use crate::validate::{Plan, Replay, Verdict, judge};

fn random_walk(case: &Case, most: usize, random: &mut impl Rng) -> Vec<String> {
    let (mut state, mut walk) = (0, Vec::new());
    while walk.len() < most
        && let Some((action, &next)) = case.graph.edges[state].iter().choose(random)
    {
        walk.push(action.clone());
        state = next;
    }
    walk
}

/// Its arguments need not have the right types.
fn random_action(Sample { abstraction, problem }: Sample, random: &mut impl Rng) -> String {
    let schema = abstraction.domain.schemas.choose(random).unwrap();
    let objects = schema.parameters.iter().map(|_| problem.objects.list.choose(random).unwrap());
    format!("({})", [&schema.name].into_iter().chain(objects.map(|object| &object.name)).join(" "))
}

fn damage(plan: &mut Vec<String>, sample: Sample, random: &mut impl Rng) {
    let position = random.random_range(0..=plan.len());
    match random.random_range(0..4) {
        0 if position < plan.len() => drop(plan.remove(position)),
        1 if position < plan.len() => plan.swap(0, position),
        2 if position < plan.len() => plan[position] = random_action(sample, random),
        _ => plan.insert(position, random_action(sample, random)),
    }
}

#[derive(Debug, PartialEq)]
enum Outcome {
    Valid,
    FailsAt(usize),
    MissesGoal,
}

fn plain_outcome(case: &Case, plan: &[String]) -> Outcome {
    let mut state = 0;
    for (position, step) in plan.iter().enumerate() {
        match case.graph.edges[state].get(step) {
            Some(&next) => state = next,
            None => return Outcome::FailsAt(position),
        }
    }
    let source = Source::new("problem", &case.texts.problem);
    let problem = sexpr::parse(&source, &Limits::DEFAULT).unwrap().remove(0);
    let goal = &plain::sections(&problem, ":goal").next().unwrap()[0];
    if case.graph.worlds[state].holds(goal, &plain::Bindings::new()) {
        Outcome::Valid
    } else {
        Outcome::MissesGoal
    }
}

fn ground(Sample { abstraction, problem }: Sample, step: &str) -> GroundAction {
    let mut words = step.trim_matches(['(', ')']).split(' ');
    let name = words.next().unwrap();
    let schema = abstraction.domain.schemas.iter().position(|schema| schema.name == name).unwrap();
    let arguments = words.map(|word| problem.objects.ids.get(word).unwrap()).collect();
    GroundAction { schema: SchemaId::new(schema), arguments }
}

fn judged(Sample { abstraction, problem }: Sample, plan: &[String]) -> Outcome {
    let (domain, source) = (&abstraction.domain, Source::new("plan", &plan.join("\n")));
    let plan = Plan::parse(&source, domain, problem, &mut Diagnostics::default()).unwrap();
    match judge(domain, problem, &plan, &Budget::default()).unwrap() {
        Verdict::Valid(cost) => {
            assert_eq!(cost, Some(plan.steps.len().into()));
            Outcome::Valid
        }
        Verdict::Invalid(failure) => failure.step.map_or(Outcome::MissesGoal, Outcome::FailsAt),
        Verdict::Undecided(..) => panic!("no action is durative"),
    }
}

fn replayed(sample: Sample, plan: &[String]) -> Outcome {
    let budget = Budget::default();
    let mut replay = Replay::new(&sample.abstraction.domain, sample.problem, &[], &budget);
    match plan.iter().position(|step| replay.take(&ground(sample, step)).is_err()) {
        Some(position) => Outcome::FailsAt(position),
        None if replay.confirm_goal(&sample.problem.goal).is_ok() => Outcome::Valid,
        None => Outcome::MissesGoal,
    }
}

#[test]
fn valid_and_damaged_plans_get_the_plain_verdict() {
    for_each_case(|case| {
        let (mut random, mut outcomes) = (ChaCha8Rng::seed_from_u64(1), Vec::new());
        for round in 0..24 {
            let mut plan = random_walk(case, round / 2, &mut random);
            if round % 2 == 1 {
                damage(&mut plan, case.sample, &mut random);
            }
            let expected = plain_outcome(case, &plan);
            assert_eq!(judged(case.sample, &plan), expected, "{plan:?}");
            assert_eq!(replayed(case.sample, &plan), expected, "{plan:?}");
            outcomes.push(expected);
        }
        let fails_late = |outcome: &Outcome| matches!(outcome, Outcome::FailsAt(1..));
        outcomes.contains(&Outcome::Valid) && outcomes.iter().any(fails_late)
    });
}

/// That the features have these values. Those that read the goal are left out, as no plan depends on them.
fn having_values(sample: Sample, values: &[Value]) -> Formula {
    let domain = &sample.abstraction.domain;
    let pairs = sample.abstraction.features.iter().zip(values);
    let pairs = pairs.filter(|(feature, _)| domain.strata.goal_use(**feature) == GoalUse::Nothing);
    Formula::and(pairs.map(|(&feature, &value)| {
        let atom = Formula::Atom(Atom { predicate: feature, terms: Vec::new() });
        match domain.predicate(feature).definition {
            Definition::Quantity(_) => Formula::compare(
                Comparison::Equal,
                Quantity::Named(feature),
                Quantity::Constant(value),
            ),
            _ if value == 1 => atom,
            _ => !atom,
        }
    }))
}

/// Each formula must hold after its action. Some are skipped, so that stored answers grow old.
fn confirm_along(
    sample: Sample,
    instance: &Instance,
    walk: &[(GroundAction, Formula)],
) -> Result<(), Stop> {
    let (budget, mut random) = (Budget::default(), ChaCha8Rng::seed_from_u64(1));
    let mut replay =
        Replay::new(&sample.abstraction.domain, sample.problem, &instance.binding, &budget);
    for (action, formula) in walk {
        replay.take(action)?;
        if random.random_bool(0.7) {
            replay.confirm_goal(formula)?;
        }
    }
    Ok(())
}

#[test]
fn a_replay_has_the_plain_values_and_goals_in_every_state() {
    for_each_case(|case| {
        let (budget, mut random) = (Budget::default(), ChaCha8Rng::seed_from_u64(1));
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        for (number, instance) in instances.iter().enumerate() {
            let plan = random_walk(case, 20, &mut random);
            let walk = plan
                .iter()
                .zip(&case.follow(&plan)[1..])
                .map(|(step, &state)| {
                    let goal = instance.goal.clone();
                    let goal = if case.instances[number].is_goal[state] { goal } else { !goal };
                    let values = having_values(case.sample, &case.expected_values(number, state));
                    (ground(case.sample, step), Formula::and([goal, values]))
                })
                .collect_vec();
            confirm_along(case.sample, instance, &walk).unwrap();
        }
        case.graph.states.len() > 4
    });
}

#[test]
fn a_replay_agrees_with_the_lifted_engine_on_larger_problems() {
    (0..cases(60)).into_par_iter().for_each(|seed| {
        let texts = workshop::texts(seed);
        with_sample([&texts.domain, &texts.problem, &texts.features], |sample| {
            let (budget, mut random) = (Budget::default(), ChaCha8Rng::seed_from_u64(seed));
            let instance = sample.instances(Selection::All, &budget).unwrap().list.remove(0);
            let mut lifted = sample.initial_state(&instance, u64::MAX, &budget).unwrap();
            let mut walk = Vec::new();
            for _ in 0..40 {
                let actions = lifted.applicable().unwrap();
                let action = actions.choose(&mut random).unwrap();
                let change = lifted.transition(action.clone()).unwrap().change;
                lifted.apply(&change).unwrap();
                walk.push((action.clone(), having_values(sample, &lifted.values)));
            }
            assert_eq!(confirm_along(sample, &instance, &walk), Ok(()), "seed {seed}");
        })
    });
}
