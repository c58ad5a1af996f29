//! The upkeep of sums. A numeric feature is a sum of one term, and a comparison one of zeros and ones.
//!
//! The term of each tuple is stored, and computed again only if something that it looks up changed.

use std::rc::Rc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::distance::GraphId;
use super::exact::{ExactTerm, Reading};
use super::extremum::value_of_merit;
use super::relation::{Amount, Positions, RelationId, When};
use super::{Network, Source};
use crate::pddl::{
    Comparison, Extremum, INFINITY, OVERFLOW, ObjectId, Operator, Order, Tuple, Value,
};
use crate::task::incremental::Fallible;

/// The amount of an infinite term. Finite terms add up below it, so that any term can be taken out again.
const INFINITE_TERM: Amount = 1 << 96;

/// Set in a total while one of its terms has overflowed.
const OVERFLOWED: Amount = 1 << 127;

fn amount_of(value: Value) -> Amount {
    if value == INFINITY { INFINITE_TERM } else { value.into() }
}

pub(crate) fn value_of(amount: Amount) -> Value {
    match amount {
        INFINITE_TERM..OVERFLOWED => INFINITY,
        _ => amount.min(OVERFLOW.into()) as Value,
    }
}

/// A relation, whose first objects are taken from these positions of the tuple at hand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Lookup {
    pub relation: RelationId,
    pub key: Positions,
}

impl Lookup {
    pub fn key_in(&self, tuple: &[ObjectId]) -> Tuple {
        self.key.iter().map(|&position| tuple[position]).collect()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Route {
    pub graph: GraphId,
    pub from: Lookup,
    pub step: Lookup,
    /// Its amounts are the costs of the tuples of `step`.
    pub cost: Option<Lookup>,
    pub to: Lookup,
}

/// A function of a tuple.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    Constant(Value),
    Amount(Lookup),
    /// The value in a relation that a [`Summation`] with this extremum keeps.
    Extremum(Extremum, Lookup),
    Apply(Operator, Vec<Expression>),
    /// The first where the relation has the tuple, else the second.
    If(Lookup, Box<[Expression; 2]>),
    Compare(Comparison, Box<[Expression; 2]>),
    Distance(Box<Route>),
    GoalDistance,
    Numeric(Order, Box<[ExactTerm; 2]>),
    Whole(Box<ExactTerm>),
    /// The code of its value.
    Code(Box<ExactTerm>),
}

/// For each prefix of so many objects, the term's total over the tuples of a relation that start so.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Summation {
    pub over: RelationId,
    pub prefix: usize,
    pub term: Expression,
    /// What is kept in the place of the total.
    pub extremum: Option<Extremum>,
}

impl Summation {
    pub fn total(over: RelationId, prefix: usize, term: Expression) -> Summation {
        Summation { over, prefix, term, extremum: None }
    }

    /// Whether it is the least of some distances along the same edges, each with its own sources and targets.
    pub fn is_least_over_sources(&self) -> bool {
        let Expression::Distance(route) = &self.term else { return false };
        let is_least = self.extremum == Some(Extremum::Min) && self.prefix == 0;
        is_least
            && route.cost.is_none()
            && route.step.key.is_empty()
            && route.from.key == route.to.key
    }
}

pub(crate) struct Sum {
    pub definition: Summation,
    /// The terms, and by prefix how many have overflowed. A total whose prefix is the whole tuple needs neither.
    parts: Option<[RelationId; 2]>,
    /// What the term looks up, each with whether its amounts matter.
    reads: Vec<(Lookup, bool)>,
    readings: Vec<Reading>,
    graphs: Vec<GraphId>,
}

impl Network<'_> {
    pub fn add_sum(&mut self, definition: &Summation) -> Fallible<RelationId> {
        let (over, prefix) = (definition.over, definition.prefix);
        let columns = self.node(over).columns.clone();
        let parts = (prefix < columns.len() || definition.extremum.is_some()).then(|| {
            [columns.len(), prefix]
                .map(|arity| self.add_node(Source::Given, columns[..arity].to_vec()))
        });
        let mut sum = Sum {
            definition: definition.clone(),
            parts,
            reads: Vec::new(),
            readings: Vec::new(),
            graphs: Vec::new(),
        };
        self.note_reads(&definition.term, &mut sum);
        sum.reads.retain(|(lookup, _)| self.node(lookup.relation).is_fluent);
        sum.readings.retain(|reading| self.node(reading.relation).is_fluent);
        let sum = Rc::new(sum);
        let id = self.add_node(Source::Sum(sum.clone()), columns[..prefix].to_vec());
        let looked_up = sum.reads.iter().map(|(lookup, _)| lookup.relation);
        let functions = sum.readings.iter().map(|reading| reading.relation);
        self.connect(id, looked_up.chain(functions).chain([over]));
        let rows = self.relation(over).rows_with(0, &[]).to_vec();
        self.recompute_all(id, &sum, rows.into_iter().rev())?;
        self.settle_first();
        Ok(id)
    }

    fn note_reads(&self, term: &Expression, sum: &mut Sum) {
        let operands: &[Expression] = match term {
            Expression::Apply(_, operands) => operands,
            Expression::If(_, pair) | Expression::Compare(_, pair) => &pair[..],
            _ => &[],
        };
        operands.iter().for_each(|operand| self.note_reads(operand, sum));
        match term {
            Expression::Amount(lookup) | Expression::Extremum(_, lookup) => {
                sum.reads.push((lookup.clone(), true))
            }
            Expression::If(lookup, _) => sum.reads.push((lookup.clone(), false)),
            Expression::Distance(route) => {
                sum.graphs.push(route.graph);
                sum.reads.extend(route.cost.iter().map(|cost| (cost.clone(), true)));
                sum.reads
                    .extend([&route.from, &route.step, &route.to].map(|it| (it.clone(), false)));
            }
            Expression::GoalDistance => {
                let state =
                    self.fluents().map(|(_, relation)| Lookup { relation, key: Positions::new() });
                sum.reads.extend(state.map(|lookup| (lookup, true)));
            }
            Expression::Numeric(_, sides) => {
                sides.iter().for_each(|side| self.note_exact_reads(side, sum))
            }
            Expression::Whole(term) | Expression::Code(term) => self.note_exact_reads(term, sum),
            _ => {}
        }
    }

    fn note_exact_reads(&self, term: &ExactTerm, sum: &mut Sum) {
        match term {
            ExactTerm::Constant(_) => {}
            ExactTerm::Value(reading) => sum.readings.push(reading.clone()),
            ExactTerm::Apply(_, operands) => {
                operands.iter().for_each(|operand| self.note_exact_reads(operand, sum))
            }
            ExactTerm::Natural(natural) => self.note_reads(natural, sum),
            ExactTerm::If(test, branches) => {
                sum.reads.push((test.clone(), false));
                branches.iter().for_each(|branch| self.note_exact_reads(branch, sum));
            }
            ExactTerm::Fold { over, terms, .. } => {
                let terms = Lookup { relation: *terms, key: over.key.clone() };
                sum.reads.extend([(over.clone(), false), (terms, true)]);
            }
        }
    }

    pub(super) fn update_sum(&mut self, id: RelationId, sum: &Sum) -> Fallible<()> {
        sum.graphs.iter().for_each(|&graph| self.notify(graph));
        let over = sum.definition.over;
        let mut rows: SmallVec<[u32; 8]> =
            self.relation(over).flips().map(|(row, _)| row).collect();
        for (Lookup { relation, key }, amounts_matter) in &sum.reads {
            let read = self.relation(*relation);
            let key_of = |row| Tuple::from(&read.tuple(row)[..key.len()]);
            let mut keys: SmallVec<[Tuple; 2]> = match amounts_matter {
                true => read.changes().map(key_of).dedup().collect(),
                false => read.flips().map(|(row, _)| key_of(row)).dedup().collect(),
            };
            keys.sort_unstable();
            for changed in keys.into_iter().dedup() {
                let index = self.relations[over.index()].index(key);
                rows.extend_from_slice(self.relation(over).rows_with(index, &changed));
            }
        }
        for reading in &sum.readings {
            let read = self.relation(reading.relation);
            let readers = read.changes().filter_map(|row| reading.readers_of(read.tuple(row)));
            for (positions, key) in readers.collect::<SmallVec<[_; 2]>>() {
                let index = self.relations[over.index()].index(&positions);
                rows.extend_from_slice(self.relation(over).rows_with(index, &key));
            }
        }
        rows.sort_unstable();
        self.recompute_all(id, sum, rows.into_iter().dedup())
    }

    /// The rows are those of `over` whose terms may have changed.
    fn recompute_all(
        &mut self,
        id: RelationId,
        sum: &Sum,
        mut rows: impl Iterator<Item = u32>,
    ) -> Fallible<()> {
        match (sum.definition.extremum, sum.parts) {
            (Some(extremum), Some([terms, _])) => {
                self.recompute_extrema(id, terms, &sum.definition, extremum, rows)
            }
            _ => rows.try_for_each(|row| self.recompute(id, sum, row)),
        }
    }

    fn recompute(&mut self, id: RelationId, sum: &Sum, row: u32) -> Fallible<()> {
        let Summation { over, prefix, term, .. } = &sum.definition;
        let (tuple, is_present) = (
            Tuple::from(self.relation(*over).tuple(row)),
            self.relation(*over).has(row, When::Now),
        );
        let new = if is_present { amount_of(self.evaluate(term, &tuple)?) } else { 0 };
        let Some([terms, overflows]) = sum.parts else {
            return self.write(id, &tuple, |_| new).map(drop);
        };
        let (old, key) = (self.write(terms, &tuple, |_| new)?, &tuple[..*prefix]);
        let overflowed = |term| Amount::from(term == Amount::from(OVERFLOW));
        self.write(overflows, key, |count| count + overflowed(new) - overflowed(old))?;
        let flag = if self.relation(overflows).amount(key) == 0 { 0 } else { OVERFLOWED };
        self.write(id, key, |total| ((total & !OVERFLOWED) + new - old) | flag).map(drop)
    }

    pub(super) fn evaluate(&mut self, term: &Expression, tuple: &[ObjectId]) -> Fallible<Value> {
        self.spend(1)?;
        Ok(match term {
            Expression::Constant(value) => *value,
            Expression::Amount(it) => {
                value_of(self.relation(it.relation).amount(&it.key_in(tuple)))
            }
            Expression::Extremum(extremum, it) => {
                value_of_merit(*extremum, self.relation(it.relation).amount(&it.key_in(tuple)))
            }
            Expression::Apply(operator, operands) => {
                let values = operands.iter().map(|operand| self.evaluate(operand, tuple));
                operator.apply(&values.collect::<Fallible<SmallVec<[Value; 8]>>>()?)
            }
            Expression::If(test, branches) => {
                let holds = self.relation(test.relation).contains(&test.key_in(tuple), When::Now);
                self.evaluate(&branches[usize::from(!holds)], tuple)?
            }
            Expression::Compare(comparison, sides) => {
                let (left, right) =
                    (self.evaluate(&sides[0], tuple)?, self.evaluate(&sides[1], tuple)?);
                Value::from(match comparison {
                    Comparison::Less => left < right,
                    Comparison::Equal => left == right,
                })
            }
            Expression::Numeric(order, sides) => {
                order.holds(self.exact(&sides[0], tuple)?, self.exact(&sides[1], tuple)?).into()
            }
            Expression::Whole(term) => self.exact(term, tuple)?.value(),
            Expression::Code(term) => {
                let value = self.exact(term, tuple)?;
                self.codes.encode(value)
            }
            Expression::Distance(route) => self.distance(route, tuple)?,
            Expression::GoalDistance => {
                let state = self.fluent_atoms();
                self.spend(8 * state.len())?;
                self.goal_distance.as_ref().expect("h* is provided to whoever uses it")(&state)
            }
        })
    }
}
