//! The incremental engine along random walks: its values in every state and after every step that it
//! tries, and that its candidates miss no step.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::AssertUnwindSafe;

use itertools::Itertools;
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::random::{self, Style, Texts, workshop};
use super::{cases, for_each_case, read_texts};
use crate::abstraction::{Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, SchemaId, Value};
use crate::task::{Demand, Engine, Instance, Preview, Ruling, Setup, State, Thresholds};

/// With these, small problems get past every threshold, as large ones do with those that are shipped.
const EAGER: Thresholds = Thresholds {
    first_turn: 1,
    dense: 2,
    fair_work: 1,
    patience: 1,
    least_for_narrowing: 0,
    blind_trials: 20,
    fair_refusals: 0,
    most_refusals: 0,
    most_pairs: 0,
};

/// A case is given up where the lifted engine needs more, as it does for deeply nested quantifiers.
const REFERENCE_WORK: u64 = 10_000_000;

/// The values after each applicable action.
type Successors = BTreeMap<String, Vec<Value>>;

struct Trial<'a> {
    sample: Sample<'a>,
    engine: Engine<'a>,
    thresholds: Thresholds,
    random: ChaCha8Rng,
    /// Whether so many candidates were refused that the engine may pass over mirror images.
    may_mirror: bool,
}

fn show(sample: Sample, action: &GroundAction) -> String {
    sample.problem.show_action(&sample.abstraction.domain, action)
}

impl<'a> Trial<'a> {
    fn new(
        sample: Sample<'a>,
        instance: &Instance,
        thresholds: Thresholds,
        budget: &'a Budget,
    ) -> Self {
        let Sample { abstraction, problem } = sample;
        let (domain, features) = (&abstraction.domain, &abstraction.features[..]);
        let goal_distance = sample.goal_distance(instance, budget).unwrap();
        let setup =
            Setup { features, goal_distance, thresholds, ..Setup::new(domain, problem, instance) };
        let (engine, random) = (Engine::new(setup, budget).unwrap(), ChaCha8Rng::seed_from_u64(1));
        Trial { sample, engine, thresholds, random, may_mirror: false }
    }

    fn schemas(&self) -> impl Iterator<Item = SchemaId> + use<> {
        (0..self.sample.abstraction.domain.schemas.len()).map(SchemaId::new)
    }

    /// Demands each change of one feature, all the changes of a random step at once, and those with the rest kept.
    fn compare(&mut self, now: &[Value], successors: &Successors) {
        assert_eq!(self.engine.values().unwrap(), now);
        let moves =
            |after: &[Value]| (0..now.len()).map(|at| (at, after[at].cmp(&now[at]))).collect_vec();
        let singles = (0..now.len()).cartesian_product([Ordering::Less, Ordering::Greater]);
        let whole = successors.values().choose(&mut self.random).map(|after| moves(after));
        let changed =
            whole.as_ref().map(|all| all.iter().copied().filter(|it| it.1.is_ne()).collect());
        for wanted in singles.map(|change| vec![change]).chain(changed).chain(whole) {
            let found = self.candidates(&wanted, successors);
            let outcomes: BTreeSet<_> = found.iter().map(|action| &successors[action]).collect();
            for (action, after) in successors {
                if wanted.iter().all(|change| moves(after).contains(change)) {
                    let is_found =
                        found.contains(action) || self.may_mirror && outcomes.contains(after);
                    assert!(is_found, "{action} is missed for {wanted:?}");
                }
            }
        }
    }

    fn candidates(
        &mut self,
        wanted: &[(usize, Ordering)],
        successors: &Successors,
    ) -> BTreeSet<String> {
        let (sample, mut found) = (self.sample, BTreeSet::new());
        let demand: Demand = wanted
            .iter()
            .map(|&(at, direction)| (sample.abstraction.features[at], direction))
            .collect();
        for schema in self.schemas() {
            let (known, is_shuffled) = (found.len(), self.random.random_bool(0.5));
            let mut refuse = |after: &mut Preview, action: &GroundAction| {
                let action = show(sample, action);
                let expected =
                    successors.get(&action).unwrap_or_else(|| panic!("{action} is not applicable"));
                // Some features stay out of date, as they do in a run.
                for (at, &feature) in
                    sample.abstraction.features.iter().enumerate().skip(found.len() % 3)
                {
                    assert_eq!(after.value(feature)?, expected[at], "feature {at} after {action}");
                }
                found.insert(action);
                Ok(Ruling::Refuse)
            };
            let random = Some(&mut self.random).filter(|_| is_shuffled);
            assert_eq!(self.engine.take_step(schema, &demand, random, None, &mut refuse), Ok(None));
            self.may_mirror |= found.len() - known >= self.thresholds.blind_trials;
        }
        found
    }

    /// Takes a random step, if there is one.
    fn wander(&mut self) -> Option<GroundAction> {
        let schemas = self.schemas().collect_vec();
        let start = self.random.random_range(0..schemas.len());
        schemas[start..].iter().chain(&schemas[..start]).find_map(|&schema| {
            let random = Some(&mut self.random);
            self.engine
                .take_step(schema, &Demand::new(), random, None, &mut |_, _| Ok(Ruling::Take))
                .unwrap()
        })
    }
}

/// The values at the end of a path, or the overflow on the way.
pub(super) fn values_after(
    sample: Sample,
    instance: &Instance,
    path: &[GroundAction],
) -> Result<Vec<Value>, Stop> {
    let budget = Budget::default();
    let mut engine = Trial::new(sample, instance, Thresholds::SHIPPED, &budget).engine;
    for step in path {
        let is_it = &mut |_: &mut Preview, action: &GroundAction| {
            Ok(if action == step { Ruling::Take } else { Ruling::Refuse })
        };
        assert!(engine.take_step(step.schema, &Demand::new(), None, None, is_it)?.is_some());
    }
    engine.values()
}

#[test]
fn it_has_the_plain_values_and_misses_no_step() {
    for_each_case(|case| {
        let budget = Budget::default();
        let instances = case.sample.instances(Selection::All, &budget).unwrap().list;
        let both = [EAGER, Thresholds::SHIPPED];
        for ((number, instance), thresholds) in instances.iter().enumerate().cartesian_product(both)
        {
            let (mut trial, mut state) =
                (Trial::new(case.sample, instance, thresholds, &budget), 0);
            let mut fingerprints = BTreeMap::new();
            for _ in 0..10 {
                let edges = case.graph.edges[state].iter();
                let successors = edges
                    .map(|(action, &next)| (action.clone(), case.expected_values(number, next)));
                trial.compare(&case.expected_values(number, state), &successors.collect());
                assert_eq!(trial.engine.is_goal().unwrap(), case.instances[number].is_goal[state]);
                let fingerprint = trial.engine.fingerprint();
                assert_eq!(*fingerprints.entry(state).or_insert(fingerprint), fingerprint);
                assert!(fingerprints.values().all_unique());
                match trial.wander() {
                    Some(action) => state = case.graph.edges[state][&show(case.sample, &action)],
                    None => assert!(case.graph.edges[state].is_empty()),
                }
            }
        }
        case.graph.states.len() > 4
    });
}

/// Whether a feature moved. The lifted engine, which evaluates from scratch, is the reference.
fn walk_beside_the_lifted_engine(
    sample: Sample,
    thresholds: Thresholds,
    steps: usize,
) -> Result<bool, Stop> {
    let budget = Budget::default();
    let instances = sample.instances(Selection::First(1), &budget)?.list;
    let Some(instance) = instances.first() else { return Ok(false) };
    let mut lifted = sample.initial_state(instance, REFERENCE_WORK, &budget)?;
    let mut trial = Trial::new(sample, instance, thresholds, &budget);
    let (mut met, mut path) = (BTreeSet::new(), Vec::new());
    for step in 0..steps {
        assert_eq!(trial.engine.values().unwrap(), lifted.values);
        assert_eq!(trial.engine.is_goal()?, lifted.is_goal()?);
        assert_eq!(trial.engine.fluent_atoms(), lifted.fluent_atoms());
        met.insert(lifted.values.clone());
        let applicable = lifted.applicable()?;
        if step % 5 == 0 {
            assert_eq!(
                trial.engine.applicable()?,
                applicable.iter().cloned().sorted().collect_vec()
            );
            let mut successors = Successors::new();
            for action in &applicable {
                let change = lifted.transition(action.clone())?.change;
                assert_eq!(trial.engine.transition(action.clone())?.change, change);
                successors.insert(show(sample, action), lifted.values_after(&change)?);
            }
            trial.compare(&lifted.values, &successors);
        }
        let before = (lifted.values.clone(), trial.engine.fingerprint());
        let Some(action) = trial.wander() else {
            assert_eq!(applicable, []);
            break;
        };
        assert!(applicable.contains(&action), "{} is not applicable", show(sample, &action));
        let change = lifted.transition(action.clone())?.change;
        lifted.apply(&change)?;
        path.push((before, change));
    }
    for ((before, fingerprint), change) in path.iter().rev() {
        trial.engine.undo(change)?;
        assert_eq!(trial.engine.values()?, *before, "after undoing {change:?}");
        assert_eq!(trial.engine.fingerprint(), *fingerprint);
    }
    for (_, change) in &path {
        trial.engine.apply(change)?;
    }
    assert_eq!(trial.engine.values()?, lifted.values);
    Ok(met.len() > 1)
}

/// The share of so many random cases in which a feature moved.
fn lively_share(count: u64, steps: usize, texts: impl Fn(u64) -> Texts + Sync) -> f64 {
    let is_lively = |&seed: &u64| {
        let Texts { domain, problem, features } = texts(seed);
        // A random term can have a type that a helper predicate does not take.
        let Ok((_, read_problem, abstraction)) = read_texts([&domain, &problem, &features]) else {
            return false;
        };
        let sample = Sample { abstraction: &abstraction, problem: &read_problem };
        let thresholds = if seed % 2 == 0 { EAGER } else { Thresholds::SHIPPED };
        let walk =
            AssertUnwindSafe(|| match walk_beside_the_lifted_engine(sample, thresholds, steps) {
                Err(Stop::Effort) => false,
                walked => walked.unwrap(),
            });
        std::panic::catch_unwind(walk)
            .unwrap_or_else(|_| panic!("seed {seed}:\n{domain}\n{problem}\n{features}"))
    };
    (0..count).into_par_iter().filter(is_lively).count() as f64 / count as f64
}

#[test]
fn it_agrees_with_the_lifted_engine_on_the_shapes_that_it_rewrites() {
    assert!(lively_share(cases(200), 40, workshop::texts) > 0.5);
}

#[test]
fn it_agrees_with_the_lifted_engine_on_random_domains_with_many_objects() {
    let share = lively_share(cases(600), 11, |seed| random::texts(seed, Style::ManyObjects));
    assert!(share > 0.1, "a feature moved in {share} of the cases");
}

/// Looks in each state of a walk for the steps that move one feature in one direction, as a judge that the engine
/// may remember. Gives how many trials that saved.
fn trials_saved_by_remembering(sample: Sample) -> Result<usize, Stop> {
    let budget = Budget::default();
    let instances = sample.instances(Selection::First(1), &budget)?.list;
    let Some(instance) = instances.first() else { return Ok(0) };
    let thresholds = Thresholds { blind_trials: usize::MAX, ..EAGER };
    let (mut trial, mut saved) = (Trial::new(sample, instance, thresholds, &budget), 0);
    let directions = [Ordering::Less, Ordering::Equal, Ordering::Greater];
    let wishes = sample.abstraction.features.iter().enumerate().cartesian_product(directions);
    for _ in 0..12 {
        let now = trial.engine.values()?;
        for (id, ((at, &feature), direction)) in wishes.clone().enumerate() {
            let demand: Demand =
                [(feature, direction)].into_iter().filter(|it| it.1.is_ne()).collect();
            let mut search = |judge_id| {
                let (mut fit, mut trials) = (BTreeSet::new(), 0usize);
                for schema in trial.schemas() {
                    trial.engine.take_step(
                        schema,
                        &demand,
                        None,
                        judge_id,
                        &mut |after, action| {
                            trials += 1;
                            if after.value(feature)?.cmp(&now[at]) != direction {
                                return Ok(Ruling::Unfit);
                            }
                            fit.insert(show(sample, action));
                            Ok(Ruling::Refuse)
                        },
                    )?;
                }
                Ok::<_, Stop>((fit, trials))
            };
            let ((expected, all), (found, fewer)) = (search(None)?, search(Some(id))?);
            assert_eq!(found, expected, "feature {at} {direction:?}");
            saved += all.saturating_sub(fewer);
        }
        trial.wander();
    }
    Ok(saved)
}

#[test]
fn it_forgets_a_refusal_once_the_step_may_fit() {
    let saves = |&seed: &u64| {
        let Texts { domain, problem, features } = workshop::texts(seed);
        let Ok((_, problem, abstraction)) = read_texts([&domain, &problem, &features]) else {
            return false;
        };
        let sample = Sample { abstraction: &abstraction, problem: &problem };
        std::panic::catch_unwind(AssertUnwindSafe(|| trials_saved_by_remembering(sample).unwrap()))
            .unwrap_or_else(|_| panic!("seed {seed}:\n{features}"))
            > 0
    };
    let count = cases(120);
    assert!((0..count).into_par_iter().filter(saves).count() as u64 > count / 2);
}
