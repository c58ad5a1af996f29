//! Numeric fluents in packed states, and ground expressions over them. Each fluent has a word of its own, after the
//! words of the atoms.

use std::sync::atomic::{AtomicBool, Ordering};

use super::circuit::Wire;
use super::number::Number;
use crate::index::index_type;
use crate::limits::Stop;
use crate::pddl::{Exact, INFINITY, Operation, Order, UpdateKind, Value};
use crate::task::codes::Codes;

index_type!(
    /// A position in [`super::atoms::Atoms::fluents`].
    FluentId
);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Calculation {
    Constant(Exact),
    Fluent(FluentId),
    Apply(Operation, Vec<Calculation>),
    If(Wire, Box<[Calculation; 2]>),
    Natural(Number),
    /// Over the terms whose wires are true.
    Fold(Operation, Vec<(Wire, Calculation)>),
}

/// A ground comparison. An equation is two of these.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Inequality {
    pub order: Order,
    pub left: Calculation,
    pub right: Calculation,
}

#[derive(Clone)]
pub(super) struct GroundUpdate {
    pub fluent: FluentId,
    pub kind: UpdateKind,
    pub amount: Calculation,
}

impl Calculation {
    /// What is constant is computed at once.
    pub fn apply(operation: Operation, operands: Vec<Calculation>) -> Result<Calculation, Stop> {
        let constants: Option<Vec<_>> = operands.iter().map(Calculation::constant).collect();
        Ok(match constants {
            Some(values) => {
                Calculation::Constant(operation.apply(values.into_iter().map(Ok::<_, Stop>))?)
            }
            None => Calculation::Apply(operation, operands),
        })
    }

    pub fn choice(wire: Wire, first: Calculation, second: Calculation) -> Calculation {
        match wire {
            Wire::TRUE => first,
            Wire::FALSE => second,
            _ => Calculation::If(wire, Box::new([first, second])),
        }
    }

    pub fn constant(&self) -> Option<Exact> {
        if let Calculation::Constant(value) = self { Some(*value) } else { None }
    }

    pub fn for_each_wire(&mut self, visit: &mut dyn FnMut(&mut Wire)) {
        match self {
            Calculation::Constant(_) | Calculation::Fluent(_) => {}
            Calculation::Apply(_, operands) => {
                operands.iter_mut().for_each(|it| it.for_each_wire(visit))
            }
            Calculation::If(wire, branches) => {
                visit(wire);
                branches.iter_mut().for_each(|it| it.for_each_wire(visit));
            }
            Calculation::Natural(Number { bits, infinite }) => {
                bits.iter_mut().chain([infinite]).for_each(visit)
            }
            Calculation::Fold(_, terms) => {
                for (wire, term) in terms {
                    visit(wire);
                    term.for_each_wire(visit);
                }
            }
        }
    }

    pub fn wires(&self) -> Vec<Wire> {
        let mut wires = Vec::new();
        self.clone().for_each_wire(&mut |wire| wires.push(*wire));
        wires
    }

    pub fn collect_fluents(&self, found: &mut Vec<FluentId>) {
        match self {
            Calculation::Constant(_) | Calculation::Natural(_) => {}
            Calculation::Fluent(fluent) => found.push(*fluent),
            Calculation::Apply(_, operands) => {
                operands.iter().for_each(|it| it.collect_fluents(found))
            }
            Calculation::If(_, branches) => {
                branches.iter().for_each(|it| it.collect_fluents(found))
            }
            Calculation::Fold(_, terms) => {
                terms.iter().for_each(|(_, it)| it.collect_fluents(found))
            }
        }
    }
}

impl Inequality {
    pub fn wires(&self) -> Vec<Wire> {
        [self.left.wires(), self.right.wires()].concat()
    }
}

/// Reads and writes the fluents of packed states.
pub(super) struct Fluents {
    first_word: usize,
    codes: Codes,
    /// Expanding a state cannot fail, so what overflows has no value there, and is noted here.
    has_overflowed: AtomicBool,
}

impl Fluents {
    pub fn after(words: usize) -> Fluents {
        Fluents { first_word: words, codes: Codes::default(), has_overflowed: false.into() }
    }

    /// No result counts before this has passed.
    pub fn refuse_overflow(&self) -> Result<(), Stop> {
        if self.has_overflowed.load(Ordering::Relaxed) { Err(Stop::Inexact) } else { Ok(()) }
    }

    #[inline]
    pub fn get(&self, state: &[u64], fluent: FluentId) -> Exact {
        self.codes.decode(state[self.first_word + fluent.index()])
    }

    /// NaN for a fluent with no value.
    #[inline]
    pub fn approximately(&self, state: &[u64], fluent: FluentId) -> f64 {
        self.codes.approximately(state[self.first_word + fluent.index()])
    }

    #[inline]
    pub fn set(&self, state: &mut [u64], fluent: FluentId, value: Exact) {
        state[self.first_word + fluent.index()] = self.codes.encode(value);
    }

    #[inline]
    pub fn holds(
        &self,
        inequality: &Inequality,
        state: &[u64],
        wires: &dyn Fn(Wire) -> bool,
    ) -> bool {
        let Inequality { order, left, right } = inequality;
        order.holds(self.value(left, state, wires), self.value(right, state, wires))
    }

    /// `wires` gives the truth of those that the calculation has.
    #[inline]
    pub fn value(
        &self,
        calculation: &Calculation,
        state: &[u64],
        wires: &dyn Fn(Wire) -> bool,
    ) -> Exact {
        match calculation {
            Calculation::Constant(value) => *value,
            Calculation::Fluent(fluent) => self.get(state, *fluent),
            _ => self.compound_value(calculation, state, wires),
        }
    }

    fn compound_value(
        &self,
        calculation: &Calculation,
        state: &[u64],
        wires: &dyn Fn(Wire) -> bool,
    ) -> Exact {
        self.unless_overflowed(match calculation {
            Calculation::Apply(operation, operands) => {
                operation.apply(operands.iter().map(|it| Ok(self.value(it, state, wires))))
            }
            Calculation::If(wire, branches) => {
                Ok(self.value(&branches[usize::from(!wires(*wire))], state, wires))
            }
            Calculation::Fold(operation, terms) => {
                let present = terms.iter().filter(|(wire, _)| wires(*wire));
                operation.apply(present.map(|(_, it)| Ok(self.value(it, state, wires))))
            }
            Calculation::Natural(Number { infinite, .. }) if wires(*infinite) => {
                Exact::of_value(INFINITY)
            }
            Calculation::Natural(Number { bits, .. }) => Exact::of_value(
                bits.iter().rfold(0, |value, &bit| value << 1 | Value::from(wires(bit))),
            ),
            Calculation::Constant(_) | Calculation::Fluent(_) => {
                Ok(self.value(calculation, state, wires))
            }
        })
    }

    /// Reads the amount in `state`, and changes `next`.
    #[inline]
    pub fn update(
        &self,
        GroundUpdate { fluent, kind, amount }: &GroundUpdate,
        state: &[u64],
        wires: &dyn Fn(Wire) -> bool,
        next: &mut [u64],
    ) {
        let mut value = self.value(amount, state, wires);
        if *kind == UpdateKind::Add {
            value = self
                .unless_overflowed(Operation::Add.apply([Ok(self.get(next, *fluent)), Ok(value)]));
        }
        self.set(next, *fluent, value);
    }

    #[inline]
    fn unless_overflowed(&self, result: Result<Exact, Stop>) -> Exact {
        result.unwrap_or_else(|_| {
            self.has_overflowed.store(true, Ordering::Relaxed);
            Exact::Undefined
        })
    }
}
