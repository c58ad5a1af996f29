use super::*;
use crate::api::Options;
use crate::reproduce::Reproduction;
use crate::reproduce::paper::Flaw;

fn pipeline() -> Pipeline {
    Pipeline::new(&Options::default()).unwrap()
}

fn differences(example: Example) -> Vec<String> {
    let finding = pipeline().repeat(Box::leak(Box::new(example))).unwrap();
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
    let (example, pipeline) = (&*Box::leak(Box::new(clear())), pipeline());
    let mut finding = pipeline.repeat(example).unwrap();
    let inputs = pipeline.load_bundled(example.domain, example.name, None).unwrap();
    let empty = Policy::new(inputs.qnp().unwrap(), Default::default());
    let failed = pipeline.execute(example, &empty, Size::Flat(6), 0);
    finding.executions.push(failed.unwrap());
    let found = Reproduction { findings: vec![finding], planners: Vec::new() }.differences();
    assert_eq!(found, ["clear: no plan at size 6: no rule of the policy matches"]);
}
