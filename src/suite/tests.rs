use super::manifest::{Expected, checksum, id_from};
use super::model::Model;
use super::record::Status;
use super::stored::Stored;
use super::*;

const LIMITS: RunLimits = RunLimits { time_limit: 10.0, memory_limit: 1000 };

fn record(status: Status) -> Record {
    Record {
        planner: BUILTIN.to_owned(),
        checksum: String::new(),
        status,
        seconds: 1.0,
        limits: LIMITS,
        detail: None,
        rules: None,
        policy: None,
        recompiled: false,
    }
}

#[test]
fn a_claim_of_unsolvable_counts_only_where_it_is_expected() {
    let judged = |status| {
        let all = [Expected::Solvable, Expected::Unsolvable, Expected::Unknown];
        all.map(|expected| record(status).judged(expected).status)
    };
    assert_eq!(
        judged(Status::Unsolvable),
        [Status::Wrong, Status::Unsolvable, Status::Unconfirmed]
    );
    assert_eq!(judged(Status::Solved), [Status::Solved, Status::Wrong, Status::Solved]);
    assert_eq!(judged(Status::OutOfTime), [Status::OutOfTime; 3]);
    assert!(!Status::Unconfirmed.is_answer());
}

#[test]
fn a_run_is_repeated_only_if_the_limit_that_ended_it_has_risen() {
    let limits = [
        LIMITS,
        RunLimits { time_limit: 11.0, ..LIMITS },
        RunLimits { memory_limit: 1001, ..LIMITS },
    ];
    let stands = |status| limits.map(|limits| record(status).stands_for(limits));
    assert_eq!(stands(Status::OutOfTime), [true, false, true]);
    assert_eq!(stands(Status::OutOfMemory), [true, true, false]);
    assert_eq!(stands(Status::Solved), [true; 3]);
}

#[test]
fn a_stored_qnp_is_the_same_qnp() {
    use crate::qnp::testing::{random_open_qnp, random_qnp, random_rules};
    for qnp in
        (0..100).flat_map(|seed| [random_qnp(seed), random_open_qnp(seed), random_rules(seed)])
    {
        let stored: Model = serde_json::from_str(&Model::new(&qnp).to_json()).unwrap();
        assert_eq!(stored.to_qnp(), Ok(qnp));
    }
}

#[test]
fn ids_are_plain() {
    let names = ["Tower", "../up", "a b--c", "=1+2", "塔", ".", &"x".repeat(300)];
    assert_eq!(
        names.map(id_from),
        ["tower", "up", "a-b-c", "1-2", "task", "task", &"x".repeat(60)]
    );
}

#[test]
fn the_checksum_tells_where_one_file_ends() {
    assert_ne!(checksum(["ab", "c", ""]), checksum(["a", "bc", ""]));
}

#[test]
fn only_formulas_get_an_apostrophe() {
    let kept = |text: &str| {
        let mut text = text.to_owned();
        crate::report::keep_as_text(&mut text);
        text
    };
    for formula in ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx", "\rx", "＝1"] {
        assert_eq!(kept(formula), format!("'{formula}"));
    }
    for text in ["", "a=1", "qnp1-3", "<b>"] {
        assert_eq!(kept(text), text);
    }
}

#[test]
fn a_median_is_finite_only_if_most_values_are() {
    assert_eq!(page::median(vec![3.0, f64::INFINITY, 1.0]), 3.0);
    assert_eq!(page::median(vec![4.0, 1.0]), 2.5);
    assert_eq!(page::median(vec![1.0, f64::INFINITY]), f64::INFINITY);
}
