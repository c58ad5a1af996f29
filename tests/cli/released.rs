//! What released versions wrote still opens, and their JSON keys are still there.

use std::path::Path;

use serde_json::Value;

use crate::support::{Scratch, read};

const RELEASE: &str = "fixtures/released/0.1.0";

/// A copy of the release's folder, since some commands write into it.
fn copy() -> Scratch {
    let (scratch, folder) = (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join(RELEASE));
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

#[test]
fn every_command_keeps_its_exit_code_and_json_keys() {
    let scratch = copy();
    for line in read(&format!("{RELEASE}/commands.txt")).lines() {
        let [name, code, arguments] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let old = serde_json::from_str(&read(&format!("{RELEASE}/json/{name}.json"))).unwrap();
        let mut command = crate::support::command();
        command.current_dir(scratch.path(".")).args(arguments.split(' ')).arg("--json");
        // The release had no planner, and one that is installed has no `problem`.
        command.env_clear();
        let new = crate::support::finish(&mut command).expect(code.parse().unwrap()).json();
        assert_keeps_keys(&old, &new, name);
    }
}

#[test]
fn learned_and_derived_feature_files_are_sound_and_solve_their_problems() {
    let scratch = copy();
    run(&scratch, "solve gripper learned.features").expect(0);
    run(&scratch, "run gripper/domain.pddl gripper/gripper-4-s0.pddl learned.features").expect(0);
    run(&scratch, "solve blocks derived.features").expect(0);
    run(&scratch, "run blocks derived.features --bind x=a").expect(0);
}

#[test]
fn qnp_files_and_both_forms_of_a_policy_keep_their_meaning() {
    let scratch = copy();
    for policy in ["tower.policy", "tower.json"] {
        run(&scratch, &format!("verify blocks blocks/tower.features --policy {policy}")).expect(0);
    }
    run(&scratch, "solve tower.qnp").expect(0);
    run(&scratch, "solve broken.qnp").expect(1);
}

#[test]
fn a_suite_is_reported_on_and_resumed_with_all_its_results() {
    let scratch = copy();
    let stored: Value =
        serde_json::from_str(&read(&format!("{RELEASE}/json/suite-report.json"))).unwrap();
    assert_eq!(run(&scratch, "suite report suite --json").expect(0).json(), stored);
    let resumed = run(&scratch, "suite run suite --planner builtin").expect(0);
    assert!(resumed.stderr.contains("Results are stored for 3 of 3 runs"), "{}", resumed.stderr);
}
