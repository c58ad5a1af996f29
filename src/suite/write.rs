//! Making the files of a suite.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::manifest::{self, Expected, KnownBy, Manifest};
use super::model::Model;
use super::stored::{self, Stored};
use super::{Error, MANIFEST, MODEL, Task};
use crate::fond;
use crate::generate::{self, Size};
use crate::limits::{Budget, Stop};
use crate::qnp::families::Family;
use crate::qnp::{self, Qnp, SolveError, Verdict};

/// What becomes a task.
pub(crate) struct Entry {
    qnp: Qnp,
    /// With the size.
    family: Option<(Family, usize)>,
    seed: Option<u64>,
}

impl Entry {
    pub fn single(qnp: Qnp) -> Entry {
        Entry { qnp, family: None, seed: None }
    }

    pub fn member(family: Family, size: Size, seed: Option<u64>) -> Result<Entry, generate::Error> {
        let qnp = generate::member(family, size, seed)?;
        Ok(Entry { qnp, family: Some((family, size.sides().0)), seed })
    }
}

/// A path within the suite, and the text there.
type File = (String, String);

pub(crate) struct Writer {
    manifest: Manifest,
    files: Vec<File>,
    ids: FxHashSet<String>,
    /// What the bundled solver may take to find one expected verdict.
    solve_time: Duration,
}

impl Writer {
    pub fn new(shortcut: bool, solve_time: Duration) -> Writer {
        let written_by = env!("CARGO_PKG_VERSION").to_owned();
        let manifest = Manifest { written_by, shortcut, tasks: Vec::new() };
        Writer { manifest, files: Vec::new(), ids: FxHashSet::default(), solve_time }
    }

    pub fn add(&mut self, entry: &Entry, budget: &Budget) -> Result<(), Error> {
        budget.report(|| format!("compiling {}", entry.qnp.name));
        let (qnp, id) = (&entry.qnp, self.fresh_id(&entry.qnp.name));
        let compiled = fond::compile(qnp, &stored::translation(self.manifest.shortcut), budget)?;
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
        let (expected, known_by) = self.verdict(entry, budget)?;
        self.manifest.tasks.push(Task {
            id,
            name: qnp.name.clone(),
            family: entry.family.map(|(family, _)| family.name().to_owned()),
            size: entry.family.map(|(_, size)| size),
            seed: entry.seed,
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
        Ok(())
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

    fn verdict(
        &self,
        entry: &Entry,
        budget: &Budget,
    ) -> Result<(Expected, Option<KnownBy>), Error> {
        let (is_solvable, known_by) = match entry.family {
            Some((family, _)) => (family.is_solvable(), KnownBy::Construction),
            None => match qnp::solve(&entry.qnp, &budget.within(self.solve_time)) {
                Err(SolveError::Stopped(Stop::Time)) if budget.check().is_ok() => {
                    return Ok((Expected::Unknown, None));
                }
                verdict => (matches!(verdict?, Verdict::Solvable(_)), KnownBy::Solver),
            },
        };
        Ok((if is_solvable { Expected::Solvable } else { Expected::Unsolvable }, Some(known_by)))
    }
}
