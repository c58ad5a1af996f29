//! `qplus compile`.

use std::fs;

use crate::support::{Scratch, qplus, shared};

const GRID: &str = "grid\n2 dx 1 dy 1\n2 dx 1 dy 1\n2 dx 0 dy 0\n2\n\
                    across\n1 dx 1\n1 dx 0\nup\n1 dy 1\n1 dy 0\n";
const RELAY: &str = "fixtures/contested/relay.qnp";

#[test]
fn the_projection_is_used_where_it_suffices() {
    let scratch = Scratch::new();
    let ran = qplus!("compile", scratch.write("grid.qnp", GRID), "--emit", "domain").expect(0);
    assert!(ran.stderr.contains("Q'_F"), "{}", ran.stderr);
    insta::assert_snapshot!(ran.stdout);
}

#[test]
fn bookkeeping_is_written_with_its_reason() {
    let scratch = Scratch::new();
    let ran = qplus!("compile", RELAY, "-o", scratch.path("out")).expect(0);
    assert!(ran.stdout.contains("a loop can both lower and raise to-well, to-field"));
    let texts = ["domain", "problem"].map(|text| {
        let written = fs::read_to_string(scratch.path(&format!("out/{text}.pddl"))).unwrap();
        assert_eq!(qplus!("compile", RELAY, "--emit", text).expect(0).stdout, written);
        written
    });
    insta::assert_snapshot!(texts.join("\n"));
}

#[test]
fn bounds_are_marked_as_incomplete() {
    let summary = |bound: &str| {
        let ran = qplus!("compile", RELAY, "--emit", "domain", "--json", bound).expect(0);
        let json = ran.json();
        assert_eq!(ran.stderr.contains("incomplete"), json["complete"] == false);
        assert_eq!(
            json["domain"].as_str().unwrap().contains("incomplete"),
            json["complete"] == false
        );
        json
    };
    assert_eq!(summary("--no-shortcut")["complete"], true);
    assert_eq!(summary("--counter-bits=1")["complete"], false);
    let shallow = summary("--stack-depth=1");
    assert_eq!((&shallow["complete"], &shallow["stack"]["depth"]), (&false.into(), &1.into()));
}

#[test]
fn an_unsolvable_qnp_compiles() {
    let ran = qplus!("compile", "fixtures/qnp/named/lock-trap.qnp", "--emit", "problem", "--json");
    assert_eq!(ran.expect(0).json()["translation"], "Q+_F");
}

#[test]
fn a_qnp_is_written_back_as_it_was_read() {
    let written = qplus!("compile", RELAY, "--emit", "qnp").expect(0).stdout;
    assert_eq!(written, fs::read_to_string(RELAY).unwrap());
}

#[test]
fn bad_input_or_usage_writes_nothing() {
    let scratch = Scratch::new();
    let bad = scratch.write("bad.qnp", GRID.replace("1 dy 0\n", "1 dz 0\n"));
    qplus!("compile", bad, "-o", scratch.path("out")).expect(2);
    qplus!("compile", RELAY).expect(2);
    assert!(!scratch.path("out").exists());
}

#[test]
fn an_input_is_not_overwritten() {
    let scratch = Scratch::new();
    let input = scratch.write("problem.pddl", GRID);
    qplus!("compile", input, "-o", scratch.path("")).expect(2);
    assert_eq!(fs::read_to_string(input).unwrap(), GRID);
    assert!(!scratch.path("domain.pddl").exists());
}

#[test]
fn thirty_numbers_are_analysed_by_their_actions() {
    for (family, translation) in [("nested", "Q'_F"), ("shuttle", "Q+_F")] {
        let path = format!("fixtures/qnp/families/{family}-30.qnp");
        let json = qplus!("compile", path, "--emit", "problem", "--json").expect(0).json();
        assert_eq!(
            (&json["translation"], &json["analysis"]),
            (&translation.into(), &"actions".into())
        );
    }
}

#[test]
fn an_output_past_the_limit_is_refused() {
    let shuttle = "fixtures/qnp/families/shuttle-30.qnp";
    let ran = qplus!("compile", shuttle, "--emit", "domain", "--max-count", "60").expect(3);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("--max-count"), "{}", ran.stderr);
}

#[test]
#[ignore = "reads ../shared"]
fn the_shared_qnps_compile_and_the_peers_examples_stay_small() {
    let total = |folder: &str| -> u64 {
        let files = fs::read_dir(shared(folder)).unwrap().map(|entry| entry.unwrap().path());
        let runs = files.map(|file| qplus!("compile", file, "--emit", "problem", "--json"));
        runs.map(|ran| ran.expect(0).json()["ground_actions"].as_u64().unwrap()).sum()
    };
    assert!(total("qnp/abs") > 0);
    // qnp2fond needs 651.
    assert!((66..=200).contains(&total("qnp/qnp2fond")));
}
