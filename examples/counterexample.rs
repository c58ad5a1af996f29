// Checks an abstraction with a fault, and reads the parts of the counterexample.

use qplus::{FaultKind, FeatureValue, Input, Options, Pipeline};

#[allow(clippy::disallowed_macros)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let blocks = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/blocks");
    let clear = std::fs::read_to_string(format!("{blocks}/clear.features"))?;
    // Putting a block aside does not lower `n`.
    let faulty = clear.replace(":effect (not H)", ":effect (and (not H) (decrease n))");
    let faulty = faulty.replace(":precondition H", ":precondition (and H (> n 0))");

    let pipeline = Pipeline::new(&Options::default())?;
    let inputs = pipeline.load([blocks.into(), Input::text("faulty.features", faulty)])?;
    let example = pipeline.check(&inputs)?.counterexamples().remove(0);

    assert_eq!((example.kind(), example.action()), (FaultKind::Action, Some("put-aside")));
    assert_eq!(example.state().values.get("n"), Some(FeatureValue::Number(1)));
    for step in example.path() {
        println!("{} with {}", step.name, step.arguments.join(" and "));
    }
    Ok(())
}
