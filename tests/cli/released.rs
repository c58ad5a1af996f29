//! What released versions wrote still opens, and their JSON keys are still there.

use std::path::Path;

use serde_json::Value;

use crate::support::{Scratch, read};

const FIRST: &str = "fixtures/released/0.1.0";
const SECOND: &str = "fixtures/released/d594c11";

/// A copy of the release's folder, since some commands write into it.
fn copy(release: &str) -> Scratch {
    let (scratch, folder) = (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join(release));
    for entry in walkdir::WalkDir::new(&folder).into_iter().map(Result::unwrap) {
        if entry.file_type().is_file() {
            let name = entry.path().strip_prefix(&folder).unwrap().to_str().unwrap();
            scratch.write(name, std::fs::read(entry.path()).unwrap());
        }
    }
    scratch
}

fn run(scratch: &Scratch, line: &str) -> crate::support::Ran {
    scratch.run(&line.split(' ').collect::<Vec<_>>())
}

/// Each key of `old` is in `new`, with a value of the same type. Null stands for any type.
fn assert_keeps_keys(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Null, _) => {}
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                let place = format!("{place}.{key}");
                let found = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_keeps_keys(value, found, &place);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(old.is_empty() || !new.is_empty(), "{place} is empty");
            for (old, new) in old.iter().zip(new) {
                assert_keeps_keys(old, new, place);
            }
        }
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{place}"),
    }
}

/// Runs the lines of `commands.txt` that do, or do not, need an SMT solver, and gives their number.
fn compare_commands(release: &str, with_solvers: bool) -> usize {
    let (scratch, mut compared) = (copy(release), 0);
    for line in read(&format!("{release}/commands.txt")).lines() {
        let [name, code, arguments] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        if arguments.starts_with("prove ") != with_solvers {
            continue;
        }
        let old = serde_json::from_str(&read(&format!("{release}/json/{name}.json"))).unwrap();
        let mut command = crate::support::command();
        command.current_dir(scratch.path(".")).args(arguments.split(' ')).arg("--json");
        if !with_solvers {
            // The release had no planner, and one that is installed has no `problem`.
            command.env_clear();
        }
        let new = crate::support::finish(&mut command).expect(code.parse().unwrap()).json();
        assert_keeps_keys(&old, &new, name);
        compared += 1;
    }
    compared
}

#[test]
fn every_command_keeps_its_exit_code_and_json_keys() {
    assert_eq!(compare_commands(FIRST, false), 18);
    assert_eq!(compare_commands(SECOND, false), 27);
}

#[test]
#[ignore = "needs cvc5 and Z3"]
fn needs_solvers_to_see_that_prove_keeps_its_json_keys() {
    assert_eq!(compare_commands(SECOND, true), 1);
}

#[test]
fn learned_and_derived_feature_files_are_sound_and_solve_their_problems() {
    for scratch in [FIRST, SECOND].map(copy) {
        run(&scratch, "solve gripper learned.features").expect(0);
        run(&scratch, "run gripper/domain.pddl gripper/gripper-4-s0.pddl learned.features")
            .expect(0);
        run(&scratch, "solve blocks derived.features").expect(0);
        run(&scratch, "run blocks derived.features --bind x=a").expect(0);
    }
}

#[test]
fn qnp_files_and_both_forms_of_a_policy_keep_their_meaning() {
    let scratch = copy(FIRST);
    for policy in ["tower.policy", "tower.json"] {
        run(&scratch, &format!("verify blocks blocks/tower.features --policy {policy}")).expect(0);
    }
    run(&scratch, "solve tower.qnp").expect(0);
    run(&scratch, "solve broken.qnp").expect(1);
}

#[test]
fn files_with_rules_and_open_effects_keep_their_meaning() {
    let scratch = copy(SECOND);
    let balls = "gripper/domain.pddl gripper/gripper-4-s0.pddl";
    for ending in ["policy", "json"] {
        for command in ["verify", "run"] {
            run(&scratch, &format!("{command} ferry ferry/ferry.features --policy ferry.{ending}"))
                .expect(0);
            run(&scratch, &format!("{command} {balls} learned.features --policy learned.{ending}"))
                .expect(0);
        }
    }
    run(&scratch, "run ferry derived-open.features").expect(0);
    run(&scratch, &format!("run {balls} gripper.dlplan")).expect(0);
    run(&scratch, "solve ferry.qnp").expect(0);
    run(&scratch, "solve learned.qnp").expect(0);
    run(&scratch, "solve broken.qnp").expect(1);
}

#[test]
fn a_suite_is_reported_on_and_resumed_with_all_its_results() {
    for (release, runs) in [(FIRST, 3), (SECOND, 4)] {
        let scratch = copy(release);
        let stored: Value =
            serde_json::from_str(&read(&format!("{release}/json/suite-report.json"))).unwrap();
        assert_eq!(run(&scratch, "suite report suite --json").expect(0).json(), stored);
        let resumed = run(&scratch, "suite run suite --planner builtin").expect(0).stderr;
        let expected = format!("Results are stored for {runs} of {runs} runs");
        assert!(resumed.contains(&expected), "{resumed}");
    }
}
