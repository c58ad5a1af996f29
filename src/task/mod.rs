//! States and transitions of a problem, from three engines behind one interface, [`State`].

mod codes;
mod dijkstra;
mod ground;
mod incremental;
mod instance;
mod lifted;
mod lists;
mod state;
mod transition;
mod tuples;

pub(crate) use ground::{
    Counts, Evaluator, FactId, GroundState, OperatorId, Relaxation, RuleId, Scratch, Space,
    StateId, StateVariable, Task, Values, undefined_cost,
};
#[cfg(test)]
pub(crate) use incremental::Thresholds;
pub(crate) use incremental::{Demand, Engine, JudgeId, Preview, Ruling, Setup};
pub(crate) use instance::Instance;
pub(crate) use lifted::{GoalDistance, Interpreter, LiftedState, Query};
pub(crate) use lists::Lists;
pub(crate) use state::State;
pub(crate) use transition::{Change, Transition};
pub(crate) use tuples::TupleSet;
