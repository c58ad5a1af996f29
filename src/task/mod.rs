//! States and transitions of a problem, from two engines that a property test holds equal.

mod ground;
mod instance;
mod lifted;
mod tuples;

pub(crate) use ground::{Counts, Evaluator, Space, StateId, Task, Values, undefined_cost};
pub(crate) use instance::Instance;
pub(crate) use lifted::{Change, GoalDistance, Interpreter, Query, Reads};
pub(crate) use tuples::TupleSet;
