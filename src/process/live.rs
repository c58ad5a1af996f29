//! The process groups that are alive, in a table that can be read with no lock and no allocation.

use std::process::{Child, Command};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::time::Instant;
use std::{io, thread};

use super::POLL;

/// Programs at one time: more than any machine has cores.
const SLOTS: usize = 4096;
/// What a slot holds in place of a group's number.
const FREE: i32 = 0;
const STARTING: i32 = -1;

pub(super) static LIVE: Table = Table::new();

/// Kills every program that this process has started, and lets no further one start. It neither
/// allocates nor locks, so it may be called when memory has run out, or from a signal handler.
#[cfg(feature = "cli")]
pub(crate) fn kill_all() {
    LIVE.close();
}

pub(super) struct Table {
    slots: [AtomicI32; SLOTS],
    closed: AtomicBool,
}

/// A group's place in the table, until this is dropped.
pub(super) struct Entry<'a>(&'a AtomicI32);

impl Table {
    pub const fn new() -> Table {
        Table { slots: [const { AtomicI32::new(FREE) }; SLOTS], closed: AtomicBool::new(false) }
    }

    /// Starts the command as the leader of a new group.
    pub fn spawn(&self, command: &mut Command) -> io::Result<(Child, Entry<'_>)> {
        let claim =
            |slot: &&AtomicI32| slot.compare_exchange(FREE, STARTING, SeqCst, SeqCst).is_ok();
        let entry = self.slots.iter().find(claim).map(Entry);
        let entry = entry.ok_or_else(|| io::Error::other("too many programs are running"))?;
        // With the slot claimed first, either `close` sees it or this sees `closed`.
        if self.closed.load(SeqCst) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let child = command.spawn()?;
        entry.0.store(child.id().cast_signed(), SeqCst);
        Ok((child, entry))
    }

    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub fn close(&self) {
        self.closed.store(true, SeqCst);
        let start = Instant::now();
        for slot in &self.slots {
            // The wait is bounded, since it may be this very thread that was starting a program.
            while slot.load(SeqCst) == STARTING && start.elapsed() < 50 * POLL {
                thread::sleep(POLL);
            }
            kill(slot);
        }
    }
}

impl Entry<'_> {
    pub fn kill(self) {
        kill(self.0);
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        self.0.store(FREE, SeqCst);
    }
}

#[cfg(unix)]
fn kill(slot: &AtomicI32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(group) = Pid::from_raw(slot.load(SeqCst).max(FREE)) {
        // This fails only if the group has already gone.
        let _ = kill_process_group(group, Signal::KILL);
    }
}

#[cfg(not(unix))]
fn kill(_slot: &AtomicI32) {}
