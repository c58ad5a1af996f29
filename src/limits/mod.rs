//! Limits on input and on work, the one meter of work, and the reasons for stopping without an answer.
//!
//! Nothing here knows how a user sets a limit: a [`Stop`] says which was reached, and a front end
//! words the [`Advice`] on raising it.

mod advice;
mod budget;
mod meter;
mod observer;
mod peak;
mod stop;
mod system;

pub(crate) use advice::Text;
pub use advice::{Advice, Setting, Wording};
pub(crate) use budget::Budget;
pub(crate) use meter::Meter;
pub use observer::{MessageKind, Observer, Progress, Style};
pub(crate) use peak::with_peak_memory;
pub use stop::Limit;
pub(crate) use stop::Stop;
pub(crate) use system::{room, system_limit, system_limits};

use crate::declare::{count, options, size};

options! {
    /// Bounds on the size of inputs and of what is built from them.
    pub struct Limits {
        /// Largest input file.
        ///
        /// It is in bytes.
        pub file_size: u64 = 100 << 20 => size().named("max_file_size").under("Limits").rare(),
        /// Deepest nesting of parentheses.
        pub nesting: usize = 500 => count().named("max_nesting").under("Limits").rare(),
        /// Most objects, features, actions, rules or terms in one file.
        pub count: usize = 1_000_000 => count().named("max_count").under("Limits").rare(),
        /// Most bindings of the parameters in one problem.
        pub bindings: usize = 1_000_000 => count().named("max_bindings").under("Limits").rare(),
        /// Most ground actions of one problem.
        pub ground_actions: usize = 2_000_000
            => count().named("max_ground_actions").under("Limits").rare(),
        /// Most states of one state space.
        pub states: usize = 20_000_000 => count().named("max_states").under("Limits").rare(),
    }
}

impl Limits {
    /// Ground atoms in one relation, or gates in one circuit.
    pub(crate) fn ground_size(&self) -> usize {
        self.ground_actions.saturating_mul(4).max(1 << 16)
    }
}
