//! The values of numeric expressions, and what operations and comparisons do to them.

use super::arithmetic::{INFINITY, OVERFLOW, Operator, Value};
use super::number::Number;
use crate::limits::Stop;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Exact {
    /// That of a fluent with no value, of a division by zero, and of all that is computed from those.
    Undefined,
    Number(Number),
    /// Only a feature has it, as a distance with no path or the least of no values.
    Infinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The `-` of feature files: zero unless the first operand is the greater.
    Excess,
    Min,
    Max,
    /// Of one operand.
    Ceiling,
}

/// How the left side of a comparison stands to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Order {
    Less,
    AtMost,
    Equal,
}

impl Exact {
    pub const ZERO: Exact = Exact::Number(Number::ZERO);

    pub fn of_value(value: Value) -> Result<Exact, Stop> {
        match value {
            INFINITY => Ok(Exact::Infinite),
            OVERFLOW => Err(Stop::Overflow("a term beside a numeric fluent".to_owned())),
            _ => Ok(Exact::Number(value.into())),
        }
    }

    /// [`OVERFLOW`] unless it is a natural number that a feature can have, or infinite.
    pub fn value(self) -> Value {
        match self {
            Exact::Infinite => INFINITY,
            _ => {
                let natural = self.number().and_then(|it| Value::try_from(it.integer()?).ok());
                natural.unwrap_or(OVERFLOW).min(OVERFLOW)
            }
        }
    }

    #[inline]
    pub fn number(self) -> Option<Number> {
        if let Exact::Number(number) = self { Some(number) } else { None }
    }
}

impl From<Option<Number>> for Exact {
    #[inline]
    fn from(number: Option<Number>) -> Exact {
        number.map_or(Exact::Undefined, Exact::Number)
    }
}

impl From<Operator> for Operation {
    fn from(operator: Operator) -> Operation {
        match operator {
            Operator::Add => Operation::Add,
            Operator::Subtract => Operation::Excess,
            Operator::Multiply => Operation::Multiply,
            Operator::Min => Operation::Min,
            Operator::Max => Operation::Max,
        }
    }
}

impl Operation {
    pub fn word(self) -> &'static str {
        match self {
            Operation::Add => "+",
            Operation::Subtract | Operation::Excess => "-",
            Operation::Multiply => "*",
            Operation::Divide => "/",
            Operation::Min => "min",
            Operation::Max => "max",
            Operation::Ceiling => "ceiling",
        }
    }

    /// The operator that does the same to natural numbers, if there is one.
    pub fn on_naturals(self) -> Option<Operator> {
        match self {
            Operation::Add => Some(Operator::Add),
            Operation::Excess => Some(Operator::Subtract),
            Operation::Multiply => Some(Operator::Multiply),
            Operation::Min => Some(Operator::Min),
            Operation::Max => Some(Operator::Max),
            Operation::Subtract | Operation::Divide | Operation::Ceiling => None,
        }
    }

    /// From left to right. The least of no operands is infinite, and their sum and their greatest are zero.
    #[inline]
    pub fn apply<E: From<Stop>>(
        self,
        operands: impl IntoIterator<Item = Result<Exact, E>>,
    ) -> Result<Exact, E> {
        let mut operands = operands.into_iter();
        let mut result = match (operands.next().transpose()?, self) {
            (Some(Exact::Number(only)), Operation::Ceiling) => Exact::Number(only.ceiling()),
            (Some(first), _) => first,
            (None, Operation::Min) => Exact::Infinite,
            (None, _) => Exact::ZERO,
        };
        for operand in operands {
            result = self.of_two(result, operand?)?;
        }
        Ok(result)
    }

    #[inline]
    fn of_two(self, left: Exact, right: Exact) -> Result<Exact, Stop> {
        let result = match (self, left, right) {
            (_, Exact::Undefined, _) | (_, _, Exact::Undefined) => return Ok(Exact::Undefined),
            (Operation::Min, ..) => return Ok(left.min(right)),
            (Operation::Max, ..) => return Ok(left.max(right)),
            (Operation::Excess, ..) if left <= right => return Ok(Exact::ZERO),
            (Operation::Divide, ..) if right == Exact::ZERO => return Ok(Exact::Undefined),
            (Operation::Add, Exact::Number(a), Exact::Number(b)) => a.plus(b),
            (Operation::Multiply, Exact::Number(a), Exact::Number(b)) => a.times(b),
            (Operation::Divide, Exact::Number(a), Exact::Number(b)) => a.over(b),
            (_, Exact::Number(a), Exact::Number(b)) => a.minus(b),
            _ => return Ok(self.with_infinity(left, right)),
        };
        result.map(Exact::Number).ok_or(Stop::Inexact)
    }

    /// Zero times infinity is zero, and what would be infinitely negative has no value.
    fn with_infinity(self, left: Exact, right: Exact) -> Exact {
        let least = left.min(right);
        match self {
            Operation::Add | Operation::Excess => Exact::Infinite,
            Operation::Multiply if least == Exact::ZERO => Exact::ZERO,
            Operation::Multiply if least > Exact::ZERO => Exact::Infinite,
            Operation::Divide if right != Exact::Infinite && right > Exact::ZERO => Exact::Infinite,
            _ => Exact::Undefined,
        }
    }
}

impl Order {
    pub fn word(self) -> &'static str {
        match self {
            Order::Less => "<",
            Order::AtMost => "<=",
            Order::Equal => "=",
        }
    }

    /// No comparison holds of what has no value.
    #[inline]
    pub fn holds(self, left: Exact, right: Exact) -> bool {
        left != Exact::Undefined
            && right != Exact::Undefined
            && match self {
                Order::Less => left < right,
                Order::AtMost => left <= right,
                Order::Equal => left == right,
            }
    }
}
