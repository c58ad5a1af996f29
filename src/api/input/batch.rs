//! Inputs whose problems are read one at a time, so that a faulty one stops no other and a large
//! collection need not fit in memory.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::files::{self, File, Listed};
use super::{Group, Input, Inputs, read_problem};
use crate::api::{Error, Pipeline};
use crate::declare::{flag, options};
use crate::limits::Stop;
use crate::pddl::Problem;
use crate::pddl::read::{self, FrameKind};
use crate::syntax::{Diagnostics, Source, first_definition, sexpr};

/// The memory that reading a problem takes for each byte of its file.
const MEMORY_PER_BYTE: u64 = 16;

options! {
    /// How to treat the problems of [`Pipeline::run_all`] and [`Pipeline::plan_all`].
    pub struct BatchOptions {
        /// Treat one problem as several are: give a table of outcomes, and write into a folder.
        pub batch: bool = false => flag(),
        /// Give the outcomes as CSV, with the objects, steps, cost, time and memory of each problem. They
        /// then run one at a time, unless a number of threads is given.
        pub csv: bool = false => flag().excludes(&["json"]),
    }
}

/// The result of [`Pipeline::load_batch`].
#[derive(Clone, Debug)]
pub struct Batch {
    /// The domains and the feature file, with any problems that had to be read with them.
    pub(in crate::api) shared: Inputs,
    pub(in crate::api) entries: Vec<Entry>,
    is_single: bool,
    /// Whether the outcomes are for CSV.
    pub(in crate::api) is_measured: bool,
}

/// A problem, or a file that should hold one.
#[derive(Clone, Debug)]
pub(in crate::api) enum Entry {
    /// A position among the problems of the shared inputs, and the name of the file.
    Read(usize, PathBuf),
    /// A file, and the position of its domain's group.
    Unread(Input, usize),
}

impl Entry {
    pub fn path(&self) -> &Path {
        match self {
            Entry::Read(_, path) => path,
            Entry::Unread(input, _) => input.path(),
        }
    }
}

impl Batch {
    /// The inputs as [`Pipeline::load`] gives them, unless they have several problems or the options asked
    /// for a batch.
    pub fn single(&self) -> Option<&Inputs> {
        self.is_single.then_some(&self.shared)
    }

    /// The same entries, with inputs that have the same domains and problems.
    pub(super) fn sharing(&self, shared: Inputs) -> Batch {
        Batch { shared, entries: self.entries.clone(), ..*self }
    }
}

impl Pipeline {
    /// As [`Pipeline::load`], but of several problem files only enough is read to find their domains.
    pub fn load_batch(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
    ) -> Result<Batch, Error> {
        self.load_batch_with(inputs, &BatchOptions::default())
    }

    /// The same with options. Either of them makes a batch of one problem too.
    pub fn load_batch_with(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
        options: &BatchOptions,
    ) -> Result<Batch, Error> {
        let (always, is_measured) = (options.batch || options.csv, options.csv);
        let inputs: Vec<Input> = inputs.into_iter().map(Into::into).collect();
        self.work(|| {
            let listed = files::list(self, &inputs)?;
            let heads = listed.iter().map(|it| self.problem_head(it)).collect_vec();
            let defers = always || heads.iter().flatten().count() > 1;
            let (mut files, mut unknown) = (Vec::new(), Vec::new());
            for (listed, head) in listed.iter().zip(heads) {
                match head.filter(|_| defers) {
                    Some(Some(head)) => files.push(File { is_head: true, ..listed.with(head) }),
                    Some(None) => unknown.push(listed),
                    None => files.push(listed.with(self.read(&listed.input)?)),
                }
            }
            let shared = self.load_files(files).map_err(|error| {
                // A file that cannot be read may be the missing domain, so its error comes first.
                let named = unknown.iter().filter(|it| !it.found);
                named.filter_map(|it| self.read(&it.input).err()).next().unwrap_or(error)
            })?;
            let problems = shared.problems().enumerate();
            let mut entries = problems
                .map(|(at, (_, problem))| Entry::Read(at, problem.file.clone().into()))
                .collect_vec();
            let unread = shared.unread().chain(unknown.iter().map(|it| (it.input.path(), 0)));
            entries.extend(unread.map(|(path, group)| Entry::Unread(path.into(), group)));
            if always && entries.is_empty() {
                return Err(Error::bad_input("there is no problem among the inputs"));
            }
            if !always && defers && entries.len() == 1 {
                // The others belong to a domain that was left out, and the user has been told so.
                return Ok(Batch {
                    shared: self.muted().load(inputs.iter().cloned())?,
                    entries: Vec::new(),
                    is_single: true,
                    is_measured,
                });
            }
            let places =
                listed.iter().enumerate().map(|(at, it)| (it.input.path(), at)).into_group_map();
            entries.sort_by_cached_key(|entry| places.get(entry.path()).cloned());
            let is_single = !always && matches!(entries[..], [] | [Entry::Read(..)]);
            Ok(Batch { shared, entries, is_single, is_measured })
        })
    }

    /// The text of a problem file up to the name of its domain, closed to make a definition. It is
    /// `Some(None)` for a file that should be a problem and has no such start, and `None` for any other input.
    fn problem_head(&self, Listed { input, .. }: &Listed) -> Option<Option<Source>> {
        let path = input.file_on_disk()?;
        let head = files::head(path, files::HEAD).ok();
        match head.as_ref().and_then(first_definition).as_deref() {
            Some("problem") => {}
            None if files::is_named_pddl(path) && !head.iter().any(files::may_be_domain) => {
                return Some(None);
            }
            _ => return None,
        }
        let text = head?.text().to_owned();
        let definition = |(end, _): (usize, &str)| {
            let source = Source::new(&path.display().to_string(), &format!("{})", &text[..=end]));
            let top = sexpr::parse(&source, &self.budget.limits).ok()?;
            let is_whole =
                matches!(&read::frames(&top).ok()?[..], [only] if only.domain_name().is_some());
            is_whole.then(|| source.clone())
        };
        let start = text.to_ascii_lowercase().find(":domain");
        let ends = text.match_indices(')').filter(|(at, _)| start.is_some_and(|start| *at > start));
        Some(ends.take(20).find_map(definition))
    }

    /// Reads the problem of an entry, if that fits in the limit on memory, and lends it out.
    pub(in crate::api) fn with_problem<T>(
        &self,
        batch: &Batch,
        entry: &Entry,
        warnings: &mut Diagnostics,
        body: impl FnOnce(&Group, &Problem) -> T,
    ) -> Result<T, Error> {
        let (input, group) = match entry {
            Entry::Read(at, _) => {
                let (group, problem) = batch.shared.problems().nth(*at).expect("it was listed");
                return Ok(body(group, problem));
            }
            Entry::Unread(input, group) => (input, batch.shared.group_at(*group)),
        };
        let size = input.path().metadata().map_or(0, |it| it.len());
        if self
            .options
            .memory_limit
            .is_some_and(|limit| size.saturating_mul(MEMORY_PER_BYTE) > limit)
        {
            return Err(Stop::Memory.into());
        }
        let problem = {
            let source = self.read(input)?;
            read::with_frame(&source, FrameKind::Problem, &self.budget.limits, |frame| {
                read_problem(frame, &group.domain, &self.budget, warnings)
            })?
        };
        Ok(body(group, &problem))
    }
}
