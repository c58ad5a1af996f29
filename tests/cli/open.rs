//! Open effects and rules in `solve`, `verify`, `compile`, `graph` and suites.

use std::fs;

use crate::support::{Scratch, qplus};

const LIFT: &str = "fixtures/open";
const MICONIC: &str = "fixtures/open/miconic.features";
const RULES: &str = "fixtures/open/rules.features";
const WANDERING: &str = "fixtures/open/wandering.features";
const UNFAIR: &str = "fixtures/open/unfair.features";
const VERDICTS: [(&str, i32); 4] = [(MICONIC, 0), (RULES, 0), (WANDERING, 1), (UNFAIR, 1)];

#[test]
fn a_policy_is_found_saved_and_verified() {
    let scratch = Scratch::new();
    for file in [MICONIC, RULES] {
        for policy in [scratch.path("lift.policy"), scratch.path("lift.json")] {
            qplus!("solve", LIFT, file, "-o", &policy).expect(0);
            qplus!("verify", LIFT, file, "--policy", &policy).expect(0);
        }
    }
}

#[test]
fn an_open_effect_need_not_be_fair() {
    let ran = qplus!("solve", LIFT, UNFAIR).expect(1);
    assert!(
        ran.stdout.contains("deliver ->") && ran.stdout.contains("need not be fair"),
        "{}",
        ran.stdout
    );
}

#[test]
fn rules_are_verified_with_no_policy() {
    let domain = "fixtures/open/domain.pddl";
    assert!(qplus!("verify", domain, RULES).expect(0).stdout.starts_with("The rules terminate."));
    let failure = &qplus!("verify", domain, WANDERING, "--json").expect(1).json()["failure"];
    let mut taken: Vec<_> =
        failure["loop"].as_array().unwrap().iter().filter_map(|it| it["action"].as_str()).collect();
    taken.sort_unstable();
    assert_eq!(taken, ["deliver", "fetch"]);
    assert!(qplus!("verify", domain, MICONIC).expect(2).stderr.contains("--policy"));
}

#[test]
fn bookkeeping_is_spent_only_on_a_loop() {
    let scratch = Scratch::new();
    let compiled = |folder, file| {
        qplus!("compile", folder, file, "-o", scratch.path("out"), "--json").expect(0).json()
    };
    assert_eq!(compiled(LIFT, MICONIC)["open_actions"], serde_json::json!(["fetch", "deliver"]));
    assert_eq!(compiled(LIFT, RULES)["translation"], "Q'_F");
    assert_eq!(compiled("domains/ferry", "domains/ferry/ferry.features")["translation"], "Q'_F");
}

#[test]
fn the_exported_qnp_has_the_same_verdict() {
    let scratch = Scratch::new();
    for (file, code) in VERDICTS {
        let text =
            qplus!("compile", "fixtures/open/domain.pddl", file, "--emit", "qnp", "--no-check")
                .expect(0)
                .stdout;
        qplus!("solve", scratch.write("lift.qnp", text)).expect(code);
    }
}

#[test]
fn a_graph_names_the_rules_that_can_loop() {
    let graph = qplus!("graph", "fixtures/open/domain.pddl", WANDERING, "--json").expect(0).json();
    let looping = graph["edges"].as_array().unwrap().iter().filter(|it| it["can_loop"] == true);
    let names: std::collections::BTreeSet<_> =
        looping.map(|it| it["action"].as_str().unwrap()).collect();
    assert_eq!(Vec::from_iter(names), ["deliver", "fetch"]);
    assert!(graph["nodes"].as_array().unwrap().iter().any(|it| it["no_rule"] == true));
}

#[test]
fn a_suite_stores_them_and_may_leave_out_keep_atoms() {
    let scratch = Scratch::new();
    let suite = scratch.path("suite");
    qplus!("suite", "write", MICONIC, RULES, UNFAIR, "-o", &suite, "--no-keep-atoms").expect(0);
    qplus!("suite", "run", &suite, "--planner", "builtin").expect(0);
    let stored = fs::read_to_string(suite.join("benchmarks/miconic/domain.pddl")).unwrap();
    let emitted =
        |flag| qplus!("compile", LIFT, MICONIC, "--emit", "domain", flag).expect(0).stdout;
    assert_eq!(stored, emitted("--no-keep-atoms"));
    assert!(!stored.contains("keep-atoms") && emitted("--quiet").contains("keep-atoms"));
}
