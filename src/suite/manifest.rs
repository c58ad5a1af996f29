//! The list of a suite's tasks.

use std::path::{Component, Path};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub(crate) const MANIFEST: &str = "manifest.json";
/// In each task's folder, beside the PDDL.
pub(crate) const MODEL: &str = "model.json";
/// Characters of a name that go into an id.
const LONGEST_ID: usize = 60;

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The version of qplus.
    pub written_by: String,
    /// Whether Q+_F has its shortcut.
    pub shortcut: bool,
    /// Whether the domains lack the action `keep-atoms`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub no_keep_atoms: bool,
    pub tasks: Vec<Task>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Task {
    /// Unique, and fit to name a folder.
    pub id: String,
    /// As the user spelled it.
    pub name: String,
    /// Only a member of a family has these.
    pub family: Option<String>,
    pub size: Option<usize>,
    pub seed: Option<u64>,
    pub expected: Expected,
    pub known_by: Option<KnownBy>,
    pub features: usize,
    pub actions: usize,
    pub translation: String,
    pub ground_actions: usize,
    /// Paths within the suite.
    pub domain: String,
    pub problem: String,
    pub model: String,
    /// For other tools. qplus does not read it.
    pub qnp: String,
    /// Of [`Task::files`]. It ties a result to the task for which it was measured.
    pub checksum: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Expected {
    Solvable,
    Unsolvable,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum KnownBy {
    Construction,
    Solver,
}

impl Expected {
    pub fn label(self) -> &'static str {
        match self {
            Expected::Solvable => "solvable",
            Expected::Unsolvable => "unsolvable",
            Expected::Unknown => "unknown",
        }
    }
}

impl Task {
    pub fn files(&self) -> [&str; 3] {
        [&self.domain, &self.problem, &self.model]
    }
}

impl Manifest {
    /// What is wrong with a manifest that was edited. It must not lead out of its folder.
    pub(super) fn fault(&self) -> Option<String> {
        let is_inside =
            |path: &&str| Path::new(path).components().all(|it| matches!(it, Component::Normal(_)));
        let ids = || self.tasks.iter().map(|task| &task.id);
        let bad_id = ids().find(|id| id.is_empty() || !id.chars().all(fits_an_id));
        let mut paths = self.tasks.iter().flat_map(Task::files);
        (bad_id.map(|id| format!("the id `{id}` may have only a-z, 0-9 and -")))
            .or_else(|| ids().duplicates().next().map(|id| format!("two tasks have the id `{id}`")))
            .or_else(|| {
                paths
                    .find(|path| !is_inside(path))
                    .map(|path| format!("`{path}` is outside the suite"))
            })
    }
}

fn fits_an_id(character: char) -> bool {
    matches!(character, 'a'..='z' | '0'..='9' | '-')
}

/// As much of a name as is safe in any file system and shell.
pub(super) fn id_from(name: &str) -> String {
    let name: String = name.chars().take(LONGEST_ID).collect::<String>().to_lowercase();
    let id = name.split(|it| it == '-' || !fits_an_id(it)).filter(|it| !it.is_empty()).join("-");
    if id.is_empty() { "task".to_owned() } else { id }
}

/// FNV-1a in 64 bits, with a zero byte after each text. Unlike Rust's hashers it never changes.
pub(super) fn checksum(texts: [&str; 3]) -> String {
    let bytes = texts.into_iter().flat_map(|text| text.bytes().chain([0]));
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, mix))
}
