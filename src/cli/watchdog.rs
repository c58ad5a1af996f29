//! Enforces the time and memory limits and Ctrl-C, even on work that is slow to notice them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::exit;
use super::terminal::Terminal;
use crate::api::Pipeline;

const POLL: Duration = Duration::from_millis(10);
/// How long work has to notice a stop and end by itself.
const GRACE: Duration = Duration::from_millis(150);

static CONCLUDED: Mutex<bool> = Mutex::new(false);
static SUCCESSOR: Mutex<Option<Pipeline>> = Mutex::new(None);

fn concluded() -> MutexGuard<'static, bool> {
    CONCLUDED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The command has ended by itself, and its exit code stands.
pub(super) fn stand_down() {
    *concluded() = true;
}

/// From now on, this pipeline's limits are those that end the program.
pub(super) fn watch(pipeline: Pipeline) {
    *SUCCESSOR.lock().unwrap_or_else(PoisonError::into_inner) = Some(pipeline);
}

pub(super) fn start(mut pipeline: Pipeline, terminal: Arc<Terminal>) {
    let watch = move || {
        let error = loop {
            pipeline =
                SUCCESSOR.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or(pipeline);
            if let Some(error) = pipeline.stopped() {
                break error;
            }
            terminal.tick();
            thread::sleep(POLL);
        };
        let end = || {
            let concluded = concluded();
            if !*concluded {
                terminal.end_progress();
                std::process::exit(exit::report(&error, &terminal) as i32);
            }
        };
        thread::sleep(GRACE);
        while pipeline.if_nothing_to_clean_up(end).is_none() {
            thread::sleep(GRACE);
        }
    };
    // Without this thread the work still ends, only later.
    let _ = thread::Builder::new().stack_size(256 << 10).spawn(watch);
}
