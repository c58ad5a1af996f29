//! Bookkeeping for open effects on a loop, which keeps a planner from counting on their fairness.
//!
//! The other bookkeeping lets a run lower numbers only finitely often. What is left is a loop that
//! lowers nothing, and that only an open effect leaves: `p?` until `p`. So each such action may be
//! tried once between two steps of progress, which are those that lower a number or lie on no loop.
//! A bounded counter pays for further tries. This is the coin of `qnp::reduce`, with the stack of
//! Bonet and Geffner (JAIR 2020, section 7) cut down to the one counter that the coin would use.

use std::collections::BTreeMap;

use super::builder::Builder;
use super::task::{Literal, Predicate, Schema, Term, Type};
use crate::limits::Stop;
use crate::qnp::ActionId;

pub(super) struct Retries {
    /// For each open action on a loop, that it has been tried.
    tried: BTreeMap<ActionId, Literal>,
    /// The counter, from its lowest bit.
    bits: Vec<Literal>,
}

impl Retries {
    /// Adds the objects, and the actions that count, which need `gate`.
    pub fn add(
        builder: &mut Builder,
        open: impl IntoIterator<Item = ActionId>,
        bits: usize,
        gate: Option<Literal>,
    ) -> Result<Retries, Stop> {
        let qnp = builder.qnp;
        let mut object = |wish: &str, kind| -> [Term; 1] { [builder.add_object(wish, kind)] };
        let tried = |action| {
            let wish = format!("try-{}", qnp.action(action).name);
            (action, Predicate::Tried.of(&object(&wish, Type::OpenAction)))
        };
        let tried = open.into_iter().map(tried).collect();
        let bit = |index| Predicate::Retried.of(&object(&format!("r{index}"), Type::RetryBit));
        let retries = Retries { tried, bits: (0..bits).map(bit).collect() };
        for (position, &bit) in retries.bits.iter().enumerate() {
            let comment = format!("Allows each open action again, carrying into bit {position}.");
            let mut retry = builder.auxiliary(&format!("retry-{position}"), &comment);
            let lower = &retries.bits[..position];
            let needs = [!bit].into_iter().chain(gate).chain(builder.started);
            retry.precondition = lower.iter().copied().chain(needs).collect();
            let cleared = lower.iter().chain(retries.tried.values()).map(|&it| !it);
            retry.effect = cleared.chain([bit]).collect();
            builder.add(retry, 1)?;
        }
        Ok(retries)
    }

    /// Makes an open action on a loop use up its try.
    pub fn charge(&self, schema: &mut Schema, action: ActionId) {
        if let Some(&tried) = self.tried.get(&action) {
            schema.precondition.push(!tried);
            schema.effect.push(tried);
        }
    }

    /// For an action that no run takes infinitely often.
    pub fn refund(&self, schema: &mut Schema) {
        schema.effect.extend(self.tried.values().chain(&self.bits).map(|&it| !it));
    }
}
