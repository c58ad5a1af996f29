//! `qplus solve` with the bundled solver.

mod graph;

use std::fs;
use std::path::Path;

use crate::support::{Scratch, qplus, shared};

const TOWER: &str = "fixtures/qnp/tower.qnp";
const LOCK_TRAP: &str = "fixtures/qnp/named/lock-trap.qnp";

/// Solves the files of `expected.tsv` that `wanted` picks and whose verdict is known, and verifies
/// each policy as a user would. Returns how many there were.
fn check_verdicts(folder: &Path, wanted: fn(&str) -> bool) -> usize {
    let (scratch, table) =
        (Scratch::new(), fs::read_to_string(folder.join("expected.tsv")).unwrap());
    let rows = table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    let rows: Vec<_> = rows.filter(|row| wanted(row[0]) && row[1] != "?").collect();
    for row in &rows {
        let (file, solvable) = (folder.join(row[0]), row[1] == "yes");
        let ran = qplus!("solve", file, "--json");
        assert_eq!(ran.code, i32::from(!solvable), "{}: {}", row[0], ran.stderr);
        assert_eq!(ran.json()["solvable"], solvable);
        if solvable {
            qplus!("verify", file, "--policy", scratch.write("policy", &ran.stdout)).expect(0);
        }
    }
    rows.len()
}

#[test]
fn every_stored_qnp_gets_its_verdict() {
    assert_eq!(
        check_verdicts(&Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/qnp"), |_| true),
        66
    );
}

#[test]
#[ignore = "reads ../shared"]
fn other_peoples_qnps_get_their_verdicts() {
    let theirs = |file: &str| file.starts_with("qnp2fond/") || file.starts_with("abs/");
    assert_eq!(check_verdicts(&shared("qnp"), theirs), 17);
}

#[test]
#[ignore = "reads ../shared"]
fn large_machine_made_qnps_are_answered() {
    let file = |name| shared(&format!("qnp/abs/{name}.qnp"));
    for name in
        ["gripper-sim-prob2-3", "logistics-prob1-1", "nomystery-p11", "floortile-opt-p01-001"]
    {
        qplus!("solve", file(name)).expect(0);
    }
    for name in ["transport-p01", "elevators-p02"] {
        assert_eq!(
            qplus!("solve", file(name), "--json").expect(1).json()["obstacle"]["kind"],
            "stuck"
        );
    }
}

#[test]
fn the_policy_is_a_table_or_json() {
    let table = qplus!("solve", TOWER).expect(0).stdout;
    insta::assert_snapshot!(table, @r"
    qplus-policy 1
    ; The first rule that matches applies.
    if !X !H m>0  then pick-other
    if H          then put-above-x
    ");
    let expected = serde_json::json!({"version": 1, "solvable": true, "policy": [
        {"if": {"X": false, "H": false, "m": ">0"}, "then": "pick-other"},
        {"if": {"H": true}, "then": "put-above-x"}]});
    assert_eq!(qplus!("solve", TOWER, "--json").expect(0).json(), expected);
}

#[test]
fn the_output_file_holds_what_would_be_printed() {
    let scratch = Scratch::new();
    for (name, printed) in
        [("my policy", qplus!("solve", TOWER)), ("p.json", qplus!("solve", TOWER, "--json"))]
    {
        assert_eq!(qplus!("solve", TOWER, "-o", scratch.path(name)).expect(0).stdout, "");
        assert_eq!(fs::read_to_string(scratch.path(name)).unwrap(), printed.stdout);
    }
}

#[test]
fn no_policy_leaves_the_output_file_as_it_was() {
    let scratch = Scratch::new();
    let old = scratch.write("old.policy", "mine");
    qplus!("solve", LOCK_TRAP, "-o", old).expect(1);
    let stopped = qplus!("solve", TOWER, "-o", old, "--time-limit", "0").expect(3);
    assert!(stopped.stdout.is_empty() && stopped.stderr.contains("--time-limit"));
    assert_eq!(fs::read_to_string(old).unwrap(), "mine");
}

#[test]
fn the_memory_limit_gives_no_answer() {
    let hard = "fixtures/qnp/families/qnp2-30.qnp";
    let stopped = qplus!("solve", hard, "--memory-limit", "1M").expect(3);
    assert!(stopped.stdout.is_empty() && stopped.stderr.contains("--memory-limit"));
}

#[test]
fn the_policy_does_not_depend_on_threads() {
    let with =
        |threads| qplus!("solve", "fixtures/qnp/families/shuttle-10.qnp", "--threads", threads);
    assert_eq!(with("1").expect(0).stdout, with("4").expect(0).stdout);
}

#[test]
fn obstacles_are_explained() {
    let scratch = Scratch::new();
    let unreachable = "one way\n2 n 1 m 1\n0\n2 n 0 m 0\n1\npour\n1 n 1\n2 n 0 m 1\n";
    let dead_end = "one try\n2 n 1 tried 0\n0\n1 n 0\n1\ntry\n2 n 1 tried 0\n2 n 0 tried 1\n";
    let files = [
        (scratch.write("unreachable.qnp", unreachable), "unreachable"),
        (scratch.write("dead-end.qnp", dead_end), "dead-end"),
        (LOCK_TRAP.into(), "loop"),
    ];
    let explain = |(file, kind): (std::path::PathBuf, &str)| {
        assert_eq!(qplus!("solve", file, "--json").expect(1).json()["obstacle"]["kind"], kind);
        qplus!("solve", file).expect(1).stdout
    };
    insta::assert_snapshot!(files.map(explain).join("\n"));
}

/// The paper gives no policy for *clear* in its complete form, or for the tower on x. Their bounds
/// are one rule for each action that a solution needs.
#[test]
fn policies_are_no_longer_than_the_papers() {
    let examples = [
        ("blocks", "clear", 2),
        ("blocks", "clear-complete", 2),
        ("grid", "move", 2),
        ("sliding", "slide", 2),
        ("blocks", "on", 7),
        ("blocks", "tower", 3),
        ("blocks", "tower-on-x", 6),
    ];
    let scratch = Scratch::new();
    for (folder, name, most) in examples {
        let domain = format!("domains/{folder}/domain.pddl");
        let features = format!("domains/{folder}/{name}.features");
        let solved = qplus!("solve", domain, features, "--no-check", "--json").expect(0);
        assert!(solved.json()["policy"].as_array().unwrap().len() <= most, "{}", solved.stdout);
        let policy = scratch.write("policy", &solved.stdout);
        qplus!("verify", domain, features, "--policy", policy).expect(0);
    }
}
