//! The one runner of other programs. Nothing that a program starts outlives its run.
//!
//! [`Program::run`] waits for the end. To race several programs, [`Program::start`] each, call
//! [`Running::poll`] on them in turn with a pause of [`POLL`], and drop those that lose.
//!
//! Input and output go through files and not pipes. So no thread is needed, which a limit on address
//! space may not allow, and neither side can block the other.

mod group;
mod live;
#[cfg(all(test, unix))]
mod tests;

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use group::Group;
#[cfg(feature = "cli")]
pub(crate) use live::kill_all;

use crate::limits::{Budget, Limit, Stop};

/// The pause between two looks at a program, and so the precision of its measured time.
pub(crate) const POLL: Duration = Duration::from_millis(4);
/// Memory is dear to measure, so that is done more seldom.
const MEASUREMENT: Duration = Duration::from_millis(100);

/// A command with its input and its limits. Its time and the size of its output are bounded by the
/// budget that it is started with.
pub(crate) struct Program<'a> {
    command: Command,
    input: Option<&'a [u8]>,
    memory: Option<u64>,
    logs: Option<&'a [File; 2]>,
}

/// What became of a program.
#[derive(Debug)]
pub(crate) struct Output {
    /// How it ended by itself, or why it was ended.
    pub end: Result<ExitStatus, Stop>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Output {
    pub fn succeeded(&self) -> bool {
        self.end.as_ref().is_ok_and(ExitStatus::success)
    }
}

impl<'a> Program<'a> {
    pub fn new(command: Command) -> Program<'a> {
        Program { command, input: None, memory: None, logs: None }
    }

    /// Its standard input, which is otherwise empty.
    pub fn input(self, bytes: &'a [u8]) -> Program<'a> {
        Program { input: Some(bytes), ..self }
    }

    /// The resident bytes that all its processes together may use. Measured on Linux only.
    pub fn memory(self, bytes: Option<u64>) -> Program<'a> {
        Program { memory: bytes, ..self }
    }

    /// Files, open for reading and appending, that take its standard output and standard error.
    /// What they already hold becomes part of the [`Output`].
    pub fn logging_to(self, logs: &'a [File; 2]) -> Program<'a> {
        Program { logs: Some(logs), ..self }
    }

    /// Runs it until it ends or reaches a limit.
    pub fn run(self, budget: &Budget) -> io::Result<Output> {
        self.run_unless(&AtomicBool::new(false), budget)
    }

    /// The same, but it ends with [`Stop::Interrupted`] once another thread sets the flag.
    pub fn run_unless(self, needless: &AtomicBool, budget: &Budget) -> io::Result<Output> {
        let mut running = self.start(budget)?;
        loop {
            match running.poll()? {
                Some(output) => return Ok(output),
                None if needless.load(Ordering::Relaxed) => {
                    return running.finish(Err(Stop::Interrupted));
                }
                None => thread::sleep(POLL),
            }
        }
    }

    pub fn start(mut self, budget: &Budget) -> io::Result<Running> {
        let [out, err] = match self.logs {
            Some([out, err]) => [out.try_clone()?, err.try_clone()?],
            None => [scratch_file()?, scratch_file()?],
        };
        let input = self.input.map(|bytes| {
            let mut file = scratch_file()?;
            file.write_all(bytes).and_then(|()| file.rewind()).map(|()| Stdio::from(file))
        });
        self.command.stdin(input.transpose()?.unwrap_or_else(Stdio::null));
        self.command.stdout(out.try_clone()?).stderr(err.try_clone()?);
        let group = Group::start(&mut self.command).map_err(|error| {
            let program = self.command.get_program().display();
            io::Error::new(error.kind(), format!("{program}: {error}"))
        })?;
        let (budget, memory) = (budget.clone(), self.memory);
        Ok(Running { group, logs: [out, err], budget, memory, measured: Instant::now() })
    }
}

/// A file with no name. Cluster jobs often inherit a `TMPDIR` that their node lacks.
fn scratch_file() -> io::Result<File> {
    tempfile::tempfile().or_else(|error| tempfile::tempfile_in("/tmp").or(Err(error)))
}

/// A program under way. Dropping this ends it, and all that it started.
pub(crate) struct Running {
    group: Group,
    logs: [File; 2],
    budget: Budget,
    memory: Option<u64>,
    measured: Instant,
}

impl Running {
    /// The output, once the program has ended. Its limits are enforced here, so call this often.
    pub fn poll(&mut self) -> io::Result<Option<Output>> {
        let most = self.budget.limits.file_size;
        let status = self.group.status()?;
        let sizes = [self.logs[0].metadata()?.len(), self.logs[1].metadata()?.len()];
        let end = if sizes.iter().any(|&size| size > most) {
            let most = usize::try_from(most).unwrap_or(usize::MAX);
            Err(Stop::Limit { what: "bytes of output", most, limit: Limit::FileSize })
        } else if let Some(status) = status {
            Ok(status)
        } else if let Err(stop) = self.budget.check() {
            Err(stop)
        } else if self.exceeds_memory() {
            Err(Stop::Memory)
        } else {
            return Ok(None);
        };
        self.finish(end).map(Some)
    }

    fn finish(&mut self, end: Result<ExitStatus, Stop>) -> io::Result<Output> {
        let most = self.budget.limits.file_size;
        self.group.kill();
        let [stdout, stderr] = self.logs.each_ref().map(|mut log| {
            let mut bytes = Vec::new();
            log.rewind().and_then(|()| log.take(most).read_to_end(&mut bytes)).map(|_| bytes)
        });
        Ok(Output { end, stdout: stdout?, stderr: stderr? })
    }

    fn exceeds_memory(&mut self) -> bool {
        let Some(limit) = self.memory.filter(|_| self.measured.elapsed() >= MEASUREMENT) else {
            return false;
        };
        self.measured = Instant::now();
        self.group.resident() > limit
    }
}
