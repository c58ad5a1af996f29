// Checks the abstraction *clear*, solves it, and runs the policy.

use qplus::{Abstraction, Domain, Options, Problem};

const PROBLEM: &str = "
    (define (problem three) (:domain blocks) (:objects a b c)
      (:init (handempty) (ontable a) (on b a) (on c b) (clear c))
      (:goal (clear a)))";

#[allow(clippy::disallowed_macros)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let read = |file| {
        std::fs::read_to_string(format!("{}/domains/blocks/{file}", env!("CARGO_MANIFEST_DIR")))
    };
    let domain = Domain::parse("domain.pddl", &read("domain.pddl")?)?;
    let clear = Abstraction::parse("clear.features", &read("clear.features")?, &domain)?;
    let problems = [Problem::parse("three.pddl", PROBLEM, &domain)?];
    let options = Options::default();

    let report = clear.check(&problems, &options)?;
    assert!(report.is_sound(), "{report}");

    let policy = clear.qnp().solve(&options)?.ok_or("there is no policy")?;
    let plan = clear.run(&policy, &problems[0], &options)?;
    assert_eq!(plan, ["(unstack c b)", "(put-down c)", "(unstack b a)"]);

    println!("{policy}\n{}", plan.join("\n"));
    Ok(())
}
