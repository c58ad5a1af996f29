//! Arithmetic built from gates. It computes what [`Operator::apply`] does.

use std::collections::VecDeque;

use super::calculation::Calculation;
use super::circuit::{Circuit, Network, Node, Wire};
use crate::pddl::{Comparison, INFINITY, OVERFLOW, Operator, Value};

/// The one bit of [`OVERFLOW`].
const OVERFLOW_BIT: usize = OVERFLOW.trailing_zeros() as usize;

/// The bits, lowest first, mean nothing where the number is infinite. Where it has overflowed it
/// is not infinite, and only [`OVERFLOW_BIT`] is set.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Number {
    pub bits: Vec<Wire>,
    pub infinite: Wire,
}

impl Number {
    pub fn constant(value: Value) -> Number {
        let finite = if value == INFINITY { 0 } else { value };
        let bits = (0..Value::BITS - finite.leading_zeros())
            .map(|bit| Wire::constant(finite >> bit & 1 == 1));
        Number { bits: bits.collect(), infinite: Wire::constant(value == INFINITY) }
    }

    pub fn of_wire(wire: Wire) -> Number {
        Number { bits: vec![wire], infinite: Wire::FALSE }
    }

    fn bit(&self, index: usize) -> Wire {
        self.bits.get(index).copied().unwrap_or(Wire::FALSE)
    }
}

impl Circuit {
    /// The sum and the carry.
    fn half_adder(&mut self, a: Wire, b: Wire) -> (Wire, Wire) {
        let (both, neither) = (self.and([a, b]), self.and([!a, !b]));
        (self.and([!both, !neither]), both)
    }

    fn full_adder(&mut self, a: Wire, b: Wire, c: Wire) -> (Wire, Wire) {
        let (partial, first_carry) = self.half_adder(a, b);
        let (total, second_carry) = self.half_adder(partial, c);
        (total, self.or([first_carry, second_carry]))
    }

    pub fn apply(&mut self, operator: Operator, operands: Vec<Number>) -> Number {
        let overflow = self.or(operands.iter().map(|operand| operand.bit(OVERFLOW_BIT)));
        let combine = match operator {
            Operator::Add => {
                return self
                    .sum(&operands.into_iter().map(|it| (Wire::TRUE, it)).collect::<Vec<_>>());
            }
            Operator::Multiply => return self.product(&operands, overflow),
            Operator::Subtract => Circuit::difference,
            Operator::Min => Circuit::min,
            Operator::Max => Circuit::max,
        };
        let result = operands.into_iter().reduce(|left, right| combine(self, &left, &right));
        self.overflowing(overflow, result.unwrap_or_else(|| Number::constant(operator.apply(&[]))))
    }

    /// The first number where the wire is true, else the second.
    pub fn choice(&mut self, wire: Wire, first: &Number, second: &Number) -> Number {
        let mut choose = |a, b| {
            let ways = [self.and([wire, a]), self.and([!wire, b])];
            self.or(ways)
        };
        let width = first.bits.len().max(second.bits.len());
        Number {
            bits: (0..width).map(|index| choose(first.bit(index), second.bit(index))).collect(),
            infinite: choose(first.infinite, second.infinite),
        }
    }

    /// The number, or [`OVERFLOW`] where the wire is true.
    fn overflowing(&mut self, overflow: Wire, mut number: Number) -> Number {
        number.bits.truncate(OVERFLOW_BIT);
        match overflow {
            Wire::FALSE => number,
            _ => self.choice(overflow, &Number::constant(OVERFLOW), &number),
        }
    }

    fn min(&mut self, left: &Number, right: &Number) -> Number {
        let less = self.less(left, right);
        self.choice(less, left, right)
    }

    fn max(&mut self, left: &Number, right: &Number) -> Number {
        let less = self.less(left, right);
        self.choice(less, right, left)
    }

    fn difference(&mut self, left: &Number, right: &Number) -> Number {
        let (mut bits, mut borrow) = (Vec::new(), Wire::FALSE);
        for (index, &bit) in left.bits.iter().enumerate() {
            // Subtracting from a bit is adding to its complement.
            let (total, carry) = self.full_adder(!bit, right.bit(index), borrow);
            bits.push(!total);
            borrow = carry;
        }
        let greater = self.less(right, left);
        self.choice(greater, &Number { bits, infinite: left.infinite }, &Number::constant(0))
    }

    /// `overflow` is that of the factors.
    fn product(&mut self, factors: &[Number], overflow: Wire) -> Number {
        let (mut bits, mut too_large, mut positive) = (vec![Wire::TRUE], Vec::new(), Vec::new());
        for factor in factors {
            positive.push(self.or(factor.bits.iter().copied().chain([factor.infinite])));
            let shifted = |shift| Number {
                bits: std::iter::repeat_n(Wire::FALSE, shift).chain(bits.clone()).collect(),
                infinite: Wire::FALSE,
            };
            let rows: Vec<_> = factor.bits.iter().copied().zip((0..).map(shifted)).collect();
            bits = self.add_bits(&rows);
            too_large.extend(bits.drain(bits.len().min(OVERFLOW_BIT)..));
        }
        let (positive, too_large) = (self.and(positive), self.or(too_large));
        let infinite = self.or(factors.iter().map(|factor| factor.infinite));
        let own = self.and([too_large, positive, !infinite]);
        let (overflow, infinite) = (self.or([overflow, own]), self.and([infinite, positive]));
        self.overflowing(overflow, Number { bits, infinite })
    }

    /// The total of the numbers whose wire is true.
    pub fn sum(&mut self, terms: &[(Wire, Number)]) -> Number {
        let mut in_some_term = |of: fn(&Number) -> Wire| {
            let wires: Vec<_> = terms.iter().map(|(wire, it)| self.and([*wire, of(it)])).collect();
            self.or(wires)
        };
        let infinite = in_some_term(|number| number.infinite);
        let overflow = in_some_term(|number| number.bit(OVERFLOW_BIT));
        let bits = self.add_bits(terms);
        let too_large = self.or(bits.iter().copied().skip(OVERFLOW_BIT));
        let own = self.and([too_large, !infinite]);
        let overflow = self.or([overflow, own]);
        self.overflowing(overflow, Number { bits, infinite })
    }

    /// All bits of the total, with no regard for infinity or overflow.
    fn add_bits(&mut self, terms: &[(Wire, Number)]) -> Vec<Wire> {
        let width = terms.iter().map(|(_, number)| number.bits.len()).max().unwrap_or(0);
        let (mut bits, mut column) = (Vec::new(), VecDeque::new());
        while bits.len() < width || !column.is_empty() {
            column.extend(terms.iter().filter_map(|(wire, number)| {
                Some(self.and([*wire, *number.bits.get(bits.len())?]))
            }));
            column.retain(|&wire| wire != Wire::FALSE);
            let mut carries = VecDeque::new();
            let mut bit = column.pop_front().unwrap_or(Wire::FALSE);
            while let Some(second) = column.pop_front() {
                let (total, carry) =
                    self.full_adder(bit, second, column.pop_front().unwrap_or(Wire::FALSE));
                carries.push_back(carry);
                bit = total;
            }
            bits.push(bit);
            column = carries;
        }
        bits
    }

    pub fn compare(&mut self, comparison: Comparison, left: &Number, right: &Number) -> Wire {
        match comparison {
            Comparison::Less => self.less(left, right),
            Comparison::Equal => {
                let unequal = [self.less(left, right), self.less(right, left)];
                !self.or(unequal)
            }
        }
    }

    fn less(&mut self, left: &Number, right: &Number) -> Wire {
        let mut less = Wire::FALSE;
        for index in 0..left.bits.len().max(right.bits.len()) {
            let (a, b) = (left.bit(index), right.bit(index));
            let (below, above) = (self.and([!a, b]), self.and([a, !b]));
            let still = self.and([less, !above]);
            less = self.or([below, still]);
        }
        let below = self.or([right.infinite, less]);
        self.and([!left.infinite, below])
    }

    pub fn distance(&mut self, network: Network) -> Number {
        let width = network.width();
        let infinite = self.push(Node::Distance(Box::new(network)));
        Number {
            bits: (0..width).map(|_| self.push(Node::Bit(infinite.node()))).collect(),
            infinite,
        }
    }

    /// As [`crate::pddl::Quantity::Whole`] has it.
    pub fn whole(&mut self, calculation: Calculation) -> Number {
        if let Some(value) = calculation.constant() {
            return Number::constant(value.value());
        }
        let infinite = self.push(Node::Whole(Box::new(calculation)));
        Number {
            bits: (0..Value::BITS).map(|_| self.push(Node::Bit(infinite.node()))).collect(),
            infinite,
        }
    }

    pub fn goal_distance(&mut self) -> Number {
        let bits = (0..31).map(|bit| self.push(Node::GoalDistance(bit))).collect();
        Number { bits, infinite: self.push(Node::GoalDistance(31)) }
    }
}
