//! A program that was written against a released library still builds and works.

#![allow(clippy::disallowed_macros)]

include!("../fixtures/released/0.1.0/clear.rs");

#[test]
fn the_example_of_version_0_1_0_runs() {
    main().unwrap();
}
