//! Starting this program again, as `suite run` does for each run of the bundled solver.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::Command;
use std::sync::OnceLock;

use crate::api::{Launch, Pipeline};

static PROGRAM: OnceLock<Vec<OsString>> = OnceLock::new();

/// Names the words that start this program, where that is not the running executable.
///
/// The first is then a Python interpreter. `pip` puts Z3 beside it, in a folder that is on the `PATH` only
/// while the environment is activated, so `prove` looks there too.
pub fn started_by(words: Vec<OsString>) {
    if let Some(folder) = words.first().and_then(|interpreter| Path::new(interpreter).parent()) {
        Pipeline::look_for_solvers_in(folder);
    }
    PROGRAM.get_or_init(|| words);
}

/// The command line of `qplus suite solve`.
pub fn launch(launch: &Launch) -> io::Result<Command> {
    let (program, arguments) = match PROGRAM.get().and_then(|words| words.split_first()) {
        Some((program, arguments)) => (program.into(), arguments),
        None => (std::env::current_exe()?, &[][..]),
    };
    let mut command = Command::new(program);
    command.args(arguments);
    command.args(["suite", "solve", "--quiet", "--threads=1"]).env("NO_COLOR", "1");
    command.arg(format!("--time-limit={}", launch.time.as_secs_f64()));
    command.arg(format!("--memory-limit={}B", launch.memory));
    command.arg(format!("--max-count={}", launch.limits.count));
    command.arg(format!("--max-file-size={}B", launch.limits.file_size));
    command.arg("--").arg(launch.model);
    Ok(command)
}
