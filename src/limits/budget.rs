//! What a whole piece of work may spend, shared by all its threads.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::{Limits, Observer, Progress, Stop};

/// How often the memory in use is measured, which takes some microseconds.
const MEMORY_POLL: Duration = Duration::from_millis(10);

/// What a long computation may spend, and where it reports progress. Clones share one stop flag.
#[derive(Clone)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// Resident bytes; work may size its tables by it.
    pub memory: Option<u64>,
    deadline: Option<Instant>,
    stop: Arc<OnceLock<Stop>>,
    observer: Arc<dyn Observer>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget::new(Limits::DEFAULT, Arc::new(()))
    }
}

impl Budget {
    pub fn new(limits: Limits, observer: Arc<dyn Observer>) -> Budget {
        Budget { limits, memory: None, deadline: None, stop: Arc::default(), observer }
    }

    pub fn observer(&self) -> &dyn Observer {
        &*self.observer
    }

    /// Stops the work once the process has more resident bytes. The watch ends with the last clone.
    pub fn watch_memory(&mut self, bytes: u64) {
        self.memory = Some(bytes);
        let stop = Arc::downgrade(&self.stop);
        let is_over =
            move || memory_stats::memory_stats().is_some_and(|it| it.physical_mem as u64 > bytes);
        let watch = move || {
            while stop.strong_count() > 0 && !is_over() {
                std::thread::sleep(MEMORY_POLL);
            }
            stop.upgrade().map(|stop| stop.set(Stop::Memory))
        };
        if std::thread::Builder::new().stack_size(128 << 10).spawn(watch).is_err() {
            self.stop(Stop::Memory);
        }
    }

    /// The same budget, ending after `time` at the latest.
    pub fn within(&self, time: Duration) -> Budget {
        let deadlines = [self.deadline, Instant::now().checked_add(time)];
        Budget { deadline: deadlines.into_iter().flatten().min(), ..self.clone() }
    }

    /// With the same observer and limits on size, and no other reason to stop.
    pub fn unlimited(&self) -> Budget {
        Budget::new(self.limits.clone(), self.observer.clone())
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Long loops call this at least every few hundredths of a second.
    pub fn check(&self) -> Result<(), Stop> {
        match self.stop.get() {
            Some(stop) => Err(stop.clone()),
            None if self.observer.is_cancelled() => Err(Stop::Interrupted),
            None if self.remaining() == Some(Duration::ZERO) => Err(Stop::Time),
            None => Ok(()),
        }
    }

    /// Makes every later `check` fail. The first reason given stands.
    pub fn stop(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
    }

    pub fn report(&self, message: impl Fn() -> String) {
        self.observer.progress(Progress { text: &message, share: None });
    }

    /// The same for work of which so many parts are done.
    pub fn report_share(&self, done: usize, total: usize, message: impl Fn() -> String) {
        self.observer.progress(Progress { text: &message, share: Some((done, total)) });
    }
}
