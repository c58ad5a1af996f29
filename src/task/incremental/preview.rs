//! Reading the state that the open step leads to, or the present one if none is open.

use std::cell::Cell;

use super::compiler::Catalog;
use super::network::{Network, When, value_of};
use super::rule::Literal;
use crate::limits::Stop;
use crate::pddl::{PredicateId, Tuple, Value};
use crate::task::Change;

/// The conjuncts of the instance's goal, as ground literals.
#[derive(Default)]
pub(super) struct Goal {
    pub conjuncts: Vec<Literal>,
    /// The last that was found false. The others are looked at only once it holds.
    pub unmet: Cell<usize>,
}

/// Nothing is computed before it is asked for.
pub(crate) struct Preview<'p, 'a> {
    pub(super) network: &'p mut Network<'a>,
    pub(super) catalog: &'p Catalog<'a>,
}

impl Preview<'_, '_> {
    pub fn value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        let id = self.catalog.relation_of(feature);
        self.network.refresh(id).map_err(|stop| *stop)?;
        let amount = self.network.relation(id).amount(&[]);
        let value = match self.catalog.is_number(feature) {
            true => value_of(amount),
            false => {
                self.network.note_truth_read(id);
                Value::from(amount != 0)
            }
        };
        self.catalog
            .domain
            .refuse_overflow(feature, value, self.network.problem, || self.network.fluent_atoms())
    }

    pub fn values(&mut self, features: &[PredicateId]) -> Result<Vec<Value>, Stop> {
        features.iter().map(|&feature| self.value(feature)).collect()
    }

    pub fn is_goal(&mut self) -> Result<bool, Stop> {
        let Goal { conjuncts, unmet } = &self.catalog.goal;
        for at in (unmet.get()..conjuncts.len()).chain(0..unmet.get()) {
            if !self.holds(&conjuncts[at])? {
                unmet.set(at);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&mut self, literal: &Literal) -> Result<bool, Stop> {
        self.network.meter.count(1);
        let Some(id) = literal.relation() else { return Ok(!literal.positive) };
        self.network.refresh(id).map_err(|stop| *stop)?;
        let tuple: Tuple = literal.args.iter().filter_map(|arg| arg.object()).collect();
        Ok(self.network.relation(id).contains(&tuple, When::Now) == literal.positive)
    }

    /// What the open step changes.
    pub fn change(&self) -> Change {
        self.network.open_change()
    }

    /// The engine's work so far.
    pub fn work(&self) -> u64 {
        self.network.meter.spent()
    }
}
