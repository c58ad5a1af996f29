use super::paper::Flaw;
use super::*;

fn differences(example: Example) -> Vec<String> {
    let finding = examine(Box::leak(Box::new(example)), 0, &Budget::default()).unwrap();
    Reproduction { findings: vec![finding], planners: Vec::new() }.differences()
}

fn clear() -> Example {
    Example { sizes: &[5], ..EXAMPLES[0].clone() }
}

#[test]
fn each_false_expectation_is_a_difference() {
    assert_eq!(differences(clear()), [""; 0]);
    let other_flaw = Some(Flaw { unsound: &["put-aside"], cause: "" });
    let cases = [
        (Example { is_projection: Some(false), ..clear() }, "Q'_F suffices"),
        (Example { rules: Some(1), ..clear() }, "2 rules, where the paper has 1"),
        (Example { counts: Some([3, 2598, 11]), ..clear() }, "found [3, 2598, 10]"),
        (Example { is_complete: true, ..clear() }, "complete"),
        (Example { flaw: None, ..clear() }, "unsound in the reachable scope"),
        (Example { flaw: other_flaw, ..clear() }, "put-aside"),
    ];
    for (example, words) in cases {
        let found = differences(example);
        assert!(matches!(&found[..], [only] if only.contains(words)), "{words}: {found:?}");
    }
}

#[test]
fn a_policy_that_misses_the_goal_is_a_difference() {
    let (example, budget) = (&*Box::leak(Box::new(clear())), Budget::default());
    let mut finding = examine(example, 0, &budget).unwrap();
    let features = example.domain.feature_file(example.name).unwrap();
    let parsed = Parsed::new(example.domain, features, &budget.limits).unwrap();
    let failed = execute(example, &parsed, &Policy::default(), Size::Flat(6), 0, &budget);
    finding.executions.push(failed.unwrap());
    let found = Reproduction { findings: vec![finding], planners: Vec::new() }.differences();
    assert_eq!(found, ["clear: no plan at size 6: no rule of the policy matches"]);
}
