//! Limits on input and on work, the one meter of work, and the reasons for stopping without an answer.
//!
//! Nothing here knows how a user sets a limit: a [`Stop`] says which was reached, and a front end
//! words the [`Advice`] on raising it.

mod advice;
mod budget;
mod meter;
mod observer;
mod stop;
mod system;

pub(crate) use advice::Text;
pub use advice::{Advice, Setting, Wording};
pub(crate) use budget::Budget;
pub(crate) use meter::Meter;
pub use observer::{MessageKind, Observer, Progress, Style};
pub use stop::Limit;
pub(crate) use stop::Stop;
pub(crate) use system::{room, system_limit, system_limits};

/// Bounds on the size of inputs and of what is built from them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in one input file.
    pub file_size: u64,
    /// Depth of parentheses.
    pub nesting: usize,
    /// Items of one kind in a file: objects, features, actions, rules, terms of a normal form.
    pub count: usize,
    /// Bindings of an abstraction's parameters in one problem.
    pub bindings: usize,
    /// Ground actions of one problem.
    pub ground_actions: usize,
    /// States of one state space.
    pub states: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits::DEFAULT
    }
}

impl Limits {
    pub(crate) const DEFAULT: Limits = Limits {
        file_size: 100 << 20,
        nesting: 500,
        count: 1_000_000,
        bindings: 1_000_000,
        ground_actions: 2_000_000,
        states: 20_000_000,
    };

    /// Ground atoms in one relation, or gates in one circuit.
    pub(crate) fn ground_size(&self) -> usize {
        self.ground_actions.saturating_mul(4).max(1 << 16)
    }
}
