//! What every workflow runs in: threads, a budget, and an observer.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use rayon::ThreadPool;

use super::{Error, ErrorKind, Limits, MessageKind, Observer, Options, Wording};
use crate::limits::{Budget, Text};
use crate::syntax::{Diagnostic, Diagnostics};

/// The way from files to results. Each command of the `qplus` program is one call on it, after
/// [`Pipeline::load`]. Clones share their limits and their observer.
#[derive(Clone)]
pub struct Pipeline {
    pub(super) options: Options,
    pub(super) budget: Budget,
    pool: Arc<ThreadPool>,
    /// Whether notes and warnings are dropped.
    is_muted: bool,
    /// The files read so far, which are never written.
    pub(super) files_read: Arc<Mutex<Vec<PathBuf>>>,
    /// Read by whoever has child processes or temporary files.
    clean_up: Arc<RwLock<()>>,
}

impl Pipeline {
    /// A pipeline that tells nobody of its progress and warnings.
    pub fn new(options: &Options) -> Result<Pipeline, Error> {
        Pipeline::observed(options, Arc::new(()))
    }

    /// A pipeline that reports to the observer, which can also cancel its work.
    pub fn observed(options: &Options, observer: Arc<dyn Observer>) -> Result<Pipeline, Error> {
        let mut budget = Budget::new(options.limits.clone(), observer);
        // States are numbered in 32 bits.
        budget.limits.states = budget.limits.states.min(u32::MAX as usize / 2);
        if let Some(time) = options.time_limit {
            budget = budget.within(time);
        }
        if let Some(bytes) = options.memory_limit {
            budget.watch_memory(bytes);
        }
        Ok(Pipeline {
            options: options.clone(),
            budget,
            pool: threads(options)?,
            is_muted: false,
            files_read: Arc::default(),
            clean_up: Arc::default(),
        })
    }

    /// For work on bundled inputs, whose warnings are not the user's to mend.
    pub(super) fn muted(&self) -> Pipeline {
        Pipeline { is_muted: true, ..self.clone() }
    }

    /// The same with no limit on time or memory, so that it is [`Pipeline::stopped`] only if it is
    /// cancelled. That is the one to watch during [`Pipeline::run_all`].
    #[doc(hidden)]
    pub fn unlimited(&self) -> Pipeline {
        Pipeline { budget: self.budget.unlimited(), ..self.clone() }
    }

    /// For one of several jobs, which each have the whole limits on time and memory from their start.
    pub(super) fn apart(&self, observer: Arc<dyn Observer>) -> Pipeline {
        let mut budget = Budget::new(self.budget.limits.clone(), observer);
        budget.memory = self.budget.memory;
        if let Some(time) = self.options.time_limit {
            budget = budget.within(time);
        }
        let files_read = Arc::new(Mutex::new(self.files_read().clone()));
        Pipeline { budget, files_read, ..self.clone() }
    }

    /// The same, ending after `time` at the latest.
    pub(super) fn within(&self, time: Duration) -> Pipeline {
        Pipeline { budget: self.budget.within(time), ..self.clone() }
    }

    /// Runs work on threads whose stacks fit the deepest input, whatever the caller's stack is.
    pub(super) fn work<T: Send>(
        &self,
        job: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.pool.install(job)
    }

    pub(super) fn seed(&self) -> u64 {
        self.options.seed.unwrap_or(0)
    }

    pub(super) fn wording(&self) -> Wording {
        self.budget.observer().style().wording
    }

    pub(super) fn tell(&self, kind: MessageKind, text: &str) {
        if !self.is_muted {
            self.budget.observer().message(kind, text.trim_end());
        }
    }

    pub(super) fn note(&self, text: &str) {
        self.tell(MessageKind::Note, text);
    }

    pub(super) fn warn(&self, message: impl Into<Text>) {
        self.warn_all(&Diagnostic::warning(message).into());
    }

    pub(super) fn warn_all(&self, warnings: &Diagnostics) {
        if !warnings.is_empty() {
            let style = self.budget.observer().style();
            self.tell(MessageKind::Warning, &warnings.render(style.colour, style.wording));
        }
    }

    /// While the guard lives the program is not ended by force. Whoever has temporary files or child
    /// processes holds one, and must then look at the budget often.
    pub(super) fn defer_exit(&self) -> RwLockReadGuard<'_, ()> {
        self.clean_up.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Why the work must end, if it must. Most work notices that within hundredths of a second.
    #[doc(hidden)]
    pub fn stopped(&self) -> Option<Error> {
        self.budget.check().err().map(Error::from)
    }

    /// Calls `exit` unless the work has child processes or temporary files, and meanwhile lets it make
    /// none. So a front end can end a process whose work is slow to notice that it was stopped.
    #[doc(hidden)]
    pub fn if_nothing_to_clean_up<T>(&self, exit: impl FnOnce() -> T) -> Option<T> {
        self.clean_up.try_write().ok().map(|_alone| exit())
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Pipeline").field("options", &self.options).finish_non_exhaustive()
    }
}

/// Pipelines with the usual options share their threads.
fn threads(options: &Options) -> Result<Arc<ThreadPool>, Error> {
    fn start(limits: &Limits, threads: Option<usize>) -> Result<Arc<ThreadPool>, Error> {
        let failed =
            |error| Error::new(ErrorKind::NoAnswer, format!("cannot start threads: {error}"));
        limits.thread_pool(threads).map(Arc::new).map_err(failed)
    }
    static USUAL: LazyLock<Result<Arc<ThreadPool>, Error>> =
        LazyLock::new(|| start(&Limits::DEFAULT, None));
    match options.threads {
        None if options.limits.nesting <= Limits::DEFAULT.nesting => USUAL.clone(),
        threads => start(&options.limits, threads),
    }
}
