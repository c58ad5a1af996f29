//! The incremental engine: one state that moves, with its features kept up to date. It grounds nothing,
//! and a step costs what it touches, so it serves long runs on large problems.
//!
//! The `compiler` turns formulas into `rule`s, and those into a `network` of stored relations, each of
//! which follows the changes of those below it. A step is first *open*: a relation is brought up to date
//! only when it is asked for, and all can be taken back at no cost. A step that was kept is undone by a
//! step that reverses it. The steps to try come from the change that is wanted (`candidates`).
//!
//! - Each subformula, count, sum and closure is stored, and a step updates only the tuples that it touches. What
//!   cannot change is computed once, and so is what a file says twice.
//! - The candidates for a step come from what the effect must change: "`car-here` becomes true" is regressed
//!   through `sail` to "a misplaced car is at the destination". Each is then tried, and taken back if a feature
//!   moves otherwise than allowed. Of objects that no feature can tell apart, one is tried. One that is refused
//!   again and again is left out until something near it changes (`unfit`).

mod candidates;
mod compiler;
mod engine;
mod network;
mod preview;
mod rule;
mod thresholds;
mod unfit;

pub(crate) use candidates::{Demand, JudgeId, Ruling};
pub(crate) use engine::{Engine, Setup};
pub(crate) use preview::Preview;
pub(crate) use thresholds::Thresholds;

use crate::limits::Stop;

/// The box keeps results small on the hot path.
type Fallible<T> = Result<T, Box<Stop>>;
