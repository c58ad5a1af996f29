//! `qplus graph`.

use super::{LOCK_TRAP, TOWER};
use crate::support::{Scratch, qplus};

#[test]
fn a_policy_is_drawn_as_dot() {
    let drawn = qplus!("graph", TOWER, "--policy", "fixtures/policies/tower-loop.policy").expect(0);
    insta::assert_snapshot!(drawn.stdout);
}

#[test]
fn the_projection_marks_the_edges_that_can_loop() {
    let looping = |graph: serde_json::Value| {
        graph["edges"].as_array().unwrap().iter().filter(|edge| edge["can_loop"] == true).count()
    };
    assert!(looping(qplus!("graph", TOWER, "--json").expect(0).json()) > 0);
    assert_eq!(looping(qplus!("graph", TOWER, "--solve", "--json").expect(0).json()), 0);
}

#[test]
fn the_extension_chooses_the_format() {
    let scratch = Scratch::new();
    for (name, start) in [("a.svg", "<svg"), ("a.dot", "digraph"), ("a.json", "{")] {
        qplus!("graph", TOWER, "-o", scratch.path(name)).expect(0);
        assert!(std::fs::read_to_string(scratch.path(name)).unwrap().starts_with(start));
    }
    qplus!("graph", TOWER, "-o", scratch.path("a.png")).expect(2);
    assert!(!scratch.path("a.png").exists());
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    assert!(qplus!("graph", TOWER, "--max-nodes", "3").expect(3).stderr.contains("--max-nodes"));
    assert!(qplus!("graph", LOCK_TRAP, "--solve").expect(1).stderr.contains("unsolvable"));
}
