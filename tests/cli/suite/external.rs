//! Suites with stand-ins for the external planners, and with the real ones themselves.

use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::{Bench, runs_made};
use crate::planners::stand_in::{StandIn, eventually, finish};
use crate::support::qplus;

fn command(planners: &StandIn, bench: &Bench, words: &str) -> Command {
    let mut command = planners.command(&["suite", "run"]);
    command.arg(&bench.folder).args(words.split(' '));
    command
}

#[test]
fn an_interrupted_run_keeps_what_was_finished_and_leaves_nothing_behind() {
    let (planners, bench) = (StandIn::stalling(), Bench::new("--family qnp1:2,3"));
    let mut first = command(&planners, &bench, "--planner builtin,mynd --threads 1");
    let mut child = first.stderr(Stdio::null()).spawn().unwrap();
    assert!(eventually(|| planners.has_stalled()));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(eventually(|| !planners.is_running()) && planners.leftovers() == 0);
    let finished = bench.read("results/runs/qnp1-2/builtin.json");

    let planners = StandIn::new("echo broken >&2");
    let ran = finish(&mut command(&planners, &bench, "--planner builtin,mynd")).expect(3);
    assert_eq!(runs_made(&ran), 3);
    assert_eq!(bench.read("results/runs/qnp1-2/builtin.json"), finished);
    assert_eq!(bench.column("status"), ["solved", "failed", "solved", "failed"]);
    assert!(bench.column("detail")[1].contains("broken"));
}

#[test]
fn the_limit_of_a_run_is_a_result_and_that_of_the_command_is_not() {
    let (planners, bench) = (StandIn::stalling(), Bench::new("--family qnp1:2"));
    finish(&mut command(&planners, &bench, "--planner prp --time-limit 0.5")).expect(3);
    assert!(!bench.folder.join("results/runs/qnp1-2/prp.json").exists());
    finish(&mut command(&planners, &bench, "--planner prp --run-time-limit 0.1")).expect(0);
    assert_eq!(bench.column("status"), ["out-of-time"]);
}

#[test]
fn a_planners_unsolvable_is_held_against_the_manifest() {
    let bench = Bench::new("--family nested:2 --family nested-broken:2");
    finish(&mut command(&StandIn::replaying("unsolvable", "prp"), &bench, "--planner prp"))
        .expect(3);
    assert_eq!(bench.column("status"), ["wrong", "unsolvable"]);
    assert_eq!(bench.column("recompiled"), ["false", "false"]);
}

#[test]
fn a_suite_with_an_older_translation_is_compiled_again_and_says_so() {
    let bench = Bench::new("--family shuttle:2");
    bench.edit("manifest.json", "\"shortcut\": true", "\"shortcut\": false");
    let ran =
        finish(&mut command(&StandIn::stalling(), &bench, "--planner prp --run-time-limit 0"));
    assert!(ran.expect(0).stdout.contains("1 run had a newer translation"));
    assert_eq!(bench.column("recompiled"), ["true"]);
}

#[test]
fn a_suite_measures_the_planner_alone() {
    let bench = Bench::new("--family nested-broken:2");
    let gives_up = StandIn::replaying("unsolvable", "paladinus");
    finish(&mut command(&gives_up, &bench, "--planner paladinus")).expect(3);
    finish(&mut command(&StandIn::stalling(), &bench, "--planner prp --run-time-limit 1.5"));
    let mut statuses = bench.column("status");
    statuses.sort();
    assert_eq!(statuses, ["failed", "out-of-time"]);
}

#[test]
fn a_full_stack_is_out_of_memory() {
    let bench = Bench::new("--family qnp1:2");
    let planners = StandIn::replaying("stack-overflow", "paladinus");
    finish(&mut command(&planners, &bench, "--planner paladinus")).expect(0);
    assert_eq!(bench.column("status"), ["out-of-memory"]);
}

#[test]
fn a_missing_planner_gets_advice_that_a_suite_can_follow() {
    let (planners, bench) = (StandIn::new(""), Bench::new("--family qnp1:2"));
    let ran = finish(command(&planners, &bench, "--planner prp").env_remove("QPLUS_PRP")).expect(2);
    assert!(ran.stderr.contains("QPLUS_PRP") && !ran.stderr.contains("--"), "{}", ran.stderr);
}

#[test]
#[ignore = "needs the four planners"]
fn needs_planners_to_solve_a_small_suite() {
    let bench = Bench::new("domains/blocks/clear.features --family qnp1:2");
    qplus!("suite", "run", bench.folder, "--planner", "mynd,fond-sat,prp,paladinus").expect(0);
    assert_eq!(bench.column("status"), ["solved"; 8]);
}
