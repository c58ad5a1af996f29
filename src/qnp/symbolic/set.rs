//! Sets of boolean valuations, as binary decision diagrams.

use oxidd::BooleanFunction;
use oxidd::bcdd::BCDDFunction;
use oxidd::util::OutOfMemory;

use crate::limits::Stop;

#[derive(Clone, PartialEq, Eq)]
pub(in crate::qnp) struct Set(pub(super) BCDDFunction);

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Stop {
        Stop::Memory
    }
}

impl Set {
    pub fn and(&self, other: &Set) -> Result<Set, Stop> {
        Ok(Set(self.0.and(&other.0)?))
    }

    pub fn or(&self, other: &Set) -> Result<Set, Stop> {
        Ok(Set(self.0.or(&other.0)?))
    }

    pub fn minus(&self, other: &Set) -> Result<Set, Stop> {
        Ok(Set(other.0.imp_strict(&self.0)?))
    }

    pub fn is_empty(&self) -> bool {
        !self.0.satisfiable()
    }

    pub fn meets(&self, other: &Set) -> Result<bool, Stop> {
        Ok(!self.and(other)?.is_empty())
    }

    pub fn is_within(&self, other: &Set) -> Result<bool, Stop> {
        Ok(self.minus(other)?.is_empty())
    }
}
