//! Sets of edges, each given by an action and the valuations that it leaves.

use smallvec::{SmallVec, smallvec};

use super::Set;
use crate::qnp::trace::Step;
use crate::qnp::{ActionId, AlternativeId, FeatureId, Qnp};

/// An action, and valuations in which it is taken or may be.
#[derive(Clone, PartialEq, Eq)]
pub(in crate::qnp) struct Choice {
    pub action: ActionId,
    /// The alternatives whose edges count: all, until an algorithm has dealt with some.
    alternatives: SmallVec<[u32; 4]>,
    pub at: Set,
}

impl Choice {
    pub fn new(qnp: &Qnp, action: ActionId, at: Set) -> Choice {
        Choice { action, alternatives: qnp.alternatives(action).map(|id| id.index).collect(), at }
    }

    pub fn moved(&self, at: Set) -> Choice {
        Choice { action: self.action, alternatives: self.alternatives.clone(), at }
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = AlternativeId> + Clone {
        self.alternatives.iter().map(|&index| AlternativeId { action: self.action, index })
    }

    /// With only the alternatives that pass the test, which may be none.
    pub fn only(&self, test: impl Fn(AlternativeId) -> bool) -> Choice {
        let alternatives = self.ids().filter(|&id| test(id)).map(|id| id.index).collect();
        Choice { action: self.action, alternatives, at: self.at.clone() }
    }

    pub fn has_edges(&self) -> bool {
        !self.alternatives.is_empty()
    }

    /// A choice for each alternative.
    pub fn split(&self) -> impl Iterator<Item = Choice> {
        let part = |id: AlternativeId| Choice {
            action: id.action,
            alternatives: smallvec![id.index],
            at: self.at.clone(),
        };
        self.ids().map(part)
    }

    /// The numbers that some alternative lowers.
    pub fn lowered(&self, qnp: &Qnp) -> impl Iterator<Item = FeatureId> {
        self.ids().flat_map(|id| qnp.alternative(id).lowered())
    }

    /// The step along one of its edges.
    pub fn step(&self, qnp: &Qnp, valuation: Vec<bool>, next: &[bool]) -> Step {
        let leads = |&id: &_| self.ids().len() == 1 || qnp.alternative(id).leads(&valuation, next);
        let by = self.ids().find(leads).expect("the edge is one of the choice's");
        Step { valuation, by }
    }
}
