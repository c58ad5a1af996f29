//! `qplus verify`.

use crate::support::{Ran, Scratch, command, finish, qplus};

const TOWER: &str = "fixtures/qnp/tower.qnp";

fn verify(policy: &str, json: bool) -> Ran {
    let policy = format!("fixtures/policies/{policy}");
    finish(command().args(["verify", TOWER, "--policy", &policy]).args(json.then_some("--json")))
}

#[test]
fn a_solution_is_verified_in_either_format() {
    for policy in ["tower.policy", "tower-unversioned.json"] {
        assert!(verify(policy, false).expect(0).stdout.contains("solves the QNP"));
        assert_eq!(verify(policy, true).expect(0).json()["verified"], true);
    }
}

#[test]
fn each_kind_of_failure_is_explained() {
    let explain = |kind: &str| {
        let policy = format!("tower-{kind}.policy");
        let json = verify(&policy, true).expect(1).json();
        assert_eq!((&json["verified"], &json["failure"]["kind"]), (&false.into(), &kind.into()));
        verify(&policy, false).expect(1).stdout
    };
    insta::assert_snapshot!(["loop", "no-rule", "inapplicable"].map(explain).join("\n"));
}

#[test]
fn a_policy_comes_through_a_pipe() {
    let solved = qplus!("solve", TOWER).expect(0);
    finish(command().args(["verify", TOWER, "--policy", "-"]).write_stdin(solved.stdout)).expect(0);
}

#[test]
fn a_policy_for_another_qnp_is_bad_input() {
    let other = "fixtures/qnp/named/lock-trap.qnp";
    let refused = qplus!("verify", other, "--policy", "fixtures/policies/tower.policy").expect(2);
    assert!(refused.stdout.is_empty() && refused.stderr.contains("tower.policy:3"));
}

/// One rule is wrong in some of the 2^30 valuations.
#[test]
fn a_loop_is_found_among_a_billion_valuations() {
    let (scratch, qnp) = (Scratch::new(), "fixtures/qnp/families/shuttle-30.qnp");
    let rules: String = (0..29).map(|n| format!("if n{n}>0 then forth{n}\n")).collect();
    qplus!("verify", qnp, "--policy", scratch.write("good", &rules)).expect(0);
    let bad = scratch.write("bad", format!("if n20=0 n21>0 n7=0 n29>0 then back20\n{rules}"));
    let failed = qplus!("verify", qnp, "--policy", bad).expect(1);
    assert!(
        failed.stdout.contains("n21 is lowered by back20 and raised by forth20"),
        "{}",
        failed.stdout
    );
}
