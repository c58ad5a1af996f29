use std::collections::BTreeMap;

use itertools::Itertools;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::limits::{Advice, Meter};
use crate::qnp::families::Family;
use crate::qnp::{Decision, testing};

fn verdict(qnp: &Qnp) -> Verdict {
    solve(qnp, &Budget::default()).unwrap()
}

/// The solution's rules, before they are pruned.
fn unpruned(solution: Solution) -> Result<Policy, Obstacle> {
    match solution {
        Solution::Won(space, strategy) => Ok(shorten::follow(&space, strategy).unwrap()),
        Solution::Lost(obstacle) => Err(obstacle),
    }
}

/// What the obstacle shows must be there in the QNP. Returns its kind.
fn check_obstacle(qnp: &Qnp, obstacle: &Obstacle) -> &'static str {
    match obstacle {
        Obstacle::Unreachable(start) => {
            assert!(qnp.initial_valuations().contains(start));
            "unreachable"
        }
        Obstacle::DeadEnd(path) => {
            testing::check_initial_path(qnp, path);
            assert!(!testing::can_reach_goal(qnp, &path.end));
            "dead end"
        }
        Obstacle::Loop(lasso) => {
            testing::check_lasso(qnp, lasso);
            "loop"
        }
        Obstacle::Stuck { .. } => "stuck",
        Obstacle::Lost(_) => panic!("a small QNP has an example"),
    }
}

#[test]
fn the_verdict_agrees_with_enumeration_of_policies() {
    let mut kinds = BTreeMap::<_, usize>::new();
    for seed in 0..2500 {
        let qnp = testing::random_qnp(seed);
        let kind = match verdict(&qnp) {
            Verdict::Solvable(policy) => {
                assert!(testing::solves(&qnp, &policy), "seed {seed}");
                "solvable"
            }
            Verdict::Unsolvable(obstacle) => {
                assert!(!testing::is_solvable(&qnp), "seed {seed}");
                check_obstacle(&qnp, &obstacle)
            }
        };
        *kinds.entry(kind).or_default() += 1;
    }
    for kind in ["solvable", "unreachable", "dead end", "loop"] {
        assert!(kinds[kind] >= 25, "{kinds:?}");
    }
}

#[test]
fn open_effects_and_rules_get_the_verdict_of_enumeration() {
    let (mut solvable, mut only_fairly) = (0, 0);
    for seed in 0..3000 {
        let qnp =
            [testing::random_rules, testing::random_open_qnp][usize::from(seed % 4 > 0)](seed);
        match verdict(&qnp) {
            Verdict::Solvable(policy) => {
                assert!(testing::solves(&qnp, &policy), "seed {seed}");
                solvable += 1;
            }
            Verdict::Unsolvable(obstacle) => {
                assert!(!testing::is_solvable(&qnp), "seed {seed}");
                check_obstacle(&qnp, &obstacle);
                only_fairly += usize::from(testing::is_solvable_if_fair(&qnp));
            }
        }
    }
    assert!(solvable > 600 && only_fairly > 600, "{solvable} {only_fairly}");
}

#[test]
fn each_method_agrees_with_the_plain_game() {
    methods_agree(|_, _| {});
}

#[test]
fn each_method_agrees_with_the_plain_game_under_open_effects() {
    methods_agree(testing::open_up);
}

/// On small QNPs the first method nearly always answers, so the others are tried alone, and on
/// QNPs too large for enumeration.
fn methods_agree(alter: fn(&mut Qnp, &mut ChaCha8Rng)) {
    let (mut solvable, mut loops, mut stuck) = (0, 0, 0);
    for seed in 0..1200 {
        let mut random = testing::generator(seed);
        let (features, actions) = (random.random_range(3..=6), random.random_range(4..=14));
        let mut qnp = testing::random_qnp_of_size(&mut random, features, actions);
        alter(&mut qnp, &mut random);
        let expected = testing::wins_game(&qnp);
        let budget = Budget::default();
        let meter = Meter::named(&budget, "testing");
        let whole = solve_whole(&qnp, &meter, u64::MAX).unwrap();
        let by_plans = narrow::solve(&qnp, &meter, Round::FIRST).unwrap();
        for result in [whole].into_iter().chain(by_plans).map(unpruned) {
            assert_eq!(result.is_ok(), expected, "seed {seed}");
            match result {
                Ok(policy) => assert!(testing::solves(&qnp, &policy), "seed {seed}"),
                Err(obstacle) => loops += usize::from(check_obstacle(&qnp, &obstacle) == "loop"),
            }
        }
        if stuck::find(&qnp, &budget).unwrap().is_some() {
            assert!(!expected, "seed {seed}");
            stuck += 1;
        }
        solvable += usize::from(expected);
    }
    assert!(solvable > 200 && loops > 25 && stuck > 50, "{solvable} {loops} {stuck}");
}

#[test]
fn the_plain_game_agrees_with_enumeration_of_policies() {
    for seed in 0..1000 {
        for qnp in [testing::random_qnp(seed), testing::random_open_qnp(seed)] {
            assert_eq!(testing::wins_game(&qnp), testing::is_solvable(&qnp), "seed {seed}");
        }
    }
}

#[test]
fn a_policy_among_given_pairs_uses_only_those() {
    let mut lost_by_restriction = 0;
    for seed in 0..800 {
        let qnp = [testing::random_qnp, testing::random_open_qnp][seed as usize % 2](seed);
        let mut random = testing::generator(seed);
        let all = testing::all_valuations(&qnp).cartesian_product(qnp.action_ids());
        let pairs = all.filter(|_| random.random_bool(0.75)).collect_vec();
        let allowed = |valuation: &[bool], action| pairs.contains(&(valuation.to_vec(), action));
        match solve_among(&qnp, &pairs, &Budget::default()).unwrap() {
            Verdict::Solvable(policy) => {
                let followed = |at: &[bool], action| {
                    allowed(at, action) && policy.decide(at) == Some(Decision::Action(action))
                };
                assert!(testing::is_solvable_among(&qnp, &followed), "seed {seed}");
            }
            Verdict::Unsolvable(_) => {
                assert!(!testing::is_solvable_among(&qnp, &allowed), "seed {seed}");
                lost_by_restriction += usize::from(testing::is_solvable(&qnp));
            }
        }
    }
    assert!(lost_by_restriction > 25, "{lost_by_restriction}");
}

#[test]
fn large_shuffled_members_of_the_families_get_a_rule_for_each_action_at_most() {
    for (family, seed) in Family::ALL.into_iter().zip(0..) {
        match verdict(&family.member(30, Some(seed))) {
            Verdict::Solvable(policy) => {
                let actions = policy.entries.iter().map(|entry| entry.decision);
                assert!(family.is_solvable() && actions.into_iter().all_unique(), "{family:?}");
            }
            Verdict::Unsolvable(_) => assert!(!family.is_solvable(), "{family:?}"),
        }
    }
}

#[test]
fn a_spent_budget_gives_no_verdict() {
    let budget = Budget::default().within(std::time::Duration::ZERO);
    let result = solve(&Family::Nested.member(3, None), &budget);
    assert!(matches!(result, Err(SolveError::Stopped(Stop::Time))));
}

/// A lift with room for one takes any amount on board, and lets off only some of it.
#[test]
fn numbers_that_cannot_be_drained_are_named() {
    let lift = |leave: &str| {
        let board = "board\n2 waiting 1 full 0\n3 waiting 0 aboard 1 full 1";
        let head = "lift\n3 waiting 1 aboard 1 full 0\n1 aboard 0\n2 waiting 0 aboard 0\n2";
        testing::parse(&format!("{head}\n{board}\nleave\n{leave}\n2 aboard 0 full 0"))
    };
    assert_eq!(stuck::find(&lift("1 aboard 1"), &Budget::default()), Ok(None));
    let qnp = lift("2 aboard 1 full 1");
    let obstacle = stuck::find(&qnp, &Budget::default()).unwrap().unwrap();
    insta::assert_snapshot!(obstacle.describe(&qnp, Advice::PLAIN), @r"
    The goal needs these numbers at zero, which no policy can ensure:
      waiting aboard
    Only these actions lower one of them and raise none:
      leave
    They use up their own preconditions, so they cannot go on unless one of the numbers is raised.
    ");
}
