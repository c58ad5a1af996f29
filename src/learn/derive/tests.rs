//! The search against enumeration of policies, over random features.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rand::seq::IteratorRandom;

use super::derive;
use crate::abstraction::check::Settings;
use crate::abstraction::{represents, valuation};
use crate::learn::pool::Pool;
use crate::learn::testing::Case;
use crate::learn::world::{NodeId, World};
use crate::learn::{Error, Inputs};
use crate::pddl::Value;
use crate::qnp::testing::{generator, is_solvable};
use crate::qnp::{Action, Effect, Feature, FeatureId, Literal, Qnp, literals};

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

fn is_sound(world: &World, choices: &Choices) -> bool {
    let (mut pending, mut seen) = (world.starts.clone(), BTreeSet::<NodeId>::new());
    while let Some(id) = pending.pop() {
        let node = world.node(id);
        if node.is_goal || !seen.insert(id) {
            continue;
        }
        let Some(action) = &choices[&valuation(&node.values)] else { return false };
        let fits = |to: &NodeId| represents(action, &node.values, &world.node(*to).values);
        let next = world.steps(id).iter().map(|step| step.to).filter(fits).collect_vec();
        if next.is_empty() {
            return false;
        }
        pending.extend(next);
    }
    true
}

/// Tries every way to give each valuation a choice that is right in one of its states. A valuation
/// that no state has may as well be a goal.
fn has_abstraction(world: &World) -> bool {
    let mut options = BTreeMap::<_, Vec<Option<Action>>>::new();
    for id in world.ids() {
        let node = world.node(id);
        let actions = world.steps(id).iter().map(|it| {
            Some(action_between(
                &world.abstraction.qnp.features,
                &node.values,
                &world.node(it.to).values,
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
        is_sound(world, &choices) && {
            let open = &world.abstraction.qnp;
            let goals =
                open.initial_valuations().filter(|it| choices.get(it).is_none_or(Option::is_none));
            let starts = world.starts.iter().map(|&id| valuation(&world.node(id).values));
            is_solvable(&Qnp {
                init: starts.map(|it| literals(&it)).collect(),
                goal: goals.map(|it| literals(&it)).collect(),
                actions: choices.values().flatten().cloned().collect(),
                ..open.clone()
            })
        }
    })
}

#[test]
fn actions_are_found_exactly_where_enumeration_finds_some() {
    let (mut random, mut verdicts) = (generator(0), [0; 2]);
    for case in Case::all() {
        let bare = case.world();
        let pool = Pool::generate(&bare, 5, 14, &case.budget).unwrap();
        for pair in pool.ids().combinations(2).choose_multiple(&mut random, 50) {
            // With h*, which works alone, a second feature decides the verdict either way.
            for sections in
                [pool.sections(&pair), pool.sections(&pair[..1]) + "(:numeric h (goal-distance))"]
            {
                let written = case.abstraction(&sections);
                let Case { domain, problems, budget, .. } = &case;
                let check = &Settings { exhaustive: true, ..Settings::DEFAULT };
                let found = match derive(
                    &written,
                    Inputs { domain, problems, check, budget, log: &|_| {} },
                ) {
                    Ok(_) => true,
                    Err(Error::Impossible(reason)) => {
                        assert!(reason.trim_end().lines().count() > 1, "{reason}\n{sections}");
                        false
                    }
                    Err(error) => panic!("{error}\n{sections}"),
                };
                assert_eq!(found, has_abstraction(&case.world_of(&written)), "{sections}");
                verdicts[usize::from(found)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 20), "{verdicts:?}");
}
