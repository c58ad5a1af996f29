//! Work counted in steps. Attempts are cut short by it and not by the clock, so that the same QNP
//! always gets the same policy.

use std::cell::Cell;

use crate::limits::{Budget, Stop};

/// The budget is looked at once in this many steps, a millisecond or so.
const STEPS_PER_CHECK: u64 = 1 << 13;
/// Ends an attempt. Only [`Effort::attempt`] sets an allowance, and it lets this go no further.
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
        let outer = self.allowed.get();
        self.allowed.set(outer.min(self.spent.get().saturating_add(steps)));
        let result = work();
        self.allowed.set(outer);
        match result {
            Err(stop) if stop == SPENT && self.spent.get() <= outer => Ok(None),
            other => other.map(Some),
        }
    }
}
