//! The one meter of work. Work that may be cut short is counted in steps and not in seconds, so that
//! the same input always gives the same output.

use std::cell::Cell;

use super::{Budget, Stop};

/// The budget is looked at once in this many steps: seldom enough to cost nothing when a step takes
/// ten nanoseconds, and often enough to stop at once when it takes a microsecond.
const STEPS_PER_CHECK: u64 = 1 << 14;

/// Counts the steps of one thread against an allowance, and keeps an eye on its [`Budget`].
pub(crate) struct Meter<'a> {
    pub budget: &'a Budget,
    spent: Cell<u64>,
    allowed: Cell<u64>,
    /// From this count on, a step leaves the fast path. It is at most one above `allowed`.
    next_check: Cell<u64>,
    activity: Cell<Option<&'static str>>,
}

impl<'a> Meter<'a> {
    /// With no bound on the steps.
    pub fn new(budget: &'a Budget) -> Meter<'a> {
        Meter {
            budget,
            spent: Cell::new(0),
            allowed: Cell::new(u64::MAX),
            next_check: Cell::new(0),
            activity: Cell::new(None),
        }
    }

    /// The same, with its count on the progress line.
    pub fn named(budget: &'a Budget, activity: &'static str) -> Meter<'a> {
        Meter { activity: Cell::new(Some(activity)), ..Meter::new(budget) }
    }

    /// Names the work from here on, for the progress line.
    pub fn begin(&self, activity: &'static str) {
        self.activity.set(Some(activity));
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Whether the work under way has an allowance.
    pub fn is_bounded(&self) -> bool {
        self.allowed.get() != u64::MAX
    }

    /// Spending fails with [`Stop::Effort`] beyond so many further steps.
    pub fn allow(&self, steps: u64) {
        self.allow_in_all(self.spent().saturating_add(steps));
    }

    fn allow_in_all(&self, steps: u64) {
        self.allowed.set(steps);
        self.next_check.set(self.next_check.get().min(steps.saturating_add(1)));
    }

    #[inline]
    pub fn spend(&self, steps: u64) -> Result<(), Stop> {
        if self.count(steps) { self.check() } else { Ok(()) }
    }

    /// The fast half of [`Meter::spend`]: whether [`Meter::check`] is due.
    #[inline]
    pub fn count(&self, steps: u64) -> bool {
        self.spent.set(self.spent() + steps);
        self.spent() >= self.next_check.get()
    }

    #[cold]
    pub fn check(&self) -> Result<(), Stop> {
        let (spent, allowed) = (self.spent(), self.allowed.get());
        self.next_check.set((spent + STEPS_PER_CHECK).min(allowed.saturating_add(1)));
        self.budget.check()?;
        if let Some(activity) = self.activity.get() {
            self.budget.report(|| format!("{activity}: {:.1} million steps", spent as f64 / 1e6));
        }
        if spent > allowed { Err(Stop::Effort) } else { Ok(()) }
    }

    /// The result of `work`, or `None` if it takes more than `steps`.
    pub fn attempt<T>(
        &self,
        steps: u64,
        work: impl FnOnce() -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let left = self.allowed.get().saturating_sub(self.spent());
        let result = self.attempt_apart(steps.min(left), work)?;
        if result.is_none() && left < steps && self.is_bounded() {
            Err(Stop::Effort)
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
        let outer = self.allowed.get();
        self.allow(steps);
        let result = work();
        self.allow_in_all(outer);
        match result {
            Err(Stop::Effort) => Ok(None),
            other => other.map(Some),
        }
    }

    /// What work under an attempt returns in order to end that attempt early.
    pub fn give_up<T>(&self) -> Result<T, Stop> {
        Err(Stop::Effort)
    }
}
