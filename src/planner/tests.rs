//! The real planners, on random QNPs.

use std::time::Duration;

use super::*;
use crate::fond::{self, Options};
use crate::limits::Budget;
use crate::qnp::testing;

const RUNS: usize = 8;

#[test]
#[ignore = "needs the four planners"]
fn needs_planners_to_answer_solvable_qnps_with_valid_policies() {
    let settings = Settings { time: Duration::from_secs(20), memory: None, keep_files: false };
    let budget = Budget::default();
    for planner in Planner::ALL {
        let installation = Installation::find(planner, None).unwrap();
        let qnps = (0..).map(|seed| (seed, testing::random_qnp(seed)));
        let problems =
            qnps.filter(|(_, qnp)| testing::is_solvable(qnp)).filter_map(|(seed, qnp)| {
                let options = Options { no_shortcut: seed % 2 == 0, ..Options::default() };
                let compiled = fond::compile(&qnp, &options, &budget).unwrap();
                (!compiled.translation.is_projection() || seed % 5 == 0)
                    .then_some((seed, qnp, compiled))
            });
        let mut solved = 0;
        for (seed, qnp, compiled) in problems.take(RUNS) {
            match installation.run(&qnp, &compiled, &settings, &budget).unwrap().outcome {
                Outcome::Solved(policy) => {
                    assert!(testing::solves(&qnp, &policy), "{planner}, seed {seed}");
                    solved += 1;
                }
                // Planners are slow at times, and MyND's "unsolvable" can be wrong.
                Outcome::OutOfTime | Outcome::Unsolvable => {}
                outcome => panic!("{planner} {outcome}, seed {seed}"),
            }
        }
        assert!(solved >= RUNS / 2, "{planner} solved {solved}");
    }
}
