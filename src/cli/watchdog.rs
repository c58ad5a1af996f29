//! Enforces the time and memory limits and Ctrl-C, even on work that is slow to look at its budget.

use std::io::Write;
use std::sync::{Mutex, MutexGuard, RwLock, RwLockReadGuard};
use std::thread;
use std::time::Duration;

use super::context::Context;
use super::exit::Exit;
use crate::limits::Stop;

const POLL: Duration = Duration::from_millis(10);
/// How long work has to notice a stop and end by itself.
const GRACE: Duration = Duration::from_millis(150);

static CLEAN_UP: RwLock<()> = RwLock::new(());
static CONCLUDED: Mutex<bool> = Mutex::new(false);

/// While the guard lives the program is not ended by force. Whoever has temporary files or child
/// processes holds one, and must then look at the budget often.
pub(super) fn defer_exit() -> RwLockReadGuard<'static, ()> {
    CLEAN_UP.read().unwrap_or_else(|poison| poison.into_inner())
}

fn concluded() -> MutexGuard<'static, bool> {
    CONCLUDED.lock().unwrap_or_else(|poison| poison.into_inner())
}

/// The command has ended by itself, and its exit code stands.
pub(super) fn stand_down() {
    *concluded() = true;
}

pub(super) fn start(context: &Context) {
    let (budget, progress) = (context.budget.clone(), context.progress.clone());
    thread::spawn(move || {
        let stop = loop {
            let used = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
            if budget.memory.is_some_and(|limit| used() > limit) {
                budget.stop(Stop::Memory);
            }
            if let Err(stop) = budget.check() {
                break stop;
            }
            if !progress.message().is_empty() {
                progress.tick();
            }
            thread::sleep(POLL);
        };
        thread::sleep(GRACE);
        // Polling leaves new guards free to start; a waiting writer would block them.
        let _alone = loop {
            match CLEAN_UP.try_write() {
                Ok(guard) => break guard,
                Err(_) => thread::sleep(GRACE),
            }
        };
        let concluded = concluded();
        if !*concluded {
            progress.finish_and_clear();
            let _ = writeln!(
                std::io::stderr(),
                "error: {}",
                stop.text().in_words(super::advice::in_flags)
            );
            std::process::exit(Exit::from(&stop) as i32);
        }
    });
}
