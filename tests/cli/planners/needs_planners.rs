//! The four real planners. Each test fails unless all are installed.

use std::process::Command;

use super::{PLANNERS, RELAY, UNSOLVABLE, stand_in};
use crate::support::{self, qplus};

#[test]
#[ignore = "needs the four planners"]
fn awkward_qnps_are_solved() {
    for (planner, ..) in PLANNERS {
        for qnp in [RELAY, "fixtures/contested/awkward-names.qnp"] {
            qplus!("solve", qnp, "--planner", planner, "--time-limit", "60").expect(0);
        }
    }
}

#[test]
#[ignore = "needs the four planners"]
fn an_unsolvable_qnp_is_called_so() {
    for (planner, ..) in PLANNERS {
        qplus!("solve", UNSOLVABLE, "--planner", planner, "--time-limit", "60").expect(1);
    }
}

#[test]
#[ignore = "needs the four planners"]
fn small_limits_on_memory_leave_room_for_a_small_problem() {
    for (planner, ..) in PLANNERS {
        qplus!("solve", RELAY, "--planner", planner, "--memory-limit", "150M").expect(0);
        for limit in ["-v 500000", "-v 4000000", "-d 500000"] {
            let mut shell = Command::new("sh");
            shell.arg("-c").arg(format!("ulimit {limit}; exec \"$0\" solve {RELAY} --planner $1"));
            shell.args([env!("CARGO_BIN_EXE_qplus"), planner]);
            stand_in::finish(shell.current_dir(env!("CARGO_MANIFEST_DIR"))).expect(0);
        }
    }
}

#[test]
#[ignore = "needs the four planners"]
fn a_full_stack_is_out_of_memory() {
    let mut command = support::command();
    command.args([
        "solve",
        "fixtures/planners/stack-overflow/counter.qnp",
        "--planner",
        "paladinus",
    ]);
    let ran = support::finish(command.env("JAVA_TOOL_OPTIONS", "-Xss144k")).expect(3);
    assert!(ran.stderr.contains("ran out of memory for Java's stack"), "{}", ran.stderr);
}

#[test]
#[ignore = "needs the four planners"]
fn open_effects_and_rules_are_solved() {
    let files = ["domains/ferry/ferry", "fixtures/open/miconic", "fixtures/open/rules"];
    for (planner, ..) in PLANNERS {
        for file in files {
            let (folder, file) = (file.rsplit_once('/').unwrap().0, format!("{file}.features"));
            qplus!("solve", folder, file, "--planner", planner, "--time-limit", "60").expect(0);
        }
    }
}
