//! The policies of `domains/ipc2023`, on a part of the benchmark for which they were written.

use std::path::PathBuf;

use crate::support::{Scratch, qplus, shared};

/// The benchmark's folder for a domain, its PDDL domain, and our policy.
fn files(name: &str) -> (PathBuf, PathBuf, String) {
    let folder = shared("ipc23").join(name);
    (folder.clone(), folder.join("domain.pddl"), format!("domains/ipc2023/{name}.features"))
}

fn is_sound_terminates_and_solves_the_tests(name: &str) {
    let (folder, domain, policy) = files(name);
    let checked = qplus!("check", domain, folder.join("train"), policy, "--effort=0.1", "--json");
    let problems = checked.expect(0).json()["problems"].as_array().unwrap().clone();
    assert!(problems.len() > 20);
    for problem in problems {
        assert_ne!(problem["method"], "outside-class", "{}", problem["file"]);
    }
    terminates_and_solves_the_tests(name);
}

fn terminates_and_solves_the_tests(name: &str) {
    let (folder, domain, policy) = files(name);
    let solved = qplus!("solve", domain, policy, "--no-check").expect(0);
    assert!(solved.stdout.contains("The rules terminate"), "{}", solved.stdout);

    for (test, choice) in [("easy", "--no-check"), ("easy", "--seed=1"), ("medium", "--no-check")] {
        let problem = folder.join(format!("test/{test}.pddl"));
        let ran = qplus!("run", domain, problem, policy, choice, "--json").expect(0);
        assert_eq!(ran.json()["goal_reached"], true);
    }
}

macro_rules! policies {
    ($($name:ident)*) => {$(
        #[test]
        #[ignore = "reads ../shared"]
        fn $name() {
            is_sound_terminates_and_solves_the_tests(stringify!($name));
        }
    )*};
}

policies!(blocksworld childsnack ferry floortile miconic rovers satellite spanner transport);

#[test]
#[ignore = "reads ../shared"]
fn sokoban() {
    terminates_and_solves_the_tests("sokoban");
}

/// The training problems have so many satellites that `check` does not come to this rule.
#[test]
#[ignore = "reads ../shared"]
fn a_lone_satellite_switches_between_its_instruments() {
    let ((_, domain, policy), scratch) = (files("satellite"), Scratch::new());
    let problem = scratch.write(
        "lone.pddl",
        "(define (problem lone) (:domain satellite)
           (:objects s - satellite i j - instrument m n - mode d e - direction)
           (:init (power_avail s) (pointing s d) (on_board i s) (on_board j s) (supports i m)
                  (supports j n) (calibration_target i d) (calibration_target j e))
           (:goal (and (have_image e m) (have_image d n) (pointing s e))))",
    );
    let report =
        qplus!("check", domain, problem, policy, "--exhaustive", "--json").expect(0).json();
    assert_eq!(report["never_applied"], serde_json::json!([]));
}
