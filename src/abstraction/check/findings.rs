//! What checking some instances has found.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::pddl::{GroundAction, Tuple};
use crate::qnp::{Decision, Qnp, satisfies};

/// The states of which a check speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Scope {
    /// Those that represented transitions reach, up to the first goal. That is where policies run.
    Abstract,
    /// All that any actions reach.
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

/// What a counterexample shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// The initial state does not satisfy `:init`.
    Init,
    /// The state satisfies `:goal`, and is no goal.
    Goal,
    /// An abstract action is applicable, and represents no step.
    Action,
    /// The state is no goal, and no rule represents a step from it.
    NotClosed,
    /// The rules allow steps that lead back to the state.
    Cycle,
    /// No abstract action represents some step, which does no harm.
    Incomplete,
}

impl Fault {
    pub fn kind(self) -> FaultKind {
        match self {
            Fault::Init => FaultKind::Init,
            Fault::Goal => FaultKind::Goal,
            Fault::NoStep(Decision::Rules) => FaultKind::NotClosed,
            Fault::NoStep(Decision::Action(_)) => FaultKind::Action,
            Fault::Cycle => FaultKind::Cycle,
            Fault::Incomplete => FaultKind::Incomplete,
        }
    }

    /// The name of the abstract action that is unsound.
    pub fn action(self, qnp: &Qnp) -> Option<&str> {
        match self {
            Fault::NoStep(Decision::Action(action)) => Some(&qnp.action(action).name),
            _ => None,
        }
    }
}

/// The way to a fault.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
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
