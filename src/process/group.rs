//! A program and all that it starts, as one process group.

use std::process::{Child, Command, ExitStatus};
use std::{fs, io};

use super::live::{Entry, LIVE};

pub(super) struct Group {
    leader: Child,
    /// `None` once it has been killed, after which its number may be another group's.
    entry: Option<Entry<'static>>,
}

impl Group {
    pub fn start(command: &mut Command) -> io::Result<Group> {
        let (leader, entry) = LIVE.spawn(command)?;
        Ok(Group { leader, entry: Some(entry) })
    }

    /// The leader's, once it has ended.
    pub fn status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.leader.try_wait()
    }

    /// Bytes, as far as `/proc` tells.
    pub fn resident(&self) -> u64 {
        let leader = self.leader.id().to_string();
        let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
        let kilobytes = processes.filter_map(|process| {
            let stat = fs::read_to_string(process.path().join("stat")).ok()?;
            // After the program's name come its state, its parent and its group.
            stat.rsplit_once(')')?.1.split_whitespace().nth(2).filter(|&group| group == leader)?;
            let status = fs::read_to_string(process.path().join("status")).ok()?;
            status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()
        });
        kilobytes.sum::<u64>() * 1024
    }

    pub fn kill(&mut self) {
        let Some(entry) = self.entry.take() else { return };
        entry.kill();
        // These fail only if the leader has already gone.
        let _ = self.leader.kill();
        let _ = self.leader.wait();
        // The others get a moment to die, or they could still write into the run's folder.
        #[cfg(unix)]
        for _ in 0..12 {
            use rustix::process::{Pid, test_kill_process_group};
            if test_kill_process_group(Pid::from_child(&self.leader)).is_err() {
                break;
            }
            std::thread::sleep(super::POLL);
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}
