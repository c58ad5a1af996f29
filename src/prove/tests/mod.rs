//! The encodings against exact evaluation, on seeded random states.

mod bounded;
mod kernel;
mod mutants;
mod random_rules;
mod states;
mod theorems;

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub(super) use states::Situation;

use super::claim::Claim;
use crate::abstraction::tests::random::{self, Style};
use crate::abstraction::tests::{cases, numeric, read_texts};
use crate::abstraction::{Abstraction, Sample};
use crate::pddl::{Domain, Problem};

macro_rules! bundled {
    ($folder:literal, $problem:literal, $features:literal) => {
        [
            include_str!(concat!("../../../domains/", $folder, "/domain.pddl")),
            include_str!(concat!("../../../domains/", $folder, "/", $problem, ".pddl")),
            include_str!(concat!("../../../domains/", $folder, "/", $features, ".features")),
        ]
    };
}

macro_rules! fixture {
    ($folder:literal, $problem:literal, $features:literal) => {
        [
            include_str!(concat!("../../../fixtures/prove/", $folder, "/domain.pddl")),
            include_str!(concat!("../../../fixtures/prove/", $folder, "/", $problem, ".pddl")),
            include_str!(concat!("../../../fixtures/prove/", $folder, "/", $features, ".features")),
        ]
    };
}

const RIVETS: [&str; 3] = fixture!("rivets", "even", "fix");
const MAPS: [&str; 3] = fixture!("maps", "problem", "all");

/// All are proved. Their steps cut and join chains, which those of random domains seldom do.
const BUNDLED: [[&str; 3]; 8] = [
    bundled!("blocks", "two-towers", "clear"),
    bundled!("ferry", "three-cars", "../ipc2023/ferry"),
    bundled!("blocks", "two-towers", "on"),
    bundled!("blocks", "two-towers", "tower"),
    bundled!("grid", "four-by-three", "move"),
    bundled!("gripper", "four-balls", "gripper"),
    bundled!("rewards", "around-a-wall", "rewards"),
    bundled!("ferry", "three-cars", "ferry"),
];

/// With rules, so that the facts about steps have something to say.
fn numeric_inputs(seed: u64) -> Option<(Domain, Problem, Abstraction)> {
    let [domain, problem, features] = numeric::random::linear_texts(seed);
    let problem = format!("{} (:goal (>= (g) 2)))", problem.split_once("(:goal").unwrap().0);
    let rules = "(:ranking (decrease first) third (increase second)))";
    let features = features.replace("(:goal (and))", "");
    Some(
        read_texts([&domain, &problem, &format!("{}{rules}", features.strip_suffix(')')?)])
            .unwrap(),
    )
}

fn inputs(seed: u64) -> Option<(Domain, Problem, Abstraction)> {
    let style = match seed % 8 {
        0 | 1 => {
            return read_texts(BUNDLED[(seed / 8 + 4 * (seed % 8)) as usize % BUNDLED.len()]).ok();
        }
        2 => Style::Rules,
        3 => return read_texts(MAPS).ok(),
        _ => Style::Actions,
    };
    let random::Texts { domain, problem, features } = random::texts(seed, style);
    let problem = format!("{} (:goal (and)))", problem.split_once("(:goal").unwrap().0);
    read_texts([&domain, &problem, &features.replace("(goal-distance)", "1")]).ok()
}

/// Runs a property on so many seeded claims and a quarter as many with numeric fluents, and collects what it returns.
pub(super) fn for_each_claim<T: Send>(
    usual: u64,
    property: impl Fn(&Claim, &mut ChaCha8Rng) -> Vec<T> + Sync,
) -> Vec<T> {
    let classical = cases(usual);
    let run_case = |seed: u64| {
        let is_numeric = seed >= classical;
        let inputs = if is_numeric { numeric_inputs(seed) } else { inputs(seed) };
        let Some((domain, problem, abstraction)) = inputs else { return Vec::new() };
        let samples = [Sample { abstraction: &abstraction, problem: &problem }];
        let claim = match Claim::new(&samples, &domain) {
            Err(_) if is_numeric => return Vec::new(),
            claim => claim.unwrap(),
        };
        let run = || property(&claim, &mut ChaCha8Rng::seed_from_u64(seed));
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run))
            .unwrap_or_else(|_| panic!("seed {seed}:\n{}", abstraction.source.text()))
    };
    let all: Vec<_> = (0..classical + classical / 4).into_par_iter().map(run_case).collect();
    all.into_iter().flatten().collect_vec()
}
