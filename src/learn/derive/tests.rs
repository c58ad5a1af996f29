//! The search against enumeration of policies, over random features.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rand::seq::IteratorRandom;

use super::choice::{covers, effect_between, join, narrowed};
use super::derive;
use crate::abstraction::check::Settings;
use crate::learn::derive::samples::{NodeId, Samples};
use crate::learn::rules::tests::small_features;
use crate::learn::testing::Case;
use crate::learn::{Error, Inputs};
use crate::pddl::Value;
use crate::policy::valuation;
use crate::qnp::testing::{generator, is_solvable, random_open_qnp};
use crate::qnp::{
    Action, Alternative, Effect, Feature, FeatureId, Literal, Qnp, literals, satisfies,
};

/// An action for each valuation, or `None` where G_F holds.
type Choices = BTreeMap<Vec<bool>, Option<Action>>;

fn action_between(features: &[Feature], before: &[Value], after: &[Value]) -> Action {
    let changes = before.iter().zip(after).enumerate().filter(|(_, (a, b))| a != b);
    let effect = changes.map(|(index, (a, b))| Literal::new(FeatureId::new(index), b > a));
    Action {
        name: String::new(),
        precondition: literals(&valuation(before)),
        effect: Effect::closed(features, &effect.collect::<Vec<_>>()),
    }
}

fn is_sound(samples: &Samples, choices: &Choices) -> bool {
    let (mut pending, mut seen) = (samples.starts.clone(), BTreeSet::<NodeId>::new());
    while let Some(id) = pending.pop() {
        let node = samples.node(id);
        if node.is_goal || !seen.insert(id) {
            continue;
        }
        let Some(action) = &choices[&valuation(&node.values)] else { return false };
        let fits = |to: &NodeId| {
            let mut alternatives = action.effect.alternatives().iter();
            alternatives.any(|it| it.admits(&node.values, &samples.node(*to).values))
        };
        let next = samples.steps(id).iter().map(|step| step.to).filter(fits).collect_vec();
        if next.is_empty() {
            return false;
        }
        pending.extend(next);
    }
    true
}

/// Tries every way to give each valuation a choice that is right in one of its states. A valuation
/// that no state has may as well be a goal.
fn has_abstraction(samples: &Samples) -> bool {
    let mut options = BTreeMap::<_, Vec<Option<Action>>>::new();
    for id in samples.ids() {
        let node = samples.node(id);
        let actions = samples.steps(id).iter().map(|it| {
            Some(action_between(
                &samples.abstraction.qnp.features,
                &node.values,
                &samples.node(it.to).values,
            ))
        });
        let known = options.entry(valuation(&node.values)).or_default();
        for option in actions.chain(node.is_goal.then_some(None)) {
            if !known.contains(&option) {
                known.push(option);
            }
        }
    }
    options.values().cloned().multi_cartesian_product().any(|chosen| {
        let choices: Choices = options.keys().cloned().zip(chosen).collect();
        is_sound(samples, &choices) && {
            let open = &samples.abstraction.qnp;
            let goals =
                open.initial_valuations().filter(|it| choices.get(it).is_none_or(Option::is_none));
            let starts = samples.starts.iter().map(|&id| valuation(&samples.node(id).values));
            is_solvable(&Qnp {
                init: starts.map(|it| literals(&it)).collect(),
                goal: goals.map(|it| literals(&it)).collect(),
                actions: choices.values().flatten().cloned().collect(),
                ..open.clone()
            })
        }
    })
}

/// The effects that a policy allows at each valuation. One with none is a goal.
type Allowed = BTreeMap<Vec<bool>, BTreeSet<Vec<Literal>>>;

/// Whether more effects can be allowed so that every state has a step and the QNP is solvable. It
/// looks for something that lacks an effect, and tries each.
fn has_open_abstraction(
    samples: &Samples,
    allowed: &Allowed,
    tried: &mut BTreeSet<Allowed>,
) -> bool {
    let written = &samples.abstraction.qnp;
    let at = |id: NodeId| valuation(&samples.node(id).values);
    let steps = |id: NodeId| {
        samples.steps(id).iter().map(move |step| {
            let action = action_between(
                &written.features,
                &samples.node(id).values,
                &samples.node(step.to).values,
            );
            (action.effect.literals().collect_vec(), step.to)
        })
    };
    let action = |(valuation, effects): (&Vec<bool>, &BTreeSet<Vec<Literal>>)| Action {
        name: String::new(),
        precondition: literals(valuation),
        effect: Effect::one_of(
            effects.iter().map(|it| Alternative::closed(&written.features, it)).collect(),
        ),
    };
    let goals = written.initial_valuations().filter(|it| !allowed.contains_key(it));
    let qnp = Qnp {
        init: samples.starts.iter().map(|&id| literals(&at(id))).collect(),
        goal: goals.map(|it| literals(&it)).collect(),
        actions: allowed.iter().map(action).collect(),
        ..written.clone()
    };
    if !tried.insert(allowed.clone()) || !is_solvable(&qnp) {
        return false;
    }
    let (mut pending, mut seen, mut lacking) =
        (samples.starts.clone(), BTreeSet::new(), Vec::new());
    while let Some(id) = pending.pop().filter(|_| lacking.is_empty()) {
        if !samples.node(id).is_goal && seen.insert(id) {
            let next =
                steps(id).filter(|it| allowed.get(&at(id)).is_some_and(|all| all.contains(&it.0)));
            let next = next.map(|(_, to)| to).collect_vec();
            lacking.extend(next.is_empty().then_some(id));
            pending.extend(next);
        }
    }
    // A valuation that the QNP reaches can be a goal only if a goal has it, or no state at all.
    for outcome in
        qnp.action_ids().zip(allowed.keys()).flat_map(|(id, from)| qnp.successors(from, id))
    {
        let states = samples.ids().filter(|&id| at(id) == outcome).collect_vec();
        if lacking.is_empty()
            && !allowed.contains_key(&outcome)
            && !states.iter().any(|&id| samples.node(id).is_goal)
        {
            lacking = states;
        }
    }
    let options = lacking.iter().flat_map(|&id| steps(id).map(move |(effect, _)| (at(id), effect)));
    lacking.is_empty()
        || options.unique().any(|(valuation, effect)| {
            let mut more = allowed.clone();
            more.entry(valuation).or_default().insert(effect);
            has_open_abstraction(samples, &more, tried)
        })
}

#[test]
fn narrowing_and_joining_keep_the_meaning_of_effects() {
    for qnp in (0..100).map(random_open_qnp) {
        let count = qnp.features.len();

        let values = qnp.feature_ids().map(|id| 0..if qnp.is_numeric(id) { 3 } else { 2 });
        let states =
            values.multi_cartesian_product().choose_multiple(&mut generator(count as u64), 20);
        for (action, before) in qnp.actions.iter().cartesian_product(&states) {
            let here = valuation(before);
            let step = |after: &Vec<Value>| effect_between(&qnp.features, before, after);
            for (one, other) in states.iter().tuple_windows() {
                let joined = join(&qnp.features, &[&step(one), &step(other)]).unwrap();
                assert!(joined.admits(before, one) && joined.admits(before, other));
                assert_eq!(joined.is_open(), step(one) != step(other));
            }
            for alternative in action
                .effect
                .alternatives()
                .iter()
                .filter(|_| satisfies(&here, &action.precondition))
            {
                let effect = narrowed(alternative, &here);
                assert!(effect.outcomes(&here).sorted().eq(alternative.outcomes(&here).sorted()));
                for after in &states {
                    assert_eq!(effect.admits(before, after), alternative.admits(before, after));
                    assert_eq!(covers(&effect, &step(after)), alternative.admits(before, after));
                }
            }
        }
    }
}

#[test]
fn actions_are_found_exactly_where_enumeration_finds_some() {
    let (mut random, mut verdicts) = (generator(0), [0; 3]);
    for case in Case::all() {
        let pool = small_features(&case.domain, &case.problems);
        for pair in pool.iter().combinations(2).choose_multiple(&mut random, 50) {
            // With h*, which works alone, a second feature decides the verdict either way.
            for sections in
                [pair.iter().join(" "), pair[0].clone() + "(:numeric h (goal-distance))"]
            {
                let written = case.abstraction(&sections);
                let Case { domain, problems, budget, .. } = &case;
                let check = &Settings { exhaustive: true, ..Settings::DEFAULT };
                let found = match derive(
                    &written,
                    Inputs { domain, problems, check, budget, log: &|_| {} },
                ) {
                    Ok(completed) => 1 + usize::from(completed.qnp.is_open()),
                    Err(Error::Impossible(reason)) => {
                        assert!(reason.trim_end().lines().count() > 1, "{reason}\n{sections}");
                        0
                    }
                    Err(error) => panic!("{error}\n{sections}"),
                };
                let samples = Samples::gather(&written, problems, 10_000, 0, budget).unwrap();
                let expected = match has_abstraction(&samples) {
                    true => 1,
                    false => {
                        2 * usize::from(has_open_abstraction(
                            &samples,
                            &Allowed::new(),
                            &mut BTreeSet::new(),
                        ))
                    }
                };
                assert_eq!(found, expected, "{sections}");
                verdicts[found] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 10), "{verdicts:?}");
}
