//! Gates and numbers over a SAT solver. Equal gates are made once, and constants are folded.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use crate::limits::Budget;
use crate::pddl::{Operator, Value};
use crate::sat::{Lit, Sat};

pub(super) struct Circuit {
    pub sat: Sat,
    pub yes: Lit,
    gates: FxHashMap<Vec<Lit>, Lit>,
    /// The literals that have been looked at, as a measure of work.
    pub work: u64,
}

/// For each positive value that it may have, in order: whether it is at least that.
#[derive(Clone, Debug, Default)]
pub(super) struct Number(pub Vec<(Value, Lit)>);

impl Circuit {
    pub fn new(budget: &Budget) -> Circuit {
        let mut sat = Sat::new(budget);
        let yes = sat.fresh();
        sat.add([yes]);
        Circuit { sat, yes, gates: FxHashMap::default(), work: 0 }
    }

    pub fn truth(&self, value: bool) -> Lit {
        if value { self.yes } else { !self.yes }
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        let mut inputs = inputs.into_iter().filter(|&it| it != self.yes).collect_vec();
        self.work += 1 + inputs.len() as u64;
        inputs.sort_unstable();
        inputs.dedup();
        if inputs.iter().any(|&it| it == !self.yes || inputs.binary_search(&!it).is_ok()) {
            return !self.yes;
        }
        match inputs[..] {
            [] => self.yes,
            [only] => only,
            _ => *self.gates.entry(inputs).or_insert_with_key(|inputs| {
                let gate = self.sat.fresh();
                inputs.iter().for_each(|&input| self.sat.add([!gate, input]));
                self.sat.add(inputs.iter().map(|&input| !input).chain([gate]));
                gate
            }),
        }
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(inputs.into_iter().map(|input| !input))
    }

    /// `a`, or both `b` and `c`.
    pub fn or_both(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let both = self.and([b, c]);
        self.or([a, both])
    }

    /// So many literals of which at most one is true.
    pub fn choice(&mut self, count: usize) -> Vec<Lit> {
        let options = (0..count).map(|_| self.sat.fresh()).collect_vec();
        for (index, &a) in options.iter().enumerate() {
            options[..index].iter().for_each(|&b| self.sat.add([!a, !b]));
        }
        options
    }

    pub fn constant(&self, value: Value) -> Number {
        Number(Vec::from_iter((value > 0).then_some((value, self.yes))))
    }

    /// One that the solver chooses.
    pub fn up_to(&mut self, greatest: Value) -> Number {
        self.among(1..=greatest)
    }

    /// Zero or one of these.
    pub fn among(&mut self, values: impl Iterator<Item = Value>) -> Number {
        let values = values.filter(|&it| it > 0).sorted().dedup();
        let number = Number(values.map(|value| (value, self.sat.fresh())).collect());
        number.0.windows(2).for_each(|pair| self.sat.add([pair[0].1, !pair[1].1]));
        number
    }

    /// In the last model.
    pub fn value(&self, number: &Number) -> Value {
        number.0.iter().rfind(|it| self.sat.holds(it.1)).map_or(0, |it| it.0)
    }

    pub fn equal(&mut self, a: &Number, b: &Number) -> Lit {
        let (less, greater) = (self.less(a, b), self.less(b, a));
        self.and([!less, !greater])
    }

    fn at_least(&self, number: &Number, value: Value) -> Lit {
        let first = number.0.get(number.0.partition_point(|it| it.0 < value));
        if value == 0 { self.yes } else { first.map_or(!self.yes, |it| it.1) }
    }

    pub fn less(&mut self, a: &Number, b: &Number) -> Lit {
        let ways =
            b.0.iter().map(|&(value, reached)| self.and([reached, !self.at_least(a, value)]));
        let ways = ways.collect_vec();
        self.or(ways)
    }

    /// The greatest of the values whose literals hold.
    fn greatest(&mut self, bounds: Vec<(Value, Lit)>) -> Number {
        let mut by_value: BTreeMap<Value, Vec<Lit>> = BTreeMap::new();
        for (value, literal) in bounds.into_iter().filter(|it| it.0 > 0 && it.1 != !self.yes) {
            by_value.entry(value).or_default().push(literal);
        }
        let mut above = !self.yes;
        let thresholds = by_value.into_iter().rev().map(|(value, literals)| {
            above = self.or(literals.into_iter().chain([above]));
            (value, above)
        });
        Number(thresholds.collect_vec().into_iter().rev().collect())
    }

    pub fn select(&mut self, test: Lit, then: &Number, otherwise: &Number) -> Number {
        let cases = [(test, then), (!test, otherwise)];
        let bounds =
            cases.iter().flat_map(|&(test, number)| number.0.iter().map(move |it| (test, it)));
        let bounds = bounds.map(|(test, &(value, it))| (value, self.and([test, it]))).collect();
        self.greatest(bounds)
    }

    /// Every operator grows with its operands, but for a difference with its second.
    pub fn apply(&mut self, operator: Operator, a: &Number, b: &Number) -> Number {
        let lower = |number: &Number| [&[(0, self.yes)][..], &number.0].concat();
        let (first, mut second) = (lower(a), lower(b));
        if operator == Operator::Subtract {
            let next = b.0.iter().map(|it| !it.1).chain([self.yes]);
            second.iter_mut().zip(next).for_each(|(bound, at_most)| bound.1 = at_most);
        }
        let bounds = iproduct!(first, second)
            .map(|(a, b)| (operator.apply(&[a.0, b.0]), self.and([a.1, b.1])))
            .collect();
        self.greatest(bounds)
    }
}
