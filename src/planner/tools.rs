//! Finding the Python that planners need.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use itertools::Itertools;

use crate::limits::Budget;
use crate::process::{Output, Program};

/// For an interpreter to tell its version, on a busy machine with a slow file system.
const PROBE_TIME: Duration = Duration::from_secs(30);
/// The oldest Python 3 that all the planners run on.
const OLDEST: (u32, u32) = (3, 7);
const PROBE: &str = "import sys; print('%d %d %s' % (sys.version_info[:2] + (sys.executable,)))";

/// A variable that is set and not empty.
pub(super) fn path_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Python 3, or failing that 2.7 if it will do. The error says what is missing. It is looked for each
/// time, since a program that lives long may have been told of another.
pub(super) fn python(or_legacy: bool) -> Result<PathBuf, String> {
    let found =
        find(|it| it >= OLDEST).or_else(|| or_legacy.then(|| find(|it| it == (2, 7))).flatten());
    found.ok_or_else(|| {
        let legacy = if or_legacy { " (or 2.7)" } else { "" };
        let problem = match path_in("QPLUS_PYTHON") {
            Some(path) => format!("which QPLUS_PYTHON ({}) is not", path.display()),
            None => "and there is none on PATH; install one, or name it in QPLUS_PYTHON".to_owned(),
        };
        format!("Python {}.{} or later{legacy}, {problem}", OLDEST.0, OLDEST.1)
    })
}

fn find(suits: impl Fn((u32, u32)) -> bool) -> Option<PathBuf> {
    let candidates = path_in("QPLUS_PYTHON").map_or_else(usual_places, |chosen| vec![chosen]);
    let mut probed = candidates.iter().filter_map(|candidate| probe(candidate));
    probed.find(|(version, _)| suits(*version)).map(|(_, path)| path)
}

fn usual_places() -> Vec<PathBuf> {
    let versions = (OLDEST.1..=20).rev().map(|minor| format!("python3.{minor}"));
    let names = ["python3", "python", "python2.7", "python2"].map(String::from).into_iter();
    let on_path = names.chain(versions).filter_map(|name| which::which(name).ok());
    let pyenv = path_in("PYENV_ROOT").or_else(|| Some(env::home_dir()?.join(".pyenv")));
    let installed = pyenv.and_then(|root| root.join("versions").read_dir().ok());
    let installed =
        installed.into_iter().flatten().flatten().map(|it| it.path().join("bin/python"));
    on_path.chain(installed.sorted()).collect()
}

/// The version, and the interpreter itself: a wrapper such as pyenv's is slow, and may pick another
/// version in another folder.
fn probe(candidate: &Path) -> Option<((u32, u32), PathBuf)> {
    let mut command = Command::new(candidate);
    command.args(["-c", PROBE]);
    let output = Program::new(command)
        .run(&Budget::default().within(PROBE_TIME))
        .ok()
        .filter(Output::succeeded)?;
    let text = String::from_utf8(output.stdout).ok()?;
    let (major, minor, path) = text.trim_end().splitn(3, ' ').collect_tuple()?;
    Some(((major.parse().ok()?, minor.parse().ok()?), PathBuf::from(path)))
}
