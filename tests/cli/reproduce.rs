//! `qplus reproduce`.

use std::fs;

use crate::support::{self, Scratch, qplus};

#[test]
fn it_needs_no_files_and_writes_a_report_that_loads_nothing() {
    let scratch = Scratch::new();
    let mut command = support::command();
    command.current_dir(scratch.path("")).args(["reproduce", "--no-planners", "--no-proofs"]);
    let ran = support::finish(&mut command).expect(0);
    assert!(ran.stdout.ends_with("All 8 examples are as expected.\n"), "{}", ran.stdout);
    assert_eq!(ran.stdout.matches("is unsound in the reachable scope").count(), 3);
    assert!(!ran.stdout.contains(" ms") && ran.stderr.contains("284 ms"));
    let html = fs::read_to_string(scratch.path("reproduce.html")).unwrap();
    assert_eq!(html.matches("<figure class=\"policy\">").count(), 8);
    assert_eq!(html.matches("<figure class=\"plot\">").count(), 3);
    for absent in ["<script", "<link", "src=", "url(", "href=\"h", "NaN", "too large to show"] {
        assert!(!html.contains(absent), "{absent}");
    }
}

#[test]
fn the_json_has_the_stored_results_of_the_checks() {
    let ran =
        qplus!("reproduce", "--no-planners", "--no-proofs", "--no-report", "--json", "--seed", "5")
            .expect(0);
    assert!(!ran.stdout.contains("\"seconds\""));
    let (results, stored) = (ran.json(), include_str!("../../fixtures/paper/expected.json"));
    let stored: serde_json::Map<_, _> = serde_json::from_str(stored).unwrap();
    let examples = results["examples"].as_array().unwrap();
    for (file, expected) in stored {
        let is_it = |it: &&serde_json::Value| {
            file.ends_with(&format!("/{}.features", it["name"].as_str().unwrap()))
        };
        let example = examples.iter().find(is_it).unwrap();
        for (key, value) in expected["check"].as_object().unwrap() {
            assert_eq!(&example["check"][key], value, "{file}");
        }
        let runs = example["runs"].as_array().unwrap();
        assert!(!runs.is_empty() && runs.iter().all(|run| run["goal_reached"] == true), "{file}");
    }
}

#[cfg(unix)]
#[test]
fn a_planner_that_calls_an_example_unsolvable_is_a_difference() {
    use crate::planners::stand_in::{StandIn, finish};
    let planners = StandIn::replaying("unsolvable", "mynd");
    let ran = finish(&mut planners.command(&["reproduce", "--no-report", "--no-proofs"])).expect(1);
    assert!(
        ran.stdout.contains("tower: MyND reported that there is no solution"),
        "{}",
        ran.stdout
    );
    assert_eq!(planners.leftovers(), 0);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_show_the_proofs() {
    let ran = qplus!("reproduce", "--no-planners", "--no-report").expect(0);
    for name in ["clear", "move", "on", "tower"] {
        assert!(ran.stdout.contains(&format!("Proved: `{name}` is sound")), "{}", ran.stdout);
    }
    assert!(ran.stdout.contains("Not proved: `slide`"), "{}", ran.stdout);
}
