//! Running the program, and finding test inputs.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn expect(self, code: i32) -> Ran {
        assert_eq!(self.code, code, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect("standard output is JSON")
    }
}

/// The program, set to start in the checkout.
pub fn command() -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_qplus"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).env("NO_COLOR", "1");
    command
}

pub fn finish(command: &mut assert_cmd::Command) -> Ran {
    let output = command.output().expect("the program starts");
    Ran {
        code: output.status.code().expect("the program is not killed"),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

pub fn run_with(arguments: &[&dyn AsRef<OsStr>]) -> Ran {
    finish(command().args(arguments.iter().map(|argument| argument.as_ref())))
}

/// Runs the program in the checkout; the arguments are any mix of strings and paths.
macro_rules! qplus {
    ($($argument:expr),* $(,)?) => { crate::support::run_with(&[$(&$argument),*]) };
}
pub(crate) use qplus;

/// A path in `../shared`. Tests that call this are marked `#[ignore]`.
pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

/// A folder that is removed when it is dropped.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().expect("a temporary folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// The rows of a tab-separated file in `../shared`, without its heading.
pub fn table(path: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(shared(path)).expect("the table exists");
    let rows: Vec<_> =
        text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect();
    assert!(!rows.is_empty(), "{path} has no rows");
    rows
}

/// A file of the checkout.
pub fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
        .expect("the file exists")
}

/// A file of the checkout with one passage replaced.
#[track_caller]
pub fn edited(path: &str, old: &str, new: &str) -> String {
    let text = read(path);
    assert!(text.contains(old), "{path} does not contain {old}");
    text.replacen(old, new, 1)
}

impl Scratch {
    /// Runs the program in this folder.
    pub fn run(&self, arguments: &[&str]) -> Ran {
        finish(command().current_dir(self.0.path()).args(arguments))
    }

    /// Writes the output of `generate`.
    pub fn generate(&self, name: &str, arguments: &str) -> PathBuf {
        self.write(
            name,
            finish(command().arg("generate").args(arguments.split(' '))).expect(0).stdout,
        )
    }
}
