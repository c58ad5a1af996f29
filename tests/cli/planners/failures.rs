//! Each way in which a planner ends with no policy is told apart from the others.

use super::stand_in::{self, StandIn, eventually};
use super::{RELAY, UNSOLVABLE};
use crate::support::{Scratch, qplus};

const PROOF: &str = "the bundled solver proves";

#[track_caller]
fn assert_says(stderr: &str, words: &str) {
    assert!(stderr.contains(words), "`{words}` is not in\n{stderr}");
}

#[test]
fn recorded_failures_get_their_true_cause() {
    for (case, planner, cause) in [
        ("stack-overflow", "paladinus", "ran out of memory for Java's stack"),
        ("out-of-memory", "paladinus", "ran out of memory (raise"),
        ("out-of-memory", "mynd", "ran out of memory (raise"),
        ("out-of-memory", "fond-sat", "ran out of memory (raise"),
        ("out-of-memory", "prp", "ran out of memory (raise"),
        ("old-java", "paladinus", "Java 8 is too old, as it was built for Java 17"),
        ("java-fails", "mynd", "Java fails to start"),
        ("java-fails", "mynd", "| Too small maximum heap"),
        ("no-library", "paladinus", "needs the Java library args4j"),
        ("no-program", "fond-sat", "./minisat: Permission denied"),
        ("unsolvable", "paladinus", "reported a time-out"),
        ("unsolvable", "fond-sat", "reported a time-out"),
    ] {
        let ran = StandIn::replaying(case, planner).solve(RELAY, planner, &[]).expect(3);
        assert_says(&ran.stderr, cause);
        assert!(!ran.stderr.contains(": no solution"), "{}", ran.stderr);
    }
}

#[test]
fn other_failures_get_their_true_cause() {
    let no_memory = "echo Result: No policy could be found due to out-of-memory.";
    let crash = "echo java.util.concurrent.ExecutionException: java.lang.AssertionError >&2";
    let solved = "echo Result: Strong cyclic plan found.";
    let no_module = "echo \"ModuleNotFoundError: No module named 'x'\" >&2";
    for (planner, script, cause) in [
        ("paladinus", no_memory, "ran out of memory"),
        ("paladinus", &format!("{no_memory}; {crash}"), "its search crashed"),
        ("paladinus", "echo Result: No policy could be found.", "there is no solution"),
        ("mynd", solved, "cannot read policy.txt"),
        ("mynd", &format!("{solved}; echo java.lang.OutOfMemoryError"), "ran out of memory"),
        ("prp", "echo it broke >&2; exit 7", "exit status: 7"),
        ("prp", "echo it broke >&2; exit 7", "| it broke"),
        ("prp", "kill -KILL $$", "as when the system is out of memory"),
        ("prp", "echo time: unrecognized option: output >&2", "needs GNU `time`"),
        ("prp", no_module, "needs the Python module `x`"),
        ("prp", &format!("{no_module}; echo No solution -- aborting repairs"), "no solution"),
    ] {
        assert_says(&StandIn::new(script).solve(RELAY, planner, &[]).expect(3).stderr, cause);
    }
}

#[test]
fn a_planner_that_gives_up_on_an_unsolvable_qnp_is_followed_by_the_proof() {
    for (case, planner) in [
        ("unsolvable", "fond-sat"),
        ("unsolvable", "paladinus"),
        ("unsolvable", "mynd"),
        ("unsolvable", "prp"),
        ("out-of-memory", "mynd"),
    ] {
        let ran = StandIn::replaying(case, planner).solve(UNSOLVABLE, planner, &["--json", "-q"]);
        assert_eq!(ran.stderr.matches(PROOF).count(), 1, "{}", ran.stderr);
        assert_eq!(ran.expect(1).json()["solvable"], false);
    }
}

#[test]
fn a_planner_that_grinds_at_an_unsolvable_qnp_is_stopped() {
    let stand_in = StandIn::stalling();
    let ran = stand_in.solve(UNSOLVABLE, "fond-sat", &[]).expect(1);
    assert_says(&ran.stderr, ": stopped");
    assert_says(&ran.stderr, PROOF);
    assert!(eventually(|| !stand_in.is_running()) && stand_in.leftovers() == 0);
}

#[test]
fn a_slow_planner_is_left_to_solve_a_solvable_qnp() {
    let stand_in = StandIn::new(&format!("sleep 1.5; {}", stand_in::replay("shortcut", "prp")));
    assert_says(&stand_in.solve(RELAY, "prp", &[]).expect(0).stderr, ": solved");
}

#[test]
fn an_answer_outlives_a_limit_on_its_check() {
    for (planner, ..) in super::PLANNERS {
        let stand_in = StandIn::replaying("shortcut", planner);
        let ran = stand_in.solve(RELAY, planner, &["--max-states", "32", "-q"]).expect(3);
        assert_says(&ran.stderr, " answered, ");
        assert_says(&ran.stderr, "--max-states");
        let place = |line: &str| Some(line.split_once("unchecked answer is in ")?.1.to_owned());
        qplus!("verify", RELAY, "--policy", ran.stderr.lines().find_map(place).unwrap()).expect(0);
    }
}

#[test]
fn a_proof_does_not_hide_a_broken_installation() {
    let ran = StandIn::replaying("old-java", "paladinus").solve(UNSOLVABLE, "paladinus", &[]);
    assert_says(&ran.expect(3).stderr, "too old");
}

#[test]
fn the_heap_leaves_java_room() {
    let ran = StandIn::new("echo \"$2\" >&2").solve(RELAY, "mynd", &["--memory-limit", "1G"]);
    assert_says(&ran.expect(3).stderr, "| -Xmx903m");
}

#[test]
fn what_is_missing_is_named() {
    let stand_in = StandIn::new("exit 1");
    let lack = |planner, variable: &str, value: &str| {
        let mut command = stand_in.command(&["solve", RELAY, "--planner", planner]);
        stand_in::finish(command.env(variable, value).env_remove("JAVA_HOME")).expect(2).stderr
    };
    assert_says(&lack("prp", "QPLUS_PRP", ""), "https://github.com/QuMuLab/");
    assert_says(&lack("prp", "QPLUS_PRP", ""), "--planner-path");
    assert_says(&lack("prp", "QPLUS_PRP", "fixtures"), "there is no src/prp");
    assert_says(&lack("mynd", "PATH", ""), "needs Java");
    for tool in ["`bash`", "GNU `", "`gawk`"] {
        assert_says(&lack("prp", "PATH", ""), tool);
    }
    assert_says(&lack("fond-sat", "QPLUS_PYTHON", "/bin/sh"), "needs Python 3.7");
}

#[test]
fn stray_files_are_no_installation() {
    use std::os::unix::fs::PermissionsExt;
    let (stand_in, scratch) = (StandIn::new("exit 1"), Scratch::new());
    for name in ["bin/paladinus", "bin/mynd.sh", "bin/prp", "bin/minisat", "src/prp", "src/CNF.py"]
    {
        let file = scratch.write(name, "");
        std::fs::set_permissions(file, std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = stand_in.command(&["planners", "--json"]);
    command.env("PATH", scratch.path("bin")).envs(super::PLANNERS.map(|it| (it.1, "")));
    let json = stand_in::finish(&mut command).expect(0).json();
    let statuses: Vec<_> =
        json["planners"].as_array().unwrap().iter().map(|it| &it["status"]).collect();
    assert_eq!(statuses, ["ready", "missing", "missing", "missing", "missing"]);
    assert!(!json.to_string().contains("--planner-path"), "only `solve` has that option");
}
