//! The stack of numbers and its counters: the complete route through Q+_F.
//!
//! A looping action may lower numbers only if one of them is on top, and may raise none that is on
//! the stack. A push at depth `d` is paid for by counter `d`, which only lowering the number at
//! depth `d` resets. Pops are free. This follows Bonet and Geffner, *Qualitative Numerical Planning:
//! Reductions and Complexity* (JAIR 2020), section 7.
//!
//! With `a: n↓ m↑` and `b: m↓ n↑`, `a` needs `n` on top, and `b` cannot follow until `n` is popped.
//! Each change between them so costs a push at depth 0, and those run out.

use std::collections::BTreeSet;

use super::builder::Builder;
use super::task::{Literal, Predicate, Schema, Term, Type, Variable};
use crate::limits::Stop;
use crate::qnp::FeatureId;

/// A counter up to this wide is reset on the spot. A wider one is reset by an action of its own,
/// so that the other actions stay short.
pub(super) const NARROW: usize = 8;

const N: Term = Term::Variable(Variable::N);
const D: Term = Term::Variable(Variable::D);
const E: Term = Term::Variable(Variable::E);

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub(crate) struct StackSize {
    /// Numbers that the stack can hold.
    pub depth: usize,
    /// Each counter allows 2^bits pushes between resets.
    pub counter_bits: usize,
}

pub(super) struct Stack {
    /// From the empty stack to the full one.
    depths: Vec<Term>,
    bits: Vec<Term>,
    narrow: bool,
}

impl Stack {
    /// Adds the stack's objects, facts and actions.
    pub fn add(
        builder: &mut Builder,
        contested: &BTreeSet<FeatureId>,
        size: StackSize,
        narrow: usize,
    ) -> Result<Stack, Stop> {
        let mut objects = |count, letter, kind| -> Vec<_> {
            (0..count).map(|index| builder.add_object(&format!("{letter}{index}"), kind)).collect()
        };
        let stack = Stack {
            depths: objects(size.depth + 1, 'd', Type::Depth),
            bits: objects(size.counter_bits, 'b', Type::Bit),
            narrow: size.counter_bits <= narrow,
        };
        let numbers = contested.iter().map(|&number| Predicate::Contested.of(&[number.into()]));
        let steps = stack.depths.windows(2).map(|pair| Predicate::Deeper.of(pair));
        builder.task.init.extend(numbers.chain(steps).map(|fact| fact.atom));
        stack.add_push_and_pop(builder, contested.len() * size.depth)?;
        stack.add_counting(builder, size.depth)?;
        Ok(stack)
    }

    /// The fact that opens this route.
    pub fn empty(&self) -> Literal {
        Predicate::Top.of(&[self.depths[0]])
    }

    /// The effect of an action that no run takes infinitely often.
    pub fn reset_root(&self) -> Vec<Literal> {
        self.reset(self.depths[0])
    }

    /// The form of an action that lowers `number` as the top of the stack.
    pub fn add_lowering(
        &self,
        builder: &mut Builder,
        mut schema: Schema,
        number: FeatureId,
    ) -> Result<(), Stop> {
        let wish = format!("{}-top-{}", schema.name, builder.task.term_name(number.into()));
        schema.name = builder.action_name(&wish);
        schema.parameters.push(Variable::D);
        let on_top = [Predicate::Top.of(&[D]), Predicate::StackedAt.of(&[number.into(), D])];
        schema.precondition.extend(on_top);
        schema.effect.extend(self.reset(D));
        builder.add(schema, self.depths.len() - 1)
    }

    fn reset(&self, depth: Term) -> Vec<Literal> {
        if self.narrow {
            self.clear(depth, &self.bits)
        } else {
            vec![Predicate::Earned.of(&[depth])]
        }
    }

    fn clear(&self, depth: Term, bits: &[Term]) -> Vec<Literal> {
        let bits = bits.iter().map(|&bit| !Predicate::Bit.of(&[depth, bit]));
        [!Predicate::Spent.of(&[depth])].into_iter().chain(bits).collect()
    }

    fn add_push_and_pop(&self, builder: &mut Builder, instances: usize) -> Result<(), Stop> {
        let (below, above) = (Predicate::Top.of(&[D]), Predicate::Top.of(&[E]));
        let (stacked, at) = (Predicate::Stacked.of(&[N]), Predicate::StackedAt.of(&[N, E]));
        let (deeper, spent) = (Predicate::Deeper.of(&[D, E]), Predicate::Spent.of(&[D]));
        let parameters = vec![Variable::N, Variable::D, Variable::E];

        let mut push = builder.auxiliary("push", "Puts ?n on the stack.");
        push.parameters = parameters.clone();
        push.precondition = vec![Predicate::Contested.of(&[N]), deeper, below, !stacked, !spent];
        push.precondition.extend(builder.started);
        push.effect = vec![!below, above, stacked, at, spent];
        builder.add(push, instances)?;

        let mut pop = builder.auxiliary("pop", "Takes ?n off the stack.");
        pop.parameters = parameters;
        pop.precondition = vec![deeper, above, at];
        pop.effect = [vec![!above, below, !stacked, !at], self.reset(E)].concat();
        builder.add(pop, instances)
    }

    /// Counting is apart from pushing, so that the first push after a reset takes one step.
    fn add_counting(&self, builder: &mut Builder, counters: usize) -> Result<(), Stop> {
        let spent = [Predicate::Top.of(&[D]), Predicate::Spent.of(&[D])];
        for (position, &bit) in self.bits.iter().enumerate() {
            let comment = format!("Adds one to counter ?d, carrying into bit {position}.");
            let mut count = builder.auxiliary(&format!("count-{position}"), &comment);
            let (lower, set) = (&self.bits[..position], Predicate::Bit.of(&[D, bit]));
            let carries = lower.iter().map(|&bit| Predicate::Bit.of(&[D, bit]));
            count.parameters.push(Variable::D);
            count.precondition = spent.into_iter().chain(carries).chain([!set]).collect();
            count.effect = [self.clear(D, lower), vec![set]].concat();
            builder.add(count, counters)?;
        }
        if !self.narrow {
            let mut rewind = builder.auxiliary("rewind", "Resets counter ?d.");
            let earned = Predicate::Earned.of(&[D]);
            rewind.parameters.push(Variable::D);
            rewind.precondition = spent.into_iter().chain([earned]).collect();
            rewind.effect = [self.clear(D, &self.bits), vec![!earned]].concat();
            builder.add(rewind, counters)?;
        }
        Ok(())
    }
}
