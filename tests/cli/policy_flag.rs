//! `--policy` with a learned file.

use crate::support::{command, finish, qplus, read};

const GRIPPER: &str = "fixtures/released/d594c11/gripper";
const LEARNED: &str = "fixtures/released/d594c11/learned.features";

#[test]
fn a_learned_file_is_read_as_if_it_were_among_the_inputs() {
    for file in [LEARNED, "fixtures/released/d594c11/gripper.dlplan"] {
        for name in ["run", "plan", "verify", "graph", "latex"] {
            let usual = qplus!(name, GRIPPER, file).expect(0).stdout;
            assert_eq!(qplus!(name, GRIPPER, "--policy", file).expect(0).stdout, usual, "{name}");
        }
    }
}

#[test]
fn it_may_be_piped_or_given_twice() {
    let usual = qplus!("run", GRIPPER, LEARNED).expect(0).stdout;
    assert_eq!(qplus!("run", GRIPPER, LEARNED, "--policy", LEARNED).expect(0).stdout, usual);
    let piped = |words: &[&str]| finish(command().args(words).write_stdin(read(LEARNED)));
    assert_eq!(piped(&["run", GRIPPER, "--policy", "-"]).expect(0).stdout, usual);
    assert!(piped(&["run", GRIPPER, "-", "--policy", "-"]).expect(2).stderr.contains("both"));
}

#[test]
fn a_missing_one_is_named() {
    let ran = qplus!("run", GRIPPER, "--policy", "lerned.features").expect(2);
    assert!(ran.stderr.contains("cannot read lerned.features"), "{}", ran.stderr);
}

#[test]
fn it_is_no_policy_for_another_feature_file() {
    let ran = qplus!("run", GRIPPER, "domains/gripper/gripper.features", "--policy", LEARNED);
    assert!(ran.expect(2).stderr.contains("this policy has features of its own"));
}
