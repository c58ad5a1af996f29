//! The facts of a translation into FOND.

use serde::Serialize;

use super::Qnp;
use crate::fond::{self, Basis, Compiled};

/// How a QNP was translated into FOND, and why so.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Translation {
    /// `Q'_F` for the boolean projection, and `Q+_F` with bookkeeping.
    #[serde(rename = "translation")]
    pub name: &'static str,
    /// Why that one, in words.
    pub reason: String,
    #[serde(flatten)]
    pub(super) details: fond::Translation,
    /// How many the QNP has.
    pub features: usize,
    /// How many it has, or how many rules.
    pub actions: usize,
    /// How many the FOND problem has.
    pub ground_actions: usize,
}

impl Translation {
    pub(super) fn new(qnp: &Qnp, compiled: &Compiled) -> Translation {
        Translation {
            name: compiled.translation.name(),
            reason: compiled.translation.reason(),
            details: compiled.translation.clone(),
            features: qnp.inner.features.len(),
            actions: qnp.inner.actions.len(),
            ground_actions: compiled.ground_actions,
        }
    }

    /// Whether the FOND problem has a solution whenever the QNP has one.
    pub fn is_complete(&self) -> bool {
        self.details.complete
    }

    /// Whether the analysis had the reachable valuations. Where they are too many, it has the actions alone.
    pub fn used_valuations(&self) -> bool {
        self.details.basis == Basis::Valuations
    }

    /// The numbers that a loop can both lower and raise.
    pub fn contested(&self) -> &[String] {
        &self.details.contested
    }

    /// The ranking on the shortcut, highest first, if there is a shortcut.
    pub fn shortcut(&self) -> Option<&[String]> {
        self.details.shortcut.as_deref()
    }

    /// How many numbers the stack can hold, if there is a stack.
    pub fn stack_depth(&self) -> Option<usize> {
        self.details.stack.map(|stack| stack.depth)
    }

    /// The width of each of its counters.
    pub fn counter_bits(&self) -> Option<usize> {
        self.details.stack.map(|stack| stack.counter_bits)
    }

    /// The actions that are left out, because no solution can use them.
    pub fn omitted_actions(&self) -> &[String] {
        &self.details.omitted_actions
    }

    /// The actions whose open effects lie on a loop that lowers nothing.
    pub fn open_actions(&self) -> &[String] {
        &self.details.open_actions
    }

    /// The width of the counter that pays for trying those again.
    pub fn retry_bits(&self) -> Option<usize> {
        self.details.retry_bits
    }
}
