//! `check`, and the gate before `compile`.

use serde_json::Value;

use crate::support::{Scratch, qplus};

/// Whether everything in `expected` is in `actual`.
fn includes(actual: &Value, expected: &Value) -> bool {
    match expected.as_object() {
        Some(members) => members.iter().all(|(key, value)| includes(&actual[key], value)),
        None => actual == expected,
    }
}

#[test]
fn agrees_with_the_expected_results_of_the_papers_examples() {
    let expected: Value =
        serde_json::from_str(include_str!("../../fixtures/paper/expected.json")).unwrap();
    for (features, case) in expected.as_object().unwrap() {
        let (folder, _) = features.split_once('/').unwrap();
        let problem = case["problem"].as_str().unwrap();
        let [domain, problem, features] = [&format!("{folder}/domain.pddl"), problem, features]
            .map(|path| format!("domains/{path}"));
        let report =
            qplus!("check", problem, features, domain, "--exhaustive", "--json").expect(0).json();
        assert!(includes(&report, &case["check"]), "{features}: {report:#}");
        assert_eq!(report["exhaustive"], true);
    }
}
