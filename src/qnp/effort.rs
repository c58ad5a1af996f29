//! Work counted in steps. Attempts are cut short by it and not by the clock, so that the same QNP
//! always gets the same policy.

use std::cell::Cell;

use crate::limits::{Budget, Stop};

/// The budget is looked at once in this many steps, a millisecond or so.
const STEPS_PER_CHECK: u64 = 1 << 13;
/// Ends an attempt. The outermost attempt lets this go no further.
const SPENT: Stop = Stop::Limit { what: "steps", limit: 0, option: "" };

pub(super) struct Effort<'a> {
    pub budget: &'a Budget,
    spent: Cell<u64>,
    allowed: Cell<u64>,
    next_check: Cell<u64>,
    activity: Cell<&'static str>,
}

impl<'a> Effort<'a> {
    pub fn new(budget: &'a Budget, activity: &'static str) -> Effort<'a> {
        Effort {
            budget,
            spent: Cell::new(0),
            allowed: Cell::new(u64::MAX),
            next_check: Cell::new(0),
            activity: Cell::new(activity),
        }
    }

    /// Names the work from here on, for the progress line.
    pub fn begin(&self, activity: &'static str) {
        self.activity.set(activity);
    }

    pub fn spend(&self, steps: u64) -> Result<(), Stop> {
        let spent = self.spent.get() + steps;
        self.spent.set(spent);
        if spent >= self.next_check.get() {
            self.next_check.set(spent + STEPS_PER_CHECK);
            self.budget.check()?;
            let millions = spent as f64 / 1e6;
            self.budget.report(|| format!("{}: {millions:.1} million steps", self.activity.get()));
        }
        if spent > self.allowed.get() { Err(SPENT) } else { Ok(()) }
    }

    /// The result of `work`, or `None` if it takes more than `steps`.
    pub fn attempt<T>(
        &self,
        steps: u64,
        work: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let left = self.allowed.get().saturating_sub(self.spent.get());
        let result = self.attempt_apart(steps.min(left), work)?;
        if result.is_none() && left < steps && self.allowed.get() != u64::MAX {
            Err(SPENT)
        } else {
            Ok(result)
        }
    }

    /// The same, but an attempt that is under way does not cut it short.
    pub fn attempt_apart<T>(
        &self,
        steps: u64,
        work: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let outer = self.allowed.replace(self.spent.get().saturating_add(steps));
        let result = work();
        self.allowed.set(outer);
        match result {
            Err(stop) if stop == SPENT => Ok(None),
            other => other.map(Some),
        }
    }

    /// What work under an attempt returns in order to end that attempt early.
    pub fn give_up<T>(&self) -> Result<T, Stop> {
        Err(SPENT)
    }
}
