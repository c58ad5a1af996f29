//! The engines, the planner and the validator against the plain meaning of numbers and durations.

mod plain;
pub(crate) mod random;
mod refusals;

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use self::plain::{Fraction, Place};
use super::plain::sections;
use super::{cases, with_sample};
use crate::abstraction::Sample;
use crate::limits::{Budget, Limits, Stop};
use crate::pddl::{GroundAtom, Number, SchemaId, Value};
use crate::plan::Planner;
use crate::syntax::{Diagnostics, Expr, Source, sexpr};
use crate::task::{Demand, Engine, GroundState, Instance, Ruling, Setup, State, Task, Transition};
use crate::validate::{Plan, Verdict, confirm_plan, judge};

/// A state with a larger numerator or denominator is not expanded, so that the plain arithmetic cannot overflow.
const LARGEST: i128 = 200;

struct Case<'a> {
    sample: Sample<'a>,
    domain: &'a Expr<'a>,
    goal: &'a Expr<'a>,
    features: Vec<(bool, &'a Expr<'a>)>,
    initial: plain::State,
    seed: u64,
}

/// The property says whether it met anything of interest, which at least one case in five must.
fn for_each_case(property: impl Fn(&Case) -> Result<bool, Stop> + Sync) {
    let is_of_interest = |&seed: &u64| {
        let texts = random::texts(seed);
        let sources = texts.each_ref().map(|text| Source::new("input", text));
        let [domain, problem, file] =
            sources.each_ref().map(|it| sexpr::parse(it, &Limits::DEFAULT).unwrap().remove(0));
        let features = [(":numeric", true), (":boolean", false)].into_iter();
        let features = features
            .flat_map(|(key, is_number)| sections(&file, key).map(move |it| (is_number, &it[1])));
        let goal = &sections(&problem, ":goal").next().unwrap()[0];
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            with_sample(texts.each_ref().map(String::as_str), |sample| {
                let initial = plain::initial_state(&problem);
                property(&Case {
                    sample,
                    domain: &domain,
                    goal,
                    features: features.collect(),
                    initial,
                    seed,
                })
                .unwrap()
            })
        }));
        outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", texts.join("\n")))
    };
    let count = cases(400);
    let of_interest = (0..count).into_par_iter().filter(is_of_interest).count() as u64;
    assert!(5 * of_interest >= count, "only {of_interest} cases were of interest");
}

fn fraction(number: Number) -> Fraction {
    number.fraction().into()
}

fn is_small(state: &plain::State) -> bool {
    state.values.values().all(|it| it.numer().abs().max(*it.denom()) <= LARGEST)
}

/// Without the metric, which is no part of the engines' states.
fn proper(mut state: plain::State) -> plain::State {
    state.values.insert("(m)".to_owned(), Fraction::default());
    state
}

impl Case<'_> {
    fn is_goal(&self, state: &plain::State) -> bool {
        Place::new(state, None).is(self.goal, true)
    }

    fn values(&self, state: &plain::State) -> Vec<Value> {
        let goal = plain::goal_values(self.goal);
        let place = Place::new(state, Some(&goal));
        let value = |&(is_number, body): &(bool, &Expr)| match is_number {
            true => place.value(body).unwrap().to_integer() as Value,
            false => place.is(body, true).into(),
        };
        self.features.iter().map(value).collect()
    }

    fn plain_state(&self, fluent_atoms: &[GroundAtom]) -> plain::State {
        let Sample { abstraction, problem } = self.sample;
        let fixed =
            problem.init.iter().filter(|it| !abstraction.domain.strata.is_fluent(it.predicate));
        let mut state = plain::State::default();
        for atom in fixed.chain(fluent_atoms) {
            let name = problem.show_atom(&abstraction.domain, &atom.clone().with_value(None));
            match atom.number() {
                Some(value) => state.values.extend([(name, fraction(value))]),
                None => state.atoms.extend([name]),
            }
        }
        state
    }

    fn show(&self, transition: &Transition) -> String {
        self.sample.problem.show_action(&self.sample.abstraction.domain, &transition.action)
    }

    /// Depth first through some states. `seen` has the fingerprint of each.
    fn visit(
        &self,
        engine: &mut dyn State,
        state: &plain::State,
        seen: &mut BTreeMap<plain::State, u128>,
    ) -> Result<(), Stop> {
        assert_eq!(self.plain_state(&engine.fluent_atoms()), *state);
        assert_eq!(
            (engine.values()?, engine.is_goal()?),
            (self.values(state), self.is_goal(state)),
            "{state:?}"
        );
        if let Some(known) = seen.insert(state.clone(), engine.fingerprint()) {
            assert_eq!(known, engine.fingerprint());
            return Ok(());
        }
        let expected = plain::successors(self.domain, state);
        let transitions =
            engine.successors()?.into_iter().sorted_by_key(|it| self.show(it)).collect_vec();
        assert_eq!(
            transitions.iter().map(|it| self.show(it)).collect_vec(),
            expected.keys().cloned().collect_vec(),
            "{state:?}"
        );
        for transition in transitions {
            let next = proper(expected[&self.show(&transition)].0.clone());
            assert_eq!(
                self.plain_state(&transition.change.applied_to(&engine.fluent_atoms())),
                next,
                "{}",
                self.show(&transition)
            );
            if seen.len() < 12 && is_small(&next) {
                assert_eq!(engine.values_after(&transition.change)?, self.values(&next));
                engine.apply(&transition.change)?;
                self.visit(engine, &next, seen)?;
                engine.undo(&transition.change)?;
            }
        }
        assert_eq!(engine.values()?, self.values(state));
        Ok(())
    }

    fn engine<'b>(&'b self, budget: &'b Budget) -> Result<Engine<'b>, Stop> {
        let Sample { abstraction, problem } = self.sample;
        let instance = Instance::of(problem);
        Engine::new(
            Setup {
                features: &abstraction.features,
                ..Setup::new(&abstraction.domain, problem, &instance)
            },
            budget,
        )
    }

    /// The reachable states, or the first of them. With whether they are all.
    fn states(&self) -> (BTreeSet<plain::State>, bool) {
        let (mut seen, mut open) =
            (BTreeSet::from([self.initial.clone()]), vec![self.initial.clone()]);
        while let Some(state) = open.pop() {
            if seen.len() > 60 || !is_small(&state) {
                return (seen, false);
            }
            let next = plain::successors(self.domain, &state).into_values().map(|it| proper(it.0));
            open.extend(next.filter(|it| seen.insert(it.clone())));
        }
        (seen, true)
    }
}

#[test]
fn all_engines_have_the_plain_transitions_and_values() {
    for_each_case(|case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, &Budget::default());
        let (instance, task) =
            (Instance::of(problem), Task::ground(&abstraction.domain, problem, budget)?);
        let engines: [&mut dyn State; 3] = [
            &mut case.sample.initial_state(&instance, u64::MAX, budget)?,
            &mut GroundState::new(&task, instance.clone(), &abstraction.features, None, budget),
            &mut case.engine(budget)?,
        ];
        let mut all = Vec::new();
        for engine in engines {
            let mut seen = BTreeMap::new();
            case.visit(engine, &case.initial, &mut seen)?;
            assert!(seen.values().all_unique());
            all.push(seen);
        }
        assert!(all.iter().all_equal());
        Ok(all[0].len() > 3)
    });
}

#[test]
fn no_step_that_moves_a_feature_is_missed() {
    for_each_case(|case| {
        let (abstraction, budget) = (case.sample.abstraction, &Budget::default());
        let (mut engine, mut state, mut moved) = (case.engine(budget)?, case.initial.clone(), 0);
        let mut random = ChaCha8Rng::seed_from_u64(case.seed);
        for _ in 0..4 {
            let (before, successors) =
                (case.values(&state), plain::successors(case.domain, &state));
            for (schema, at, way) in
                iproduct!(0..3, 0..before.len(), [Ordering::Less, Ordering::Greater])
            {
                let (feature, mut found) = (abstraction.features[at], BTreeSet::new());
                let demand: Demand = [(feature, way)].into_iter().collect();
                engine.take_step(SchemaId(schema), &demand, None, None, &mut |after, _| {
                    found.insert(after.value(feature)?);
                    Ok(Ruling::Refuse)
                })?;
                let own =
                    successors.iter().filter(|(name, _)| name.starts_with(&format!("(a{schema}")));
                for value in own
                    .map(|(_, next)| case.values(&next.0)[at])
                    .filter(|it| it.cmp(&before[at]) == way)
                {
                    assert!(found.contains(&value), "feature {at} by a{schema} in {state:?}");
                    moved += 1;
                }
            }
            let Some(step) = engine.successors()?.choose(&mut random).cloned() else { break };
            state = proper(successors[&case.show(&step)].0.clone());
            if !is_small(&state) {
                break;
            }
            engine.apply(&step.change)?;
        }
        Ok(moved > 0)
    });
}

#[test]
fn finite_spaces_are_counted_and_have_a_plan_exactly_if_a_goal_is_reachable() {
    for_each_case(|case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, &Budget::default());
        let ((states, are_all), domain) = (case.states(), &abstraction.domain);
        let goals = states.iter().filter(|it| case.is_goal(it)).count() as u64;
        let mut modest = budget.clone();
        modest.limits.states = 2000;
        match (Planner { domain, problem, budget: &modest, tell: &drop }).plan(None) {
            Ok(Some(plan)) => {
                drop(confirm_plan(domain, problem, plan.iter().map(|it| &it.action), budget)?)
            }
            Ok(None) => assert_eq!(goals, 0),
            Err(stop) => assert!(!are_all, "{stop}"),
        }
        if are_all {
            let counts = Task::ground(domain, problem, budget)?.explore(budget)?;
            assert_eq!((counts.states, counts.goal_states), (states.len() as u64, goals));
        }
        Ok(goals > 0 && !case.is_goal(&case.initial) || are_all && states.len() > 1)
    });
}

#[test]
fn the_validator_has_the_plain_verdicts_costs_and_times() {
    for_each_case(|case| {
        let (Sample { abstraction, problem }, budget) = (case.sample, &Budget::default());
        let (mut random, mut state) = (ChaCha8Rng::seed_from_u64(case.seed), case.initial.clone());
        let (mut text, mut time, mut steps) = (String::new(), 0.0, 0);
        while steps < 6 && is_small(&state) {
            let successors = plain::successors(case.domain, &state).into_iter().collect_vec();
            let judged = |text: &str| {
                let source = Source::new("plan", text);
                let plan =
                    Plan::parse(&source, &abstraction.domain, problem, &mut Diagnostics::default())
                        .unwrap();
                judge(&abstraction.domain, problem, &plan, budget)
            };
            match judged(&text)? {
                Verdict::Valid(cost) => {
                    assert!(case.is_goal(&state) && cost.map(fraction) == Some(state.values["(m)"]))
                }
                Verdict::Invalid(failure) => {
                    assert!(!case.is_goal(&state) && failure.step.is_none(), "{text}{failure:?}")
                }
                undecided => panic!("{text}{undecided:?}"),
            }
            let fails_next = |line: String| {
                Ok::<_, Stop>(
                    matches!(judged(&(text.clone() + &line))?, Verdict::Invalid(it) if it.step == Some(steps)),
                )
            };
            for schema in &abstraction.domain.schemas {
                let arguments = schema
                    .parameters
                    .iter()
                    .map(|_| format!(" {}", random::OBJECTS[random.random_range(0..2)]));
                let action = format!("({}{})", schema.name, arguments.collect::<String>());
                assert_eq!(
                    fails_next(format!("{time}: {action}"))?,
                    successors.iter().all(|it| it.0 != action),
                    "{text}{action}"
                );
            }
            let Some((action, (next, duration))) = successors.choose(&mut random).cloned() else {
                break;
            };
            let length = duration.map(|it| *it.numer() as f64 / *it.denom() as f64);
            if let Some(length) = length {
                assert!(fails_next(format!("{time}: {action} [{:.4}]", length + 3.0))?);
            }
            text += &format!(
                "{time}: {action} {}\n",
                length.map_or(String::new(), |it| format!("[{it:.4}]"))
            );
            (state, time, steps) = (next, time + length.unwrap_or(0.0).ceil() + 1.0, steps + 1);
        }
        Ok(steps > 1)
    });
}
