//! One command at work on threads of its own, while the interpreter's thread waits without the GIL.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qplus::{Error, Limit, Pipeline};

use crate::events::{Event, Mailbox, failure, own_failure};
use crate::keywords::Keywords;
use crate::{commands, memory};

/// The longest that Python waits before it looks at its signals.
pub const POLL: Duration = Duration::from_millis(30);
/// How long work has to notice a stop and end by itself. After that the call ends without it.
const GRACE: Duration = Duration::from_millis(150);
/// Work that is out of time may have a partial result to hand in, and harms nothing meanwhile.
const GRACE_FOR_TIME: Duration = Duration::from_secs(1);
/// That of a program's main thread. The deep work is done on the pipeline's threads.
pub const STACK: usize = 8 << 20;

/// What a command works with.
pub struct Session {
    pub pipeline: Pipeline,
    successor: OnceLock<Pipeline>,
}

impl Session {
    /// From now on the limits hold for each part of the work, and do not end the call.
    pub fn lift_limits(&self) {
        self.successor.get_or_init(|| self.pipeline.unlimited());
    }

    fn stopped(&self) -> Option<Error> {
        self.successor.get().unwrap_or(&self.pipeline).stopped()
    }
}

/// A command under way.
#[pyclass(frozen, module = "qplus._native")]
pub struct Job {
    mailbox: Arc<Mailbox>,
    /// `None` if the job failed before it began.
    session: Option<Arc<Session>>,
    stopped_at: OnceLock<Instant>,
    earlier_refusals: usize,
}

#[pymethods]
impl Job {
    /// Raises `TypeError` or `ValueError` for a keyword that does not fit.
    #[new]
    fn new(command: &str, keywords: &Bound<'_, PyDict>) -> PyResult<Job> {
        let keywords = Keywords::new(keywords)?;
        let (options, work) = (keywords.options()?, commands::prepare(command, &keywords)?);
        keywords.finish()?;
        let (mailbox, earlier_refusals) = (Arc::new(Mailbox::default()), memory::refusals());
        let session = Pipeline::observed(&options, mailbox.clone())
            .map(|pipeline| Arc::new(Session { pipeline, successor: OnceLock::new() }))
            .inspect_err(|error| mailbox.end(failure(error)))
            .ok();
        if let Some(session) = session.clone() {
            let own = mailbox.clone();
            let run = move || {
                own.end(match catch_unwind(AssertUnwindSafe(|| work(&session))) {
                    Ok(Ok(reply)) => reply.into_event(),
                    Ok(Err(error)) => failure(&error),
                    Err(panic) => internal_error(&*panic),
                });
            };
            if let Err(error) = thread::Builder::new().stack_size(STACK).spawn(run) {
                mailbox.end(own_failure(
                    "no answer",
                    &format!("cannot start threads: {error}"),
                    None,
                ));
            }
        }
        Ok(Job { mailbox, session, stopped_at: OnceLock::new(), earlier_refusals })
    }

    /// Waits briefly, and gives the new events. The last of all is a `result` or an `error`.
    fn events(&self, python: Python<'_>) -> Vec<Event> {
        python.detach(|| {
            self.wait();
            self.mailbox.take()
        })
    }

    /// Cancels the work. When this returns, the programs that it started have ended and its temporary
    /// files are gone.
    fn stop(&self, python: Python<'_>) {
        self.mailbox.cancel();
        python.detach(|| while !self.wait() {});
    }
}

impl Job {
    /// Whether the job has ended. Work that is slow to notice a stop is left to end by itself.
    fn wait(&self) -> bool {
        let Some(session) = self.session.as_ref().filter(|_| !self.mailbox.ends_within(POLL))
        else {
            return true;
        };
        let is_refused = memory::refusals() > self.earlier_refusals;
        if is_refused {
            self.mailbox.cancel();
        }
        let Some(error) = session.stopped() else { return false };
        let grace = if error.limit() == Some(Limit::Time) { GRACE_FOR_TIME } else { GRACE };
        if self.stopped_at.get_or_init(Instant::now).elapsed() < grace {
            return false;
        }
        if is_refused {
            let message = "out of memory: the system has no more to give";
            self.mailbox.end(own_failure("no answer", message, Some("memory_limit")));
            return true;
        }
        let end = || {
            self.mailbox.end(failure(&error));
            self.mailbox.cancel();
        };
        session.pipeline.if_nothing_to_clean_up(end).is_some()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.mailbox.cancel();
    }
}

pub fn internal_error(panic: &(dyn Any + Send)) -> Event {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref().copied()).unwrap_or("a panic");
    own_failure(
        "internal",
        &format!("internal error: {text}; please report this, with the inputs"),
        None,
    )
}
