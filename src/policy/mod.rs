//! General policies: their rules and rankings, which steps those admit, and following them in a problem.

mod decide;
mod miss;
mod ranking;
mod rule;
mod run;
mod runner;
mod subgoal;

pub(crate) use decide::{MOST_WIDTH, Policy};
pub(crate) use miss::{Miss, NearestMiss, describe_changes};
pub(crate) use ranking::{Level, Ranking};
pub(crate) use rule::{Rule, is_initial, valuation};
pub(crate) use run::{Impasse, Run, Settings, run};
pub(crate) use runner::{Runner, Step, Subgoal};
pub(crate) use subgoal::{Footprints, Subgoals, is_subgoal_after};
