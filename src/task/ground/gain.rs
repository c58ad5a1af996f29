//! What operators do to inequalities, for the relaxation (Scala, Haslum, Thiébaux and Ramírez, *Subgoaling
//! Techniques for Satisficing and Optimal Numeric Planning*, JAIR 2020).
//!
//! An inequality that is false becomes true only by an effect that raises its *slack*, which is its greater side
//! less its smaller. If `(>= (stock) 5)` lacks 4 and `buy` adds 3, then `buy` *gains* 3, and is needed twice.

use std::collections::BTreeMap;

use super::calculation::{Calculation, FluentId, Fluents, GroundUpdate, Inequality};
use crate::pddl::{Number, Operation, Order, UpdateKind};

/// More repetitions count as this many, so that their sums stay small.
const MOST_REPETITIONS: f64 = 1e5;

/// A sum of multiples of fluents, and a constant.
#[derive(Clone, Default)]
struct Linear {
    factors: BTreeMap<FluentId, Number>,
    constant: Number,
}

impl Linear {
    /// `None` if it is not linear.
    fn of(calculation: &Calculation) -> Option<Linear> {
        let (operation, operands) = match calculation {
            Calculation::Constant(value) => {
                return Some(Linear { constant: value.number()?, ..Linear::default() });
            }
            Calculation::Fluent(fluent) => {
                return Some(Linear {
                    factors: [(*fluent, Number::ONE)].into(),
                    ..Linear::default()
                });
            }
            Calculation::Apply(operation, operands) => (*operation, operands),
            _ => return None,
        };
        operands[1..]
            .iter()
            .try_fold(Linear::of(&operands[0])?, |left, right| {
                let right = Linear::of(right)?;
                match (operation, left.number(), right.number()) {
                    (Operation::Add, ..) => left.plus(Number::ONE, &right),
                    (Operation::Subtract, ..) => left.plus(Number::ONE.negated(), &right),
                    (Operation::Multiply, Some(factor), _) => {
                        Linear::default().plus(factor, &right)
                    }
                    (Operation::Multiply, _, Some(factor)) => Linear::default().plus(factor, &left),
                    (Operation::Divide, _, Some(divisor)) => {
                        Linear::default().plus(Number::ONE.over(divisor)?, &left)
                    }
                    _ => None,
                }
            })
            .filter(|_| operation != Operation::Ceiling)
    }

    fn number(&self) -> Option<Number> {
        self.factors.is_empty().then_some(self.constant)
    }

    /// With a multiple of another added.
    fn plus(mut self, factor: Number, other: &Linear) -> Option<Linear> {
        self.constant = self.constant.plus(factor.times(other.constant)?)?;
        for (&fluent, &own) in &other.factors {
            let sum = self.factors.entry(fluent).or_default();
            *sum = sum.plus(factor.times(own)?)?;
        }
        self.factors.retain(|_, factor| *factor != Number::ZERO);
        Some(self)
    }

    fn estimate(&self) -> Estimate {
        let factors = self.factors.iter().map(|(&fluent, factor)| (fluent, factor.approximately()));
        Estimate { factors: factors.collect(), constant: self.constant.approximately() }
    }
}

/// The same in floats, which only guide a search.
#[derive(Clone)]
struct Estimate {
    factors: Box<[(FluentId, f64)]>,
    constant: f64,
}

impl Estimate {
    #[inline]
    fn value(&self, state: &[u64], fluents: &Fluents) -> f64 {
        let terms =
            self.factors.iter().map(|&(it, factor)| factor * fluents.approximately(state, it));
        self.constant + terms.sum::<f64>()
    }
}

/// That an inequality holds, or that it does not.
pub(super) struct Need {
    /// `None` if it is not linear.
    slack: Option<Linear>,
    /// Whether a slack of zero is too little.
    is_strict: bool,
    /// The fluents that it reads.
    pub fluents: Vec<FluentId>,
}

/// What an effect does for a need.
pub(crate) struct Gain(Option<Box<LinearGain>>);

struct LinearGain {
    slack: Estimate,
    gain: Estimate,
    is_strict: bool,
    /// Whether the effect assigns, so that a second time may do no more than the first.
    assigns: bool,
}

impl Need {
    pub fn new(Inequality { order, left, right }: &Inequality, holds: bool) -> Need {
        let (low, high) = if holds { (left, right) } else { (right, left) };
        let slack = || Linear::of(high)?.plus(Number::ONE.negated(), &Linear::of(low)?);
        let mut fluents = Vec::new();
        left.collect_fluents(&mut fluents);
        right.collect_fluents(&mut fluents);
        fluents.sort_unstable();
        fluents.dedup();
        Need { slack: slack(), is_strict: (*order == Order::Less) == holds, fluents }
    }

    /// Whether adding a constant of this sign to the fluent may help.
    pub fn is_helped_by(&self, fluent: FluentId, is_rise: bool) -> bool {
        let factor = |slack: &Linear| slack.factors.get(&fluent).copied();
        self.slack
            .as_ref()
            .is_none_or(|it| factor(it).is_some_and(|it| (it > Number::ZERO) == is_rise))
    }

    /// `None` if an effect with these updates is never the one to meet the need.
    pub fn gain_of(&self, updates: &[GroundUpdate]) -> Option<Gain> {
        let Some((slack, gain)) = self.slack.as_ref().and_then(|it| Some((it, gain(it, updates)?)))
        else {
            return Some(Gain(None));
        };
        // An assignment may give a value to a fluent that had none, whatever it gains.
        let assigns = updates
            .iter()
            .any(|it| it.kind == UpdateKind::Assign && self.fluents.contains(&it.fluent));
        let after = slack.clone().plus(Number::ONE, &gain).and_then(|it| it.number());
        let ends_short =
            after.is_some_and(|it| it < Number::ZERO || self.is_strict && it == Number::ZERO);
        let never_gains = gain.number().is_some_and(|it| it <= Number::ZERO);
        let only_assigns = updates
            .iter()
            .all(|it| it.kind == UpdateKind::Assign || !self.fluents.contains(&it.fluent));
        if ends_short && only_assigns || never_gains && !assigns {
            return None;
        }
        let (slack, gain, is_strict) = (slack.estimate(), gain.estimate(), self.is_strict);
        Some(Gain(Some(Box::new(LinearGain { slack, gain, is_strict, assigns }))))
    }
}

/// By how much the updates raise the slack, if that is linear.
fn gain(slack: &Linear, updates: &[GroundUpdate]) -> Option<Linear> {
    let mut total = Linear::default();
    for GroundUpdate { fluent, kind, amount } in updates {
        let Some(&factor) = slack.factors.get(fluent) else { continue };
        total = total.plus(factor, &Linear::of(amount)?)?;
        if *kind == UpdateKind::Assign {
            total = total.plus(factor.negated(), &Linear::of(&Calculation::Fluent(*fluent))?)?;
        }
    }
    Some(total)
}

impl Gain {
    /// About how often the effect must happen, from a state in which the need is not met.
    #[inline]
    pub(super) fn repetitions(&self, state: &[u64], fluents: &Fluents) -> u32 {
        let Some(LinearGain { slack, gain, is_strict, assigns }) = self.0.as_deref() else {
            return 1;
        };
        let (gap, gain) = (-slack.value(state, fluents), gain.value(state, fluents));
        let times = if gain.is_nan() || gap.is_nan() {
            1.0
        } else if gain <= 0.0 || *assigns && gain < gap {
            // Something else must happen first. It counts as more than steps of one would take.
            2.0 + 2.0 * gap
        } else if *is_strict {
            (gap / gain).floor() + 1.0
        } else {
            // A quotient that is whole may come out a little above that.
            (gap / gain - 1e-9).ceil()
        };
        times.clamp(1.0, MOST_REPETITIONS) as u32
    }
}
