//! What a whole piece of work may spend, shared by all its threads.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::{Limits, Stop};

type Progress = Arc<dyn Fn(String) + Send + Sync>;

/// What a long computation may spend, and where it reports progress. Clones share one stop flag.
#[derive(Clone)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// Bytes. The caller that sets it also watches it; work may size its tables by it.
    pub memory: Option<u64>,
    deadline: Option<Instant>,
    stop: Arc<OnceLock<Stop>>,
    progress: Option<Progress>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget {
            limits: Limits::DEFAULT,
            memory: None,
            deadline: None,
            stop: Arc::default(),
            progress: None,
        }
    }
}

impl Budget {
    /// The same budget, ending after `time` at the latest.
    pub fn within(&self, time: Duration) -> Budget {
        let deadlines = [self.deadline, Instant::now().checked_add(time)];
        Budget { deadline: deadlines.into_iter().flatten().min(), ..self.clone() }
    }

    pub fn reporting_to(self, progress: impl Fn(String) + Send + Sync + 'static) -> Budget {
        Budget { progress: Some(Arc::new(progress)), ..self }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Long loops call this at least every few hundredths of a second.
    pub fn check(&self) -> Result<(), Stop> {
        match self.stop.get() {
            Some(stop) => Err(stop.clone()),
            None if self.remaining() == Some(Duration::ZERO) => Err(Stop::Time),
            None => Ok(()),
        }
    }

    /// Makes every later `check` fail. The first reason given stands.
    pub fn stop(&self, reason: Stop) {
        self.stop.get_or_init(|| reason);
    }

    pub fn report(&self, message: impl FnOnce() -> String) {
        if let Some(progress) = &self.progress {
            progress(message());
        }
    }
}
