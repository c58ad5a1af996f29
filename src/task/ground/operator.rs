//! Ground actions as operations on packed states.

use std::sync::Arc;

use smallvec::SmallVec;

use super::actions::{Action, Condition, Effect};
use super::calculation::{Fluents, GroundUpdate, Inequality};
use super::circuit::{Circuit, Node, Wire};
use super::lanes::Lanes;
use super::layout::{Field, Layout, Place};

pub(super) type Fields = SmallVec<[Field; 2]>;

/// One state, with the results of the circuit for it.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub state: &'a [u64],
    pub outputs: &'a [Wire],
    pub registers: &'a [Lanes],
    pub fluents: &'a Fluents,
    pub lane: usize,
}

impl Situation<'_> {
    /// For a position in the outputs of the program.
    #[inline]
    fn output(&self, position: usize) -> bool {
        let wire = self.outputs[position];
        self.registers[wire.node()].get(self.lane) != wire.is_negated()
    }
}

#[derive(Clone, Default)]
pub(super) struct Guard {
    pub required: Fields,
    forbidden: Vec<Field>,
    /// Each with the truth that it must have.
    inequalities: Box<[(Arc<Inequality>, bool)]>,
    /// A position in the outputs of the program.
    output: Option<usize>,
}

impl Guard {
    /// `None` if it never holds. A wire that the guard needs is added to `outputs`.
    pub fn new(
        condition: &Condition,
        circuit: &Circuit,
        layout: &Layout,
        outputs: &mut Vec<Wire>,
    ) -> Option<Guard> {
        let mut guard = Guard::default();
        for atom in &condition.required {
            match layout.places[atom.index()] {
                Place::Constant(value) => value.then_some(())?,
                Place::Field(field) => guard.require(field)?,
            }
        }
        for atom in &condition.forbidden {
            match layout.places[atom.index()] {
                Place::Constant(value) => (!value).then_some(())?,
                Place::Field(field) if field.mask.is_power_of_two() => {
                    guard.require(field.cleared())?
                }
                Place::Field(field) => match guard.value_of(field) {
                    Some(known) => (known != field).then_some(())?,
                    None => guard.forbidden.push(field),
                },
            }
        }
        let inequality = |wire: &Wire| match &circuit.nodes[wire.node()] {
            Node::Inequality(inequality) => Some((inequality.clone(), !wire.is_negated())),
            _ => None,
        };
        guard.inequalities = condition.inequalities.iter().filter_map(inequality).collect();
        if condition.rest != Wire::TRUE {
            guard.output = Some(outputs.len());
            outputs.push(condition.rest);
        }
        Some(guard)
    }

    fn value_of(&self, field: Field) -> Option<Field> {
        self.required.iter().copied().find(|known| known.cleared() == field.cleared())
    }

    fn require(&mut self, field: Field) -> Option<()> {
        match self.value_of(field) {
            Some(known) => (known == field).then_some(())?,
            None => self.required.push(field),
        }
        Some(())
    }

    fn is_trivial(&self) -> bool {
        self.required.is_empty()
            && self.forbidden.is_empty()
            && self.inequalities.is_empty()
            && self.output.is_none()
    }

    #[inline]
    pub fn holds(&self, at: &Situation) -> bool {
        self.required.iter().all(|field| field.holds(at.state))
            && !self.forbidden.iter().any(|field| field.holds(at.state))
            && self.output.is_none_or(|output| at.output(output))
            && self.inequalities.iter().all(|(inequality, truth)| {
                at.fluents.holds(inequality, at.state, &|_| false) == *truth
            })
    }
}

/// What few operators need.
#[derive(Default)]
struct Extras {
    /// The precondition beyond the required fields, which the index tests.
    guard: Guard,
    /// Applied in order: all deletes, then all adds.
    assignments: Vec<(Guard, Fields)>,
    /// The node of a wire in an amount is a position in the outputs of the program.
    updates: Vec<(Guard, GroundUpdate)>,
}

pub(super) struct Operator {
    /// The first two words that it sets without condition; an unused one has an empty mask.
    first: [Field; 2],
    extras: Option<Box<Extras>>,
}

impl Operator {
    /// The operator and the fields that it requires, or `None` if it never applies.
    pub fn new(
        action: &Action,
        circuit: &Circuit,
        layout: &Layout,
        outputs: &mut Vec<Wire>,
    ) -> Option<(Operator, Fields)> {
        let mut guard = Guard::new(&action.precondition, circuit, layout, outputs)?;
        let effects = action.effects.iter().filter_map(|effect| {
            Some((effect, Guard::new(&effect.condition, circuit, layout, outputs)?))
        });
        let effects: SmallVec<[_; 1]> = effects.collect();
        let mut sequence = Sequence::default();
        for (effect, when) in &effects {
            sequence.delete(effect, when, &guard, layout);
        }
        for (effect, when) in &effects {
            sequence.assign(when, effect.adds.iter().filter_map(|&atom| layout.field(atom)));
        }
        let mut updates = Vec::new();
        for (effect, when) in &effects {
            for mut update in effect.updates.iter().cloned() {
                update.amount.for_each_wire(&mut |wire| {
                    outputs.push(*wire);
                    *wire = Wire::new(outputs.len() - 1, false);
                });
                updates.push((when.clone(), update));
            }
        }
        let required = std::mem::take(&mut guard.required);
        let (mut first, mut assignments) = ([Field::default(); 2], sequence.0);
        if let Some((_, fields)) = assignments.first_mut().filter(|(when, _)| when.is_trivial()) {
            let count = fields.len().min(2);
            first.iter_mut().zip(fields.drain(..count)).for_each(|(slot, field)| *slot = field);
        }
        assignments.retain(|(_, fields)| !fields.is_empty());
        let extras = (!guard.is_trivial() || !assignments.is_empty() || !updates.is_empty())
            .then(|| Box::new(Extras { guard, assignments, updates }));
        Some((Operator { first, extras }, required))
    }

    /// Whether the precondition holds, where the fields that it requires do.
    #[inline]
    pub fn passes_guard(&self, at: &Situation) -> bool {
        self.extras.as_ref().is_none_or(|extras| extras.guard.holds(at))
    }

    /// Writes the successor, if the rest of the precondition holds.
    #[inline]
    pub fn apply<const WORDS: usize>(&self, at: &Situation, next: &mut [u64]) -> bool {
        if WORDS == 1 {
            next[0] = at.state[0] & !self.first[0].mask | self.first[0].bits;
        } else {
            next.copy_from_slice(at.state);
            self.first.iter().for_each(|field| field.assign(next));
        }
        self.extras.as_ref().is_none_or(|extras| extras.apply(at, next))
    }
}

impl Extras {
    fn apply(&self, at: &Situation, next: &mut [u64]) -> bool {
        if !self.guard.holds(at) {
            return false;
        }
        for (_, fields) in self.assignments.iter().filter(|(when, _)| when.holds(at)) {
            fields.iter().for_each(|field| field.assign(next));
        }
        for (_, update) in self.updates.iter().filter(|(when, _)| when.holds(at)) {
            at.fluents.update(update, at.state, &|wire| at.output(wire.node()), next);
        }
        true
    }
}

/// Guarded assignments in order, with neighbouring unconditional ones merged word by word.
#[derive(Default)]
struct Sequence(Vec<(Guard, Fields)>);

impl Sequence {
    fn assign(&mut self, when: &Guard, fields: impl IntoIterator<Item = Field>) {
        let continues =
            when.is_trivial() && self.0.last().is_some_and(|(last, _)| last.is_trivial());
        if !continues {
            self.0.push((when.clone(), Fields::new()));
        }
        let Some((_, merged)) = self.0.last_mut() else { return };
        for field in fields {
            match merged.iter_mut().find(|own| own.word == field.word) {
                Some(own) => {
                    (own.bits, own.mask) =
                        (own.bits & !field.mask | field.bits, own.mask | field.mask)
                }
                None => merged.push(field),
            }
        }
    }

    /// A delete clears its field only if the field holds that very atom.
    fn delete(&mut self, effect: &Effect, when: &Guard, precondition: &Guard, layout: &Layout) {
        let (mut certain, mut doubtful) = (Fields::new(), Vec::new());
        for field in effect.deletes.iter().filter_map(|&atom| layout.field(atom)) {
            match when.value_of(field).or(precondition.value_of(field)) {
                Some(known) if known != field => {}
                None if !field.mask.is_power_of_two() => doubtful.push(field),
                _ => certain.push(field.cleared()),
            }
        }
        self.assign(when, certain);
        for field in doubtful {
            let mut when = when.clone();
            when.required.push(field);
            self.assign(&when, [field.cleared()]);
        }
    }
}
