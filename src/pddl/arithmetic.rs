//! The values of terms, and what the arithmetic operators do to them.
//!
//! An operator gives its exact result, whatever the order of its operands, or [`OVERFLOW`] if that is
//! finite and too large. So `(* big big 0)` is 0, and `(+ big big infinite)` is infinite.

use super::footprint::Footprint;
use super::model::{Domain, GroundAtom, PredicateId, Problem};
use crate::limits::Stop;
use crate::syntax::abridged;

/// The value of a term: an integer below 2^63, [`OVERFLOW`] or [`INFINITY`]. A truth value is 0 or 1.
pub(crate) type Value = u64;

pub(crate) const INFINITY: Value = Value::MAX;

/// Stands for an integer that is too large. Every operator passes it on, a comparison takes it for
/// 2^63, and the engines fail where a feature has it. `feature::overflow` sees to it that a feature
/// has it whenever a comparison inside the feature met it.
pub(crate) const OVERFLOW: Value = 1 << 63;

impl Domain {
    /// What every engine does before it hands out the value of a feature. `state` gives the fluent atoms.
    #[inline]
    pub fn refuse_overflow(
        &self,
        feature: PredicateId,
        value: Value,
        problem: &Problem,
        state: impl FnOnce() -> Vec<GroundAtom>,
    ) -> Result<Value, Stop> {
        if value == OVERFLOW { Err(self.fault_of(feature, problem, state)) } else { Ok(value) }
    }

    #[cold]
    fn fault_of(
        &self,
        feature: PredicateId,
        problem: &Problem,
        state: impl FnOnce() -> Vec<GroundAtom>,
    ) -> Stop {
        let name = self.predicate(feature).name.clone();
        let footprint = Footprint::of_predicates(&[feature], self);
        if !footprint.has_fractions {
            return Stop::Overflow(name);
        }
        // The fluents that the feature reads come first, since a large state is cut short.
        let mut atoms = state();
        atoms.sort_by_key(|it| it.value.is_none() || !footprint.has(it.predicate));
        let atoms: Vec<_> = atoms.iter().map(|it| problem.show_atom(self, it)).collect();
        Stop::NotNatural(format!(
            "{name} is no natural number below 2^63 in a state of {}: it is negative, has a fraction, or reads a \
             fluent with no value\n  state: {}\n  help: `(ceiling TERM)` rounds up, `(- A B)` stops at zero, and \
             `(finite TERM)` tests for a value",
            problem.name,
            abridged(&atoms, 50, " ")
        ))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    /// Of two operands. Zero unless the first is the greater.
    Subtract,
    /// Zero times infinity is zero.
    Multiply,
    Min,
    Max,
}

impl Operator {
    /// As a feature file has it.
    pub fn word(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Min => "min",
            Operator::Max => "max",
        }
    }

    pub fn apply(self, operands: &[Value]) -> Value {
        let mut values = operands.iter().copied();
        match self {
            _ if operands.contains(&OVERFLOW) => OVERFLOW,
            Operator::Add => values.fold(Total::default(), Total::plus).value(),
            Operator::Subtract => match *operands {
                [INFINITY, second] if second != INFINITY => INFINITY,
                _ => values.reduce(Value::saturating_sub).unwrap_or(0),
            },
            Operator::Multiply if operands.contains(&0) => 0,
            Operator::Multiply if values.any(|value| value == INFINITY) => INFINITY,
            Operator::Multiply => {
                operands.iter().copied().fold(1, Value::saturating_mul).min(OVERFLOW)
            }
            Operator::Min => values.min().unwrap_or(INFINITY),
            Operator::Max => values.max().unwrap_or(0),
        }
    }
}

/// Which end of a set of values is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extremum {
    Min,
    Max,
}

impl Extremum {
    pub fn operator(self) -> Operator {
        match self {
            Extremum::Min => Operator::Min,
            Extremum::Max => Operator::Max,
        }
    }

    /// That of no values: infinity for the least, and zero for the greatest.
    pub fn of_none(self) -> Value {
        self.operator().apply(&[])
    }
}

/// A sum whose terms come one by one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Total {
    finite: Value,
    has_infinity: bool,
    has_overflow: bool,
}

impl Total {
    #[inline]
    pub fn plus(self, term: Value) -> Total {
        match term {
            INFINITY => Total { has_infinity: true, ..self },
            OVERFLOW => Total { has_overflow: true, ..self },
            _ => Total { finite: self.finite.saturating_add(term), ..self },
        }
    }

    pub fn value(self) -> Value {
        match self {
            Total { has_overflow: true, .. } => OVERFLOW,
            Total { has_infinity: true, .. } => INFINITY,
            Total { finite, .. } => finite.min(OVERFLOW),
        }
    }
}
