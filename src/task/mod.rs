//! States and transitions of a problem, from three engines that property tests hold equal.

mod ground;
mod incremental;
mod instance;
mod lifted;
mod tuples;

pub(crate) use ground::{Counts, Evaluator, Search, Space, StateId, Task, Values, undefined_cost};
pub(crate) use incremental::{Demand, Engine, Preview, Setup, Thresholds};
pub(crate) use instance::Instance;
pub(crate) use lifted::{Change, GoalDistance, Interpreter, Query, Reads};
pub(crate) use tuples::TupleSet;
