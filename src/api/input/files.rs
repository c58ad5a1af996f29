//! What an input can be, and reading the files and folders that are named as inputs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use crate::abstraction::dlplan;
use crate::api::{Error, Limit, Pipeline};
use crate::limits::Text;
use crate::syntax::{Source, first_definition, is_sexpr};

/// Enough of a file to tell what it is, unless it is all comment.
pub(super) const HEAD: u64 = 64 << 10;

/// A file, a folder, or a text in memory. What it holds is told by its content.
///
/// Paths and strings convert into it, as names of files or folders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    /// For a text, its name.
    path: PathBuf,
    origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Origin {
    Disk,
    StandardInput,
    Memory(Arc<[u8]>),
}

impl Input {
    /// A text that messages call `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Input {
        Input::bytes(name, text.into())
    }

    /// The same in any encoding that a file may have.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Input {
        Input { path: name.into().into(), origin: Origin::Memory(bytes.into().into()) }
    }

    /// All of this process's standard input.
    pub fn standard_input() -> Input {
        Input { path: "-".into(), origin: Origin::StandardInput }
    }

    pub(in crate::api) fn path(&self) -> &Path {
        &self.path
    }

    pub(in crate::api) fn is_folder(&self) -> bool {
        self.origin == Origin::Disk && self.path.is_dir()
    }

    pub(super) fn is_missing(&self) -> bool {
        self.origin == Origin::Disk && !self.path.exists()
    }

    pub(super) fn file_on_disk(&self) -> Option<&Path> {
        (self.origin == Origin::Disk && (self.path.is_file() || !self.path.exists()))
            .then_some(&self.path)
    }

    /// Unlike a pipe.
    pub(in crate::api) fn can_be_read_twice(&self) -> bool {
        match self.origin {
            Origin::Disk => self.path.is_file(),
            Origin::StandardInput => false,
            Origin::Memory(_) => true,
        }
    }

    /// Enough to tell what it holds, unless it is a pipe or cannot be read.
    pub(super) fn head(&self) -> Option<Source> {
        match &self.origin {
            Origin::Disk if self.path.is_file() => head(&self.path, HEAD).ok(),
            Origin::Memory(bytes) => {
                Some(Source::from_bytes("", &bytes[..bytes.len().min(HEAD as usize)]))
            }
            _ => None,
        }
    }

    /// The same for all names of one file.
    pub(super) fn identity(&self) -> Input {
        let path = (self.origin == Origin::Disk).then(|| self.path.canonicalize().ok()).flatten();
        Input { path: path.unwrap_or_else(|| self.path.clone()), origin: self.origin.clone() }
    }
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Input {
        Input { path: path.as_ref().to_owned(), origin: Origin::Disk }
    }
}

pub(super) struct File {
    pub path: PathBuf,
    /// The path without links and dots.
    pub identity: PathBuf,
    pub source: Source,
    /// Whether it was only found in a folder.
    pub found: bool,
    /// Whether the source is only the start of a problem, which is enough to find its domain.
    pub is_head: bool,
}

/// A file that is not read yet.
pub(super) struct Listed {
    pub input: Input,
    identity: PathBuf,
    pub found: bool,
}

impl Listed {
    pub fn with(&self, source: Source) -> File {
        let (path, identity) = (self.input.path.clone(), self.identity.clone());
        File { path, identity, source, found: self.found, is_head: false }
    }
}

impl File {
    /// The content decides, and the extension only where the content is no valid start of either.
    pub fn is_qnp(&self) -> bool {
        let text = self.source.text();
        match extension(&self.path).as_str() {
            _ if first_definition(&self.source).is_some() => false,
            "qnp" => true,
            "pddl" | "features" if text.contains("(:") => false,
            _ => {
                !(is_sexpr(&self.source)
                    && (text.contains(':') || text.to_lowercase().contains("define")))
            }
        }
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Pipeline {
    /// Reads one input within the limit on size.
    pub(in crate::api) fn read(&self, input: &Input) -> Result<Source, Error> {
        let (limit, mut name) = (self.budget.limits.file_size, input.path.display().to_string());
        let reader: Box<dyn Read> = match &input.origin {
            Origin::Memory(bytes) => Box::new(&bytes[..]),
            Origin::StandardInput => {
                name = "<stdin>".to_owned();
                self.files_read().push("/dev/stdin".into());
                Box::new(std::io::stdin())
            }
            Origin::Disk => {
                let file =
                    std::fs::File::open(&input.path).map_err(Error::cannot("read", &name))?;
                self.files_read().push(input.path.clone());
                Box::new(file)
            }
        };
        let mut bytes = Vec::new();
        reader
            .take(limit.saturating_add(1))
            .read_to_end(&mut bytes)
            .map_err(Error::cannot("read", &name))?;
        if bytes.len() as u64 > limit {
            let message = format!("{name} is larger than {limit} bytes");
            return Err(Error::advised(Text::aside(message, Limit::FileSize)));
        }
        Ok(Source::from_bytes(&name, &bytes))
    }
}

/// The named files and the PDDL files of the named folders, in order and each once.
pub(super) fn list(pipeline: &Pipeline, inputs: &[Input]) -> Result<Vec<Listed>, Error> {
    let named: FxHashSet<Input> = inputs.iter().map(Input::identity).collect();
    let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
    for input in inputs {
        let is_folder = input.is_folder();
        for input in
            if is_folder { pddl_files(pipeline, &input.path)? } else { vec![input.clone()] }
        {
            let identity = input.identity();
            let found = !named.contains(&identity);
            if seen.insert(identity.clone()) {
                files.push(Listed { input, identity: identity.path, found });
            }
        }
    }
    Ok(files)
}

fn pddl_files(pipeline: &Pipeline, folder: &Path) -> Result<Vec<Input>, Error> {
    let paths = find_pddl(pipeline, folder)?;
    if paths.is_empty() {
        return Err(Error::bad_input(format!(
            "there is no PDDL domain or problem in {}",
            folder.display()
        )));
    }
    Ok(paths)
}

/// Hidden files and editors' backups are passed over.
pub(in crate::api) fn find_pddl(pipeline: &Pipeline, folder: &Path) -> Result<Vec<Input>, Error> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_backup = name.ends_with(['~', '#'])
            || matches!(&*extension(entry.path()), "bak" | "orig" | "old");
        entry.depth() == 0 || !(name.starts_with('.') || is_backup)
    };
    let mut paths = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_wanted)
    {
        pipeline.budget.check()?;
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_pddl(entry.path(), pipeline) => {
                paths.push(entry.path().into())
            }
            Ok(_) => {}
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => pipeline.warn(format!("skipped: {error}")),
        }
    }
    Ok(paths)
}

/// The first so many bytes of a file.
pub(super) fn head(path: &Path, most: u64) -> std::io::Result<Source> {
    let mut head = Vec::new();
    std::fs::File::open(path)?.take(most).read_to_end(&mut head)?;
    Ok(Source::from_bytes("", &head))
}

pub(super) fn is_named_pddl(path: &Path) -> bool {
    extension(path) == "pddl"
}

/// For a text whose first definition cannot be told.
pub(super) fn may_be_domain(head: &Source) -> bool {
    head.text().to_lowercase().contains("(:predicates")
}

/// A broken file counts too if it has PDDL's sections, so that the fault is reported.
fn is_pddl(path: &Path, pipeline: &Pipeline) -> bool {
    let (read, is_named_so) = (|most| head(path, most), is_named_pddl(path));
    let head = read(HEAD).and_then(|head| {
        if is_blank(&head) { read(pipeline.budget.limits.file_size) } else { Ok(head) }
    });
    let Ok(head) = head else { return is_named_so };
    let text = head.text().to_lowercase();
    let has_any = |words: &[&str]| words.iter().any(|word| text.contains(word));
    match first_definition(&head).as_deref() {
        Some("domain" | "problem") => true,
        Some("abstraction") => false,
        _ if dlplan::is_policy(&head) => false,
        _ if is_named_so && has_any(&["define", "(:"]) => true,
        _ if is_named_so => {
            pipeline.warn(format!("left out {}: it defines nothing", path.display()));
            false
        }
        _ => is_sexpr(&head) && has_any(&["(:predicates", "(:objects"]),
    }
}

/// Whether the text has nothing but comments.
pub(super) fn is_blank(source: &Source) -> bool {
    source.text().lines().map(str::trim_start).all(|line| line.is_empty() || line.starts_with(';'))
}
