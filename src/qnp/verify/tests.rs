use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::IteratorRandom;

use super::*;
use crate::qnp::trace::Path;
use crate::qnp::{ActionId, Rule, literals, testing};

/// A few arbitrary rules, and then most often an applicable action for every valuation, so that
/// termination decides.
fn random_policy(qnp: &Qnp, random: &mut impl Rng) -> Policy {
    let mut rules = Vec::new();
    for _ in 0..random.random_range(0..3) {
        let condition = testing::random_term(random, qnp.features.len(), 0.7, 0.5);
        rules.push(Rule {
            condition,
            action: ActionId::new(random.random_range(0..qnp.actions.len())),
        });
    }
    if random.random_bool(0.9) {
        for valuation in testing::all_valuations(qnp) {
            let action =
                qnp.action_ids().filter(|&it| qnp.is_applicable(&valuation, it)).choose(random);
            rules.extend(action.map(|action| Rule { condition: literals(&valuation), action }));
        }
    }
    Policy { rules }
}

/// What the failure shows must be a run of the policy. Returns its kind.
fn check_failure(qnp: &Qnp, policy: &Policy, failure: &Failure) -> &'static str {
    let follows = |path: &Path| {
        assert!(path.steps.iter().all(|it| policy.action_for(&it.valuation) == Some(it.action)));
        assert!(!qnp.is_goal(&path.end));
    };
    match failure {
        Failure::NoRule(path) => {
            testing::check_initial_path(qnp, path);
            follows(path);
            assert_eq!(policy.action_for(&path.end), None);
            "no rule"
        }
        Failure::Inapplicable { path, action, .. } => {
            testing::check_initial_path(qnp, path);
            follows(path);
            assert_eq!(policy.action_for(&path.end), Some(*action));
            assert!(!qnp.is_applicable(&path.end, *action));
            "inapplicable"
        }
        Failure::Loop(lasso) => {
            testing::check_lasso(qnp, lasso);
            follows(&lasso.stem);
            follows(&lasso.cycle);
            let lowers = lasso.cycle.steps.iter().any(|it| qnp.lowered(it.action).next().is_some());
            if lowers { "contested loop" } else { "plain loop" }
        }
    }
}

#[test]
fn verify_agrees_with_the_plain_sieve_on_random_policies() {
    let mut kinds = BTreeMap::<_, usize>::new();
    for seed in 0..3000 {
        let mut random = testing::generator(seed);
        let (features, actions) = (random.random_range(2..=6), random.random_range(3..=14));
        let qnp = testing::random_qnp_of_size(&mut random, features, actions);
        let policy = random_policy(&qnp, &mut random);
        let result = verify(&qnp, &policy, &Budget::default()).unwrap();
        assert_eq!(result.is_ok(), testing::solves(&qnp, &policy), "seed {seed}");
        let kind = result.err().map_or("good", |failure| check_failure(&qnp, &policy, &failure));
        *kinds.entry(kind).or_default() += 1;
    }
    assert!(kinds.len() == 5 && kinds.values().all(|&count| count >= 50), "{kinds:?}");
}
