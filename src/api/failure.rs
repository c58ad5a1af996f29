//! Why a policy fails, or a QNP has none, with features and actions by name.

use super::{ContestedNumber, Literal};
use crate::qnp::{self, FeatureId, Lasso, Path, Qnp};

/// Why a policy does not solve a QNP. Each path starts at an initial valuation, and follows the policy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PolicyFailure {
    /// The path ends short of the goal, where no entry matches.
    NoRule(AbstractPath),
    /// The policy decides on an action whose precondition does not hold.
    #[non_exhaustive]
    Inapplicable {
        /// The way there.
        path: AbstractPath,
        /// The position of the first entry that matches, among [`Policy::entries`](super::Policy::entries).
        entry: usize,
        /// The name of its action.
        action: String,
    },
    /// A run need not end.
    Loop(Loop),
    /// A planner's answer holds no policy, for this reason.
    WrongAnswer(String),
}

/// Why no policy solves a QNP.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// From this initial valuation no goal is reached, if every lowered number falls to zero.
    Unreachable(Vec<Literal>),
    /// Every policy can lose its way to the goal. After this path no actions lead there.
    DeadEnd(AbstractPath),
    /// Every policy that avoids dead ends has a loop that need not end. This is one's.
    Loop(Loop),
    /// No policy wins from this initial valuation, and an example took too long to find.
    Lost(Vec<Literal>),
    /// The goal needs some numbers at zero, which no policy can ensure.
    #[non_exhaustive]
    Stuck {
        /// Their names.
        numbers: Vec<String>,
        /// The only actions that lower one and raise none. They cannot repeat unless one is raised.
        actions: Vec<String>,
    },
}

/// A way through boolean valuations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AbstractPath {
    /// There may be none.
    pub steps: Vec<AbstractStep>,
    /// The valuation after them.
    pub end: Vec<Literal>,
}

/// A step of an [`AbstractPath`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AbstractStep {
    /// Before the step, with a literal for each feature.
    pub valuation: Vec<Literal>,
    /// The name of the action or of the rule.
    pub action: String,
    /// A position in the action's [`alternatives`](super::AbstractAction::alternatives).
    pub alternative: usize,
}

/// A run that can go on for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loop {
    /// From an initial valuation to the start of the cycle.
    pub path: AbstractPath,
    /// It ends where it starts.
    pub cycle: AbstractPath,
    /// Those that the cycle lowers. It raises each of them too.
    pub numbers: Vec<ContestedNumber>,
}

impl PolicyFailure {
    pub(super) fn of(qnp: &Qnp, failure: &qnp::Failure) -> PolicyFailure {
        match failure {
            qnp::Failure::NoRule(path) => PolicyFailure::NoRule(AbstractPath::of(qnp, path)),
            qnp::Failure::Inapplicable { path, rule, decision } => PolicyFailure::Inapplicable {
                path: AbstractPath::of(qnp, path),
                entry: *rule,
                action: decision.name(qnp).to_owned(),
            },
            qnp::Failure::Loop(lasso) => PolicyFailure::Loop(Loop::of(qnp, lasso)),
        }
    }
}

impl Obstacle {
    pub(super) fn of(qnp: &Qnp, obstacle: &qnp::Obstacle) -> Obstacle {
        let named = |valuation| Literal::of_valuation(qnp, valuation);
        match obstacle {
            qnp::Obstacle::Unreachable(start) => Obstacle::Unreachable(named(start)),
            qnp::Obstacle::DeadEnd(path) => Obstacle::DeadEnd(AbstractPath::of(qnp, path)),
            qnp::Obstacle::Loop(lasso) => Obstacle::Loop(Loop::of(qnp, lasso)),
            qnp::Obstacle::Lost(start) => Obstacle::Lost(named(start)),
            qnp::Obstacle::Stuck { numbers, lowering } => Obstacle::Stuck {
                numbers: feature_names(qnp, numbers),
                actions: lowering.iter().map(|&id| qnp.action(id).name.clone()).collect(),
            },
        }
    }
}

pub(super) fn feature_names(qnp: &Qnp, features: &[FeatureId]) -> Vec<String> {
    features.iter().map(|&id| qnp.feature(id).name.clone()).collect()
}

impl AbstractPath {
    fn of(qnp: &Qnp, path: &Path) -> AbstractPath {
        let steps = path.steps.iter().map(|step| AbstractStep {
            valuation: Literal::of_valuation(qnp, &step.valuation),
            action: qnp.name_of(step.by).to_owned(),
            alternative: step.by.index as usize,
        });
        AbstractPath { steps: steps.collect(), end: Literal::of_valuation(qnp, &path.end) }
    }
}

impl Loop {
    fn of(qnp: &Qnp, lasso: &Lasso) -> Loop {
        Loop {
            path: AbstractPath::of(qnp, &lasso.stem),
            cycle: AbstractPath::of(qnp, &lasso.cycle),
            numbers: lasso.contested(qnp),
        }
    }
}
