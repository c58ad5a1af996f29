//! Numeric expressions as functions of a tuple. The relation of a function has the fluents that have a value, and
//! the amount of each is the code of that value.

use smallvec::SmallVec;

use super::Network;
use super::relation::{Amount, Positions, RelationId, When};
use super::sum::{Expression, Lookup};
use crate::pddl::{Exact, Number, ObjectId, Operation, Tuple};
use crate::task::incremental::Fallible;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    /// A position in the tuple at hand.
    At(usize),
    Object(ObjectId),
}

/// A fluent, as the tuple at hand names it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Reading {
    pub relation: RelationId,
    pub places: SmallVec<[Place; 4]>,
}

impl Reading {
    pub fn key_in(&self, tuple: &[ObjectId]) -> Tuple {
        let object = |place: &Place| match *place {
            Place::At(position) => tuple[position],
            Place::Object(object) => object,
        };
        self.places.iter().map(object).collect()
    }

    /// The tuples that name this fluent have these objects at these positions. `None` if none does.
    pub(super) fn readers_of(&self, fluent: &[ObjectId]) -> Option<(Positions, Tuple)> {
        let (mut positions, mut key) = (Positions::new(), Tuple::new());
        for (place, &object) in self.places.iter().zip(fluent) {
            match *place {
                Place::At(position) => {
                    positions.push(position);
                    key.push(object);
                }
                Place::Object(own) if own != object => return None,
                Place::Object(_) => {}
            }
        }
        Some((positions, key))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum ExactTerm {
    Constant(Exact),
    Value(Reading),
    Apply(Operation, Vec<ExactTerm>),
    Natural(Expression),
    If(Lookup, Box<[ExactTerm; 2]>),
    /// Over the tuples of `over` that start with its key. The amounts of `terms` are their codes. Fractions cannot
    /// be taken out of a total without a risk of overflow, so a change costs as much as there are such tuples.
    Fold {
        operation: Operation,
        over: Lookup,
        terms: RelationId,
    },
}

impl Network<'_> {
    /// That of a true atom, or of a fluent with this value.
    #[inline]
    pub fn amount_of_atom(&self, value: Option<Number>) -> Amount {
        value.map_or(1, |value| self.codes.encode(Exact::Number(value)).into())
    }

    /// `None` unless the relation is that of a function.
    #[inline]
    pub(super) fn value_of_amount(&self, id: RelationId, amount: Amount) -> Option<Number> {
        if self.node(id).is_function { self.codes.decode(amount as u64).number() } else { None }
    }

    pub fn value_in(&self, id: RelationId, tuple: &[ObjectId]) -> Option<Number> {
        let is_function = self.node(id).is_function;
        is_function.then(|| self.value_of_amount(id, self.relation(id).amount(tuple)))?
    }

    pub fn exact(&mut self, term: &ExactTerm, tuple: &[ObjectId]) -> Fallible<Exact> {
        self.spend(1)?;
        match term {
            ExactTerm::Constant(value) => Ok(*value),
            ExactTerm::Value(it) => Ok(self.value_in(it.relation, &it.key_in(tuple)).into()),
            ExactTerm::Apply(operation, operands) => {
                operation.apply(operands.iter().map(|operand| self.exact(operand, tuple)))
            }
            ExactTerm::Natural(natural) => Ok(Exact::of_value(self.evaluate(natural, tuple)?)?),
            ExactTerm::If(test, branches) => {
                let holds = self.relation(test.relation).contains(&test.key_in(tuple), When::Now);
                self.exact(&branches[usize::from(!holds)], tuple)
            }
            ExactTerm::Fold { operation, over, terms } => {
                let index = self.relation_mut(over.relation).prefix_index(over.key.len());
                let members = self.relation(over.relation).tuples_with(index, &over.key_in(tuple));
                operation.apply(members.map(|member| {
                    self.spend(2)?;
                    Ok(self.codes.decode(self.relation(*terms).amount(member) as u64))
                }))
            }
        }
    }
}
