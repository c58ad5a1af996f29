//! Measuring the memory that a piece of work takes.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// A shorter peak may be missed. A measurement takes some microseconds.
const INTERVAL: Duration = Duration::from_millis(1);

/// The work's result, and the most resident bytes that the process had meanwhile, if the system tells.
pub(crate) fn with_peak_memory<T>(work: impl FnOnce() -> T) -> (T, Option<u64>) {
    release_free_memory();
    let resident = || memory_stats::memory_stats().map(|it| it.physical_mem as u64);
    let (working, ended) = mpsc::channel::<()>();
    let watch = move || {
        let mut peak = resident();
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            peak = peak.max(resident());
        }
        peak.max(resident())
    };
    let watcher = thread::Builder::new().stack_size(128 << 10).spawn(watch);
    let result = work();
    drop(working);
    (result, watcher.ok().and_then(|watcher| watcher.join().ok()).flatten())
}

/// The C library keeps what earlier work has freed, which would count for this.
fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free, and any thread may call it.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memory_that_is_freed_before_the_end_counts() {
        const BYTES: usize = 300 << 20;
        let (length, peak) = with_peak_memory(|| {
            let block = std::hint::black_box(vec![1_u8; BYTES]);
            thread::sleep(100 * INTERVAL);
            block.len()
        });
        assert!(peak.unwrap() >= length as u64, "{peak:?}");
    }
}
