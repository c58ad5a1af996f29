//! What actions do to numeric fluents, and which fluents are part of a state.

use fixedbitset::FixedBitSet;

use super::expression::Expression;
use super::formula::{Atom, Formula, Part, Variable};
use super::model::{Domain, PredicateId, Problem};

/// For each binding of `variables` under which `condition` held before the action. The amount is read in
/// that state too.
///
/// The precondition sees to it that the amount has a value, and that no assignment meets another update.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub variables: Vec<Variable>,
    pub condition: Formula,
    pub target: Atom,
    pub kind: UpdateKind,
    pub amount: Expression,
}

/// `decrease` adds a negation, and `scale-up` and `scale-down` assign a product and a quotient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UpdateKind {
    Add,
    Assign,
}

/// The functions whose updates the engines carry out. Another is only ever added to, and read by nothing but the
/// metric. It keeps its initial value in the engines, or no state space would be finite.
#[derive(Clone)]
pub(crate) struct Tracked(FixedBitSet);

impl Tracked {
    pub fn of(domain: &Domain, problem: &Problem) -> Tracked {
        let mut tracked = domain.strata.values_read().clone();
        problem.goal.walk(&mut |part| {
            if let Part::Value(id) = part {
                tracked.grow_and_insert(id.index());
            }
        });
        Tracked(tracked)
    }

    pub fn has(&self, function: PredicateId) -> bool {
        self.0.contains(function.index())
    }

    /// Whether neither the problem's states nor what is asked of them rest on any value.
    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }
}

/// The functions whose values an action or a definition reads or assigns.
pub(super) fn values_read(domain: &Domain) -> FixedBitSet {
    let mut read = FixedBitSet::with_capacity(domain.predicates.len());
    let mut note = |part: Part| {
        if let Part::Value(id) = part {
            read.insert(id.index());
        }
    };
    domain.predicates.iter().for_each(|predicate| predicate.definition.walk(&mut note));
    for schema in &domain.schemas {
        schema.precondition.walk(&mut note);
        schema.effects.iter().for_each(|effect| effect.condition.walk(&mut note));
        for update in &schema.updates {
            update.condition.walk(&mut note);
            update.amount.walk(&mut note);
            if update.kind == UpdateKind::Assign {
                note(Part::Value(update.target.predicate));
            }
        }
    }
    read
}
