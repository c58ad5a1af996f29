//! `solve --planner`, `planners`, and a planner's answer as `--policy`.

#![cfg(unix)]

mod failures;
mod needs_planners;
pub mod stand_in;

use std::fs;
use std::process::Stdio;

use crate::support::{Scratch, qplus};
use stand_in::{StandIn, eventually, recording};

const PLANNERS: [(&str, &str, &str); 4] = [
    ("mynd", "QPLUS_MYND", "policy.txt"),
    ("fond-sat", "QPLUS_FOND_SAT", "stdout.txt"),
    ("prp", "QPLUS_PRP", "policy.out"),
    ("paladinus", "QPLUS_PALADINUS", "policy.txt"),
];
const RELAY: &str = "fixtures/contested/relay.qnp";
const TWO_STACKS: &str = "fixtures/contested/two-stacks.qnp";
const UNSOLVABLE: &str = "fixtures/qnp/named/lock-trap.qnp";

#[test]
fn recorded_solutions_become_verified_policies() {
    for (planner, ..) in PLANNERS {
        let stand_in = StandIn::replaying("shortcut", planner);
        let policy = stand_in.solve(RELAY, planner, &[]).expect(0).stdout;
        let scratch = Scratch::new();
        qplus!("verify", RELAY, "--policy", scratch.write("relay.policy", policy)).expect(0);
        assert_eq!(stand_in.leftovers(), 0);
    }
}

#[test]
fn verify_takes_a_planners_own_answer() {
    for (planner, _, file) in PLANNERS {
        let answer = |case| recording(case, planner).join(file);
        qplus!("verify", RELAY, "--policy", answer("shortcut")).expect(0);
        qplus!("verify", TWO_STACKS, "--policy", answer("stack")).expect(0);
        let ran = qplus!("verify", TWO_STACKS, "--policy", answer("shortcut")).expect(1);
        assert!((ran.stdout + &ran.stderr).contains("which the problem does not have"));
    }
}

#[test]
fn prps_policy_needs_the_files_beside_it() {
    let (scratch, recorded) = (Scratch::new(), recording("shortcut", "prp").join("policy.out"));
    let alone = scratch.write("policy.out", fs::read(recorded).unwrap());
    assert!(qplus!("verify", RELAY, "--policy", alone).expect(2).stderr.contains("output.sas"));
}

#[test]
fn a_wrong_policy_is_no_answer() {
    let replay = stand_in::replay("shortcut", "paladinus");
    let drop_a_rule = "sed 1,2d policy.txt > cut && mv cut policy.txt";
    let stand_in = StandIn::new(&format!("{replay}\n{drop_a_rule}"));
    let ran = stand_in.solve(RELAY, "paladinus", &[]).expect(3);
    assert!(ran.stderr.contains("gave a wrong policy: it has no action for"), "{}", ran.stderr);
    assert_eq!(ran.stdout, "");
}

#[test]
fn unsolvable_stands_only_if_the_bundled_solver_agrees() {
    for planner in ["mynd", "prp"] {
        let stand_in = StandIn::replaying("unsolvable", planner);
        assert_eq!(
            stand_in.solve(UNSOLVABLE, planner, &["--json"]).expect(1).json()["solvable"],
            false
        );
        let ran = stand_in.solve(RELAY, planner, &[]).expect(3);
        assert!(ran.stderr.contains("the bundled solver finds one"), "{}", ran.stderr);
    }
}

#[test]
fn mynd_gets_a_second_search_after_a_false_unsolvable() {
    let [solved, unsolvable] =
        ["shortcut", "unsolvable"].map(|case| stand_in::replay(case, "mynd"));
    let stand_in =
        StandIn::new(&format!("case \"$*\" in *FIP*) {solved};; *) {unsolvable};; esac"));
    stand_in.solve(RELAY, "mynd", &[]).expect(0);
}

#[test]
fn a_time_out_ends_every_process_and_removes_the_folder() {
    let stand_in = StandIn::stalling();
    let ran = stand_in.solve(RELAY, "prp", &["--time-limit", "2"]).expect(3);
    assert!(ran.stderr.contains("PRP ran out of time"), "{}", ran.stderr);
    assert!(stand_in.has_stalled() && eventually(|| !stand_in.is_running()));
    assert_eq!(stand_in.leftovers(), 0);
}

#[test]
fn ctrl_c_ends_every_process_and_removes_the_folder() {
    let stand_in = StandIn::stalling();
    let mut command = stand_in.command(&["solve", RELAY, "--planner", "auto"]);
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    assert!(eventually(|| stand_in.has_stalled()) && stand_in.is_running());
    let pid = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(pid, rustix::process::Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(eventually(|| !stand_in.is_running()));
    assert_eq!(stand_in.leftovers(), 0);
}

#[test]
fn files_are_kept_on_request() {
    let stand_in = StandIn::replaying("shortcut", "prp");
    let ran = stand_in.solve(RELAY, "prp", &["--keep-files"]).expect(0);
    let folder = ran.stderr.rsplit_once("Its files are in ").unwrap().1.trim();
    qplus!("verify", RELAY, "--policy", format!("{folder}/policy.out")).expect(0);
}

#[test]
fn auto_falls_back_on_the_bundled_solver() {
    let ran = StandIn::new("exit 1").solve(RELAY, "auto", &["--json"]).expect(0);
    assert!(ran.stderr.contains("The bundled solver takes over"));
    assert_eq!(ran.json()["solvable"], true);
}

#[test]
fn the_list_tries_each_planner() {
    let solve = "echo 'If holds: (not (zero n))\nExecute: lower' > policy.txt";
    let stand_in = StandIn::new(&format!("{solve}; echo Result: Policy successfully found."));
    let mut command = stand_in.command(&["planners", "--json"]);
    let json = stand_in::finish(command.env_remove("QPLUS_PRP")).expect(0).json();
    let statuses: Vec<_> =
        json["planners"].as_array().unwrap().iter().map(|it| &it["status"]).collect();
    assert_eq!(statuses, ["ready", "broken", "broken", "missing", "ready"]);
}
