//! `qplus generate`, and the bundled feature files on what it writes.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{self, Ran, Scratch, qplus};

/// A domain, its feature file, sizes that can be enumerated, and a larger one.
const CLASSES: [(&str, &str, &str, &str); 11] = [
    ("blocks", "clear", "2..5", "60"),
    ("blocks", "clear-complete", "2..5", "60"),
    ("blocks", "on", "4,5", "60"),
    ("blocks", "tower", "4,5", "60"),
    ("blocks", "tower-on-x", "4,5", "60"),
    ("blocks", "h-star", "1..4", "5"),
    ("grid", "move", "1,1x4,3x2", "40x25"),
    ("sliding", "slide", "2,3x2,2x3", "7x5"),
    ("gripper", "gripper", "1..4", "41"),
    ("rewards", "rewards", "2,1x5,4x3", "15x11"),
    ("delivery", "delivery", "2x1,3x2,3", "12x9"),
];

fn generate(words: &str) -> Ran {
    support::finish(support::command().arg("generate").args(words.split(' ')))
}

#[test]
fn small_problems_are_instances_on_which_the_feature_file_is_sound() {
    for (domain, class, sizes, _) in CLASSES {
        let scratch = Scratch::new();
        let folder = scratch.path("problems");
        qplus!("generate", domain, sizes, "--for", class, "-n", "4", "-o", folder).expect(0);
        let features = folder.join(format!("{class}.features"));
        let report = qplus!("check", folder, features, "--exhaustive", "--json").expect(0).json();
        let problems = report["problems"].as_array().unwrap();
        assert!(problems.len() >= 8, "{class}");
        for problem in problems {
            assert!(problem["retargeted"] == false && problem["instances"] != 0, "{problem}");
        }
    }
}

#[test]
fn run_solves_larger_problems_as_they_are() {
    let scratch = Scratch::new();
    let problem = scratch.path("p.pddl");
    for (domain, class, _, size) in CLASSES {
        qplus!("generate", domain, size, "--for", class, "-o", problem).expect(0);
        let [pddl, features] = ["domain.pddl", &format!("{class}.features")]
            .map(|file| format!("domains/{domain}/{file}"));
        let ran = qplus!("run", pddl, features, problem, "--random").expect(0);
        assert!(
            !ran.stdout.is_empty() && !ran.stderr.contains("warning"),
            "{class}: {}",
            ran.stderr
        );
    }
}

#[test]
fn the_farthest_goals_take_the_longest_plans() {
    let scratch = Scratch::new();
    let cases = [
        ("blocks", "clear", "20 --towers 1", 2 * 19 - 1),
        ("blocks", "on", "20 --towers 2", 2 * 18 + 2),
        ("grid", "move", "9x5", 8 + 4),
    ];
    for (domain, class, shape, steps) in cases {
        let text = generate(&format!("{domain} {shape} --for {class} --farthest")).expect(0).stdout;
        let (problem, folder) = (scratch.write("p.pddl", text), format!("domains/{domain}"));
        let plan = qplus!(
            "run",
            format!("{folder}/domain.pddl"),
            format!("{folder}/{class}.features"),
            problem
        );
        assert_eq!(plan.expect(0).stdout.lines().count(), steps, "{class}");
    }
}

#[test]
fn every_sliding_puzzle_can_be_sorted() {
    let scratch = Scratch::new();
    for (size, seed) in itertools::iproduct!(["2", "3x2", "2x3"], 0..8) {
        let text = generate(&format!("sliding {size} --all-tiles --seed {seed}")).expect(0).stdout;
        let counts = qplus!(
            "explore",
            "domains/sliding/domain.pddl",
            scratch.write("p.pddl", text),
            "--json"
        );
        assert_eq!(counts.expect(0).json()["goal_states"], 1, "{size}, seed {seed}");
    }
}

#[test]
fn maps_stay_connected_however_many_walls_they_have() {
    let scratch = Scratch::new();
    let folder = scratch.path("maps");
    qplus!(
        "generate", "delivery", "9x7", "--walls", "60", "--items", "1", "-n", "20", "-o", folder
    )
    .expect(0);
    // The feature file assumes that the truck can reach every cell.
    let report =
        qplus!("check", folder, folder.join("delivery.features"), "--exhaustive", "--json");
    let report = report.expect(0).json();
    assert_eq!(report["instances"], 20);
    assert!(
        report["problems"].as_array().unwrap().iter().all(|it| it["objects"].as_u64() < Some(50))
    );
}

#[test]
fn the_seed_alone_decides_a_problem() {
    for kind in ["blocks", "grid", "sliding", "rewards", "delivery", "shuttle"] {
        let text = |options: &str| generate(&format!("{kind} 9 {options}")).expect(0).stdout;
        assert_eq!(text("--seed 1 --threads 1"), text("--seed 1 --threads 3"));
        let body = |seed| text(&format!("--seed {seed}")).split_once('\n').unwrap().1.to_owned();
        assert_eq!((0..3).map(body).collect::<BTreeSet<_>>().len(), 3, "{kind}");
        let several = generate(&format!("{kind} 9 --seed 4 --count 2 --json")).expect(0).json();
        assert_eq!(several["problems"][1]["text"], text("--seed 5"));
    }
}

#[test]
fn families_have_the_verdict_that_is_stated() {
    let scratch = Scratch::new();
    for family in ["qnp1", "qnp2", "nested", "nested-broken", "shuttle"] {
        let made =
            qplus!("generate", family, "5", "--seed", "2", "--json", "-o", scratch.path("qnps"));
        let made = &made.expect(0).json()["problems"][0];
        qplus!("solve", made["file"].as_str().unwrap()).expect(if made["solvable"] == true {
            0
        } else {
            1
        });
    }
}

#[test]
fn a_domain_that_is_already_in_the_folder_stays() {
    let scratch = Scratch::new();
    let own = scratch.write("mine/domain.pddl", "; mine");
    let ran = qplus!("generate", "grid", "3", "-o", scratch.path("mine")).expect(0);
    assert!(ran.stderr.contains("left as it is"), "{}", ran.stderr);
    assert_eq!(fs::read_to_string(own).unwrap(), "; mine");
}

#[test]
fn what_cannot_be_made_is_refused_with_its_cause() {
    let cases = [
        ("blocks 3 --for on", "two towers"),
        ("blocks 5 --towers 6", "a block for each tower"),
        ("blocks 5 --towers 0", "a block for each tower"),
        ("blocks 5 --for tower --towers 1", "and another"),
        ("blocks 5 --farthest", "names a block"),
        ("blocks 5 --for slide", "it has clear"),
        ("blocks 3x4", "one number"),
        ("blocks 0", "positive sizes"),
        ("blocks 3..5", "need a folder"),
        ("blocks 2000000", "--max-count"),
        ("rewards 99999999999x99999999999", "--max-count"),
        ("rewards 2 --items 4", "at least 5 cells"),
        ("delivery 1", "at least 2 cells"),
        ("sliding 1x5", "two columns"),
        ("gripper 3 --hands 0", "needs a hand"),
        ("grid 3 --hands 2", "does not apply"),
        ("qnp1 3 --towers 2", "does not apply"),
        ("qnp1 1", "at least 2 numbers"),
    ];
    for (words, cause) in cases {
        let ran = generate(words).expect(2);
        assert!(ran.stderr.contains(cause) && ran.stdout.is_empty(), "{words}: {}", ran.stderr);
    }
}
