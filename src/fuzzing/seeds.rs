//! The inputs that fuzzing starts from.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use walkdir::WalkDir;

use super::SEPARATOR;
use crate::abstraction::dlplan;
use crate::planner::answer;
use crate::syntax::{Source, first_definition};

/// Larger files slow the fuzzer down, and show it nothing new.
const LARGEST: usize = 20_000;

type Seeds = Vec<Vec<u8>>;

pub(super) fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(is_wanted: impl Fn(&Path, &Source) -> bool) -> Vec<(PathBuf, String)> {
    let walk = |folder| WalkDir::new(checkout().join(folder)).sort_by_file_name();
    let entries = ["domains", "fixtures"].into_iter().flat_map(walk).flatten();
    let texts = entries.filter_map(|entry| {
        Some((entry.path().to_owned(), std::fs::read_to_string(entry.path()).ok()?))
    });
    texts
        .filter(|(path, text)| text.len() <= LARGEST && is_wanted(path, &Source::new("", text)))
        .collect()
}

fn texts(is_wanted: impl Fn(&Path, &Source) -> bool) -> Seeds {
    files(is_wanted).into_iter().map(|(_, text)| text.into_bytes()).collect()
}

/// Each file with the others of these names that lie beside it.
fn with_beside(files: Vec<(PathBuf, String)>, names: &[&str]) -> Seeds {
    let join = |(path, text): (PathBuf, String)| {
        let others = names.iter().flat_map(|name| std::fs::read(path.with_file_name(name)));
        [text.into_bytes()].into_iter().chain(others).collect_vec().join(&SEPARATOR)
    };
    files.into_iter().map(join).collect()
}

fn defines(source: &Source, kind: &str) -> bool {
    first_definition(source).is_some_and(|own| own == kind)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own == extension)
}

/// One problem from each folder.
pub(super) fn pddl() -> Seeds {
    let mut problems = files(|_, source| defines(source, "problem"));
    problems.dedup_by(|a, b| a.0.parent() == b.0.parent());
    with_beside(problems, &["domain.pddl"])
}

pub(super) fn features() -> Seeds {
    texts(|_, source| defines(source, "abstraction"))
}

pub(super) fn dlplan_policies() -> Seeds {
    texts(|_, source| dlplan::is_policy(source))
}

pub(super) fn dlplan_strings() -> Seeds {
    let lists = files(|path, _| path.ends_with("dlplan/gripper-strings.txt"));
    lists.iter().flat_map(|(_, text)| text.lines()).map(Vec::from).collect()
}

pub(super) fn qnps() -> Seeds {
    texts(|path, _| has_extension(path, "qnp"))
}

pub(super) fn policies() -> Seeds {
    texts(|path, source| has_extension(path, "policy") || source.text().contains("\"then\""))
}

pub(super) fn plans() -> Seeds {
    texts(|path, _| has_extension(path, "plan"))
}

pub(super) fn answers() -> Seeds {
    let is_answer = |_: &Path, source: &Source| answer::recognise(source.text()).is_some();
    with_beside(files(is_answer), &["output.sas", "policy.fsap"])
}

pub(super) fn suites() -> Seeds {
    texts(|path, source| {
        has_extension(path, "json") && source.text().contains("\"format\": \"qplus-")
    })
}
