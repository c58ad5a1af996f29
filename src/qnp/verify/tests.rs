use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::qnp::trace::Path;
use crate::qnp::{
    Action, ActionId, Alternative, Change, Changes, Chooser, Decision, Entry, Feature, FeatureId,
    Kind, Literal, literals, testing,
};

/// A few arbitrary rules, and then most often an applicable action for every valuation, so that
/// termination decides.
fn random_policy(qnp: &Qnp, random: &mut impl Rng) -> Policy {
    let mut rules = Vec::new();
    for _ in 0..random.random_range(0..3) {
        let condition = testing::random_term(random, qnp.features.len(), 0.7, 0.5);
        rules.push(Entry::new(condition, ActionId::new(random.random_range(0..qnp.actions.len()))));
    }
    if random.random_bool(0.9) {
        for valuation in testing::all_valuations(qnp) {
            let action =
                qnp.action_ids().filter(|&it| qnp.is_applicable(&valuation, it)).choose(random);
            rules.extend(action.map(|action| Entry::new(literals(&valuation), action)));
        }
    }
    Policy { entries: rules }
}

/// What the failure shows must be a run of the policy. Returns its kind.
fn check_failure(qnp: &Qnp, policy: &Policy, failure: &Failure) -> &'static str {
    let follows = |path: &Path| {
        assert!(
            path.steps
                .iter()
                .all(|it| policy.decide(&it.valuation) == Some(qnp.decision_for(it.by.action)))
        );
        assert!(!qnp.is_goal(&path.end));
    };
    match failure {
        Failure::NoRule(path) => {
            testing::check_initial_path(qnp, path);
            follows(path);
            assert_eq!(policy.decide(&path.end), None);
            "no rule"
        }
        Failure::Inapplicable { path, decision, .. } => {
            testing::check_initial_path(qnp, path);
            follows(path);
            assert_eq!(policy.decide(&path.end), Some(*decision));
            let Decision::Action(action) = decision else { panic!("rules always apply") };
            assert!(!qnp.is_applicable(&path.end, *action));
            "inapplicable"
        }
        Failure::Loop(lasso) => {
            testing::check_lasso(qnp, lasso);
            follows(&lasso.stem);
            follows(&lasso.cycle);
            let lowers = lasso
                .cycle
                .steps
                .iter()
                .any(|it| qnp.alternative(it.by).lowered().next().is_some());
            if lowers { "contested loop" } else { "plain loop" }
        }
    }
}

#[test]
fn verify_agrees_with_the_plain_sieve_on_random_policies() {
    agreement(|_, _| {});
}

#[test]
fn verify_agrees_with_the_plain_sieve_under_open_effects() {
    agreement(testing::open_up);
}

#[test]
fn rules_terminate_exactly_when_the_plain_sieve_says_so() {
    let (mut ending, mut looping, mut only_fairly) = (0, 0, 0);
    for seed in 0..3000 {
        let (qnp, policy) = (testing::random_rules(seed), Policy::of_rules());
        let result = verify(&qnp, &policy, &Budget::default()).unwrap();
        assert_eq!(result.is_ok(), testing::is_solvable(&qnp), "seed {seed}");
        match result {
            Ok(()) => ending += 1,
            Err(failure) => {
                assert!(check_failure(&qnp, &policy, &failure).ends_with("loop"));
                looping += 1;
                only_fairly += usize::from(testing::is_solvable_if_fair(&qnp));
            }
        }
    }
    assert!(ending > 600 && looping > 600 && only_fairly > 300, "{ending} {looping} {only_fairly}");
}

/// Rule i lowers number i, keeps those before it and leaves the later ones open. Enumeration of the
/// 2^40 valuations would not end.
#[test]
fn termination_is_decided_without_listing_valuations() {
    let ids = || (0..40).map(FeatureId::new);
    let features: Vec<_> =
        ids().map(|it| Feature { name: format!("n{}", it.0), kind: Kind::Numeric }).collect();
    let rule = |number: FeatureId| {
        let later = ids().filter(|&it| it > number).map(|it| (it, Change::AnyNumber));
        let changes = Changes::checked(&features, later.chain([(number, Change::Decrease)]));
        Action {
            name: format!("r{}", number.0),
            precondition: vec![Literal::new(number, true)],
            effect: Alternative::new(changes.unwrap()).into(),
        }
    };
    let rule_set = |rules| Qnp {
        name: "ranked".to_owned(),
        features: features.clone(),
        init: vec![Vec::new()],
        goal: Vec::new(),
        actions: rules,
        chooser: Chooser::Instance,
    };
    let check = |qnp: &Qnp| verify(qnp, &Policy::of_rules(), &Budget::default()).unwrap();
    let mut rules: Vec<_> = ids().map(rule).collect();
    assert_eq!(check(&rule_set(rules.clone())), Ok(()));
    let changes = &rules[30].effect.alternatives()[0].changes;
    let raising = changes.with(&features, FeatureId(20), Change::NoLower).unwrap();
    rules[30].effect = Alternative::new(raising).into();
    let qnp = rule_set(rules);
    let Err(Failure::Loop(lasso)) = check(&qnp) else { panic!("r20 and r30 undo each other") };
    assert!(lasso.cycle.steps.iter().any(|step| qnp.name_of(step.by) == "r30"));
}

fn agreement(alter: fn(&mut Qnp, &mut ChaCha8Rng)) {
    let mut kinds = BTreeMap::<_, usize>::new();
    for seed in 0..3000 {
        let mut random = testing::generator(seed);
        let (features, actions) = (random.random_range(2..=6), random.random_range(3..=14));
        let mut qnp = testing::random_qnp_of_size(&mut random, features, actions);
        alter(&mut qnp, &mut random);
        let policy = random_policy(&qnp, &mut random);
        let result = verify(&qnp, &policy, &Budget::default()).unwrap();
        assert_eq!(result.is_ok(), testing::solves(&qnp, &policy), "seed {seed}");
        let kind = result.err().map_or("good", |failure| check_failure(&qnp, &policy, &failure));
        *kinds.entry(kind).or_default() += 1;
    }
    assert!(kinds.len() == 5 && kinds.values().all(|&count| count >= 50), "{kinds:?}");
}
