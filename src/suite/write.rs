//! Making the files of a suite.

use rustc_hash::FxHashSet;

use super::manifest::{self, Expected, KnownBy, Manifest};
use super::model::Model;
use super::stored::{self, Stored};
use super::{MANIFEST, MODEL, Task};
use crate::fond::Compiled;
use crate::qnp::families::Family;
use crate::qnp::{self, Qnp};

/// Which QNP of a family a task is.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub family: Family,
    pub size: usize,
    pub seed: Option<u64>,
}

/// A path within the suite, and the text there.
type File = (String, String);

pub(crate) struct Writer {
    manifest: Manifest,
    files: Vec<File>,
    ids: FxHashSet<String>,
}

impl Writer {
    pub fn new(shortcut: bool, no_keep_atoms: bool) -> Writer {
        let written_by = env!("CARGO_PKG_VERSION").to_owned();
        let manifest = Manifest { written_by, shortcut, no_keep_atoms, tasks: Vec::new() };
        Writer { manifest, files: Vec::new(), ids: FxHashSet::default() }
    }

    /// `is_solvable` is `None` if the verdict is unknown.
    pub fn add(
        &mut self,
        qnp: &Qnp,
        member: Option<Member>,
        compiled: Compiled,
        is_solvable: Option<bool>,
    ) {
        let id = self.fresh_id(&qnp.name);
        let checksum = stored::checksum(qnp, &compiled);
        let files = [
            ("domain.pddl", compiled.domain),
            ("p01.pddl", compiled.problem),
            (MODEL, Model::new(qnp).to_json()),
            ("source.qnp", qnp::file::write(qnp)),
        ];
        let [domain, problem, model, qnp_file] = files.map(|(file, text)| {
            let path = format!("benchmarks/{id}/{file}");
            self.files.push((path.clone(), text));
            path
        });
        let expected = match is_solvable {
            Some(true) => Expected::Solvable,
            Some(false) => Expected::Unsolvable,
            None => Expected::Unknown,
        };
        let known_by =
            is_solvable.map(|_| member.map_or(KnownBy::Solver, |_| KnownBy::Construction));
        self.manifest.tasks.push(Task {
            id,
            name: qnp.name.clone(),
            family: member.map(|it| it.family.name().to_owned()),
            size: member.map(|it| it.size),
            seed: member.and_then(|it| it.seed),
            expected,
            known_by,
            features: qnp.features.len(),
            actions: qnp.actions.len(),
            translation: compiled.translation.name().to_owned(),
            ground_actions: compiled.ground_actions,
            domain,
            problem,
            model,
            qnp: qnp_file,
            checksum,
        });
    }

    /// The files have the manifest last, so that it never lists one that is not yet there.
    pub fn finish(mut self) -> (Manifest, Vec<File>) {
        self.files.push((MANIFEST.to_owned(), self.manifest.to_json()));
        (self.manifest, self.files)
    }

    fn fresh_id(&mut self, name: &str) -> String {
        let stem = manifest::id_from(name);
        let (mut id, mut copies) = (stem.clone(), 1);
        while !self.ids.insert(id.clone()) {
            copies += 1;
            // No name gives two hyphens, so this never takes the id of a later task.
            id = format!("{stem}--{copies}");
        }
        id
    }
}
