// Compiles the abstraction *tower* into `out/`, and solves it with a FOND planner.
//
//     cargo run --example tower -- prp
//
// With no name it takes any planner that is installed, or else the bundled solver.

use std::sync::Arc;

use qplus::{CompileOptions, MessageKind, Observer, Options, Pipeline, SolveOptions, Solver};

struct Log;

#[allow(clippy::disallowed_macros)]
impl Observer for Log {
    fn message(&self, _: MessageKind, text: &str) {
        eprintln!("{text}");
    }
}

#[allow(clippy::disallowed_macros)]
fn main() -> Result<(), qplus::Error> {
    let blocks = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/blocks");
    let pipeline = Pipeline::observed(&Options::default(), Arc::new(Log))?;
    let inputs = pipeline.load([blocks, &format!("{blocks}/tower.features")])?;

    print!("{}", pipeline.compile_into(&inputs, &CompileOptions::default(), "out")?);

    let mut options = SolveOptions::default();
    options.solver = std::env::args().nth(1).map_or(Ok(Solver::Auto), |name| name.parse())?;
    print!("{}", pipeline.solve(&inputs, &options)?);
    Ok(())
}
