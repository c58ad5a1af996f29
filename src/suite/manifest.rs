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

/// A benchmark of a suite, as its manifest lists it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Task {
    /// Unique, and fit to name a folder.
    pub id: String,
    /// As the user spelled it.
    pub name: String,
    /// The family of QNPs, if it is a member of one.
    pub family: Option<String>,
    /// Its size in that family.
    pub size: Option<usize>,
    /// The seed with which it was shuffled.
    pub seed: Option<u64>,
    /// Its verdict.
    pub expected: Expected,
    /// How that is known.
    pub known_by: Option<KnownBy>,
    /// How many its QNP has.
    pub features: usize,
    /// How many that has, or how many rules.
    pub actions: usize,
    /// `Q'_F` or `Q+_F`.
    pub translation: String,
    /// How many its FOND problem has.
    pub ground_actions: usize,
    /// The path of the FOND domain, within the suite.
    pub domain: String,
    /// That of the FOND problem.
    pub problem: String,
    /// That of the QNP, as qplus reads it.
    pub model: String,
    /// That of the QNP, for other tools.
    pub qnp: String,
    /// Of its files. It ties a result to the task for which it was measured.
    pub checksum: String,
}

/// The verdict of a suite's task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Expected {
    /// It has a policy.
    Solvable,
    /// It has none.
    Unsolvable,
    /// The bundled solver did not tell in time.
    Unknown,
}

/// How the verdict of a suite's task is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KnownBy {
    /// All members of its family have it.
    Construction,
    /// The bundled solver found it.
    Solver,
}

impl Expected {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Expected::Solvable => "solvable",
            Expected::Unsolvable => "unsolvable",
            Expected::Unknown => "unknown",
        }
    }
}

impl Task {
    pub(crate) fn files(&self) -> [&str; 3] {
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
