//! Running a program so that nothing of it outlives the run.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::thread;
use std::time::Duration;

use crate::limits::{Budget, Stop};

const POLL: Duration = Duration::from_millis(4);
/// Memory is dear to measure, so it is measured at every so many polls.
const POLLS_PER_MEASUREMENT: usize = 25;

/// Runs a program to its end, or until the budget ends or its processes together use more than
/// `memory` bytes. Either way, all that it started is ended.
pub(crate) fn supervise(
    command: &mut Command,
    memory: Option<u64>,
    budget: &Budget,
) -> io::Result<Result<ExitStatus, Stop>> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut group = Group(command.spawn()?);
    let mut polls = 0;
    loop {
        if let Some(status) = group.0.try_wait()? {
            return Ok(Ok(status));
        }
        if let Err(stop) = budget.check() {
            return Ok(Err(stop));
        }
        polls += 1;
        if polls % POLLS_PER_MEASUREMENT == 0 && memory.is_some_and(|it| group.resident() > it) {
            return Ok(Err(Stop::Memory));
        }
        thread::sleep(POLL);
    }
}

/// A process group, by its leader.
struct Group(Child);

impl Group {
    /// Bytes, as far as `/proc` tells.
    fn resident(&self) -> u64 {
        let leader = self.0.id().to_string();
        let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
        let kilobytes = processes.filter_map(|process| {
            let stat = std::fs::read_to_string(process.path().join("stat")).ok()?;
            // After the program's name come its state, its parent and its group.
            stat.rsplit_once(')')?.1.split_whitespace().nth(2).filter(|&group| group == leader)?;
            let status = std::fs::read_to_string(process.path().join("status")).ok()?;
            status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()
        });
        kilobytes.sum::<u64>() * 1024
    }

    #[cfg(unix)]
    fn kill(&mut self) {
        use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
        let group = Pid::from_child(&self.0);
        // This fails only if the group has already gone.
        let _ = kill_process_group(group, Signal::KILL);
        let _ = self.0.wait();
        // The others get a moment to die, or they could still write into the run's folder.
        for _ in (0..12).take_while(|_| test_kill_process_group(group).is_ok()) {
            thread::sleep(POLL);
        }
    }

    #[cfg(not(unix))]
    fn kill(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}
