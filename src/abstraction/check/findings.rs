//! What checking some instances has found.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::pddl::{GroundAction, Tuple};
use crate::qnp::{Decision, Qnp, satisfies};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Scope {
    /// The states that represented transitions reach, up to the first goal.
    Abstract,
    Reachable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fault {
    /// The initial state does not satisfy I_F.
    Init,
    /// A state satisfies G_F and is no goal.
    Goal,
    /// An action is applicable and represents nothing. Or the rules are not closed, since none
    /// represents a step of a state that is no goal.
    NoStep(Decision),
    /// The rules allow steps that lead back to a state. Only the abstract scope is searched for it.
    Cycle,
    /// A ground action is represented by no abstract one.
    Incomplete,
}

/// The way to a fault.
#[derive(Clone, Debug)]
pub(super) struct Witness {
    /// A position in the samples.
    pub sample: usize,
    /// The number of objects.
    pub size: usize,
    pub binding: Tuple,
    pub path: Vec<GroundAction>,
    /// From the end of the path: the one of [`Fault::Incomplete`], or those of [`Fault::Cycle`].
    pub steps: Vec<GroundAction>,
}

#[derive(Clone, Debug)]
pub(super) struct Findings {
    pub instances: usize,
    /// By scope.
    pub states: [u64; 2],
    pub witnesses: BTreeMap<(Fault, Scope), Witness>,
    /// The actions or rules whose preconditions held somewhere.
    pub applied: FixedBitSet,
    /// The features that changed within an instance.
    pub changed: FixedBitSet,
    /// Whether every state of these instances was examined.
    pub exhaustive: bool,
    /// In steps of the lifted engine.
    pub work: u64,
}

/// The positions of the actions or rules whose preconditions hold.
pub(super) fn holding(qnp: &Qnp, valuation: &[bool]) -> impl Iterator<Item = usize> {
    qnp.actions.iter().positions(|action| satisfies(valuation, &action.precondition))
}

impl Findings {
    pub fn new(qnp: &Qnp) -> Findings {
        Findings {
            instances: 0,
            states: [0; 2],
            witnesses: BTreeMap::new(),
            applied: FixedBitSet::with_capacity(qnp.actions.len()),
            changed: FixedBitSet::with_capacity(qnp.features.len()),
            exhaustive: true,
            work: 0,
        }
    }

    /// Keeps the witness in the smallest problem, and there the nearest; of equals, the first.
    pub fn note(&mut self, key: (Fault, Scope), witness: Witness) {
        let rank = |witness: &Witness| (witness.size, witness.path.len());
        if self.witnesses.get(&key).is_none_or(|known| rank(&witness) < rank(known)) {
            self.witnesses.insert(key, witness);
        }
    }

    pub fn merge(mut self, other: Findings) -> Findings {
        self.instances += other.instances;
        self.states = [0, 1].map(|scope| self.states[scope] + other.states[scope]);
        other.witnesses.into_iter().for_each(|(key, witness)| self.note(key, witness));
        self.applied.union_with(&other.applied);
        self.changed.union_with(&other.changed);
        self.exhaustive &= other.exhaustive;
        self.work += other.work;
        self
    }
}
