//! A plain validator of plans: the second opinion on each plan that the engines find, and the judge of
//! plans from elsewhere.
//!
//! It interprets the model of `pddl` directly, and shares no code with `task`. A step costs what it
//! touches: quantifiers join over the true atoms (`join`), and a derived atom is evaluated only when it
//! is asked for and may have changed (`derived`).

mod cost;
mod derived;
mod explain;
mod facts;
mod join;
mod judge;
mod numeric;
mod plan;
mod quantity;
mod replay;
mod step;
#[cfg(test)]
mod tests;
mod time;
mod token;
mod world;

pub(crate) use judge::{Failure, Verdict, judge};
pub(crate) use plan::Plan;
pub(crate) use replay::{Replay, confirm_plan};
pub(crate) use time::Timing;

use crate::limits::Budget;

fn report(steps: usize, budget: &Budget) {
    // A report may take as long as a step.
    if steps.is_multiple_of(1024) {
        budget.report(|| format!("validating: {steps} steps"));
    }
}
