//! Reading the files and folders that are named as inputs.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, bail};
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use crate::cli::Context;
use crate::syntax::{Source, first_definition, is_sexpr};

/// Enough of a file to tell what it is, unless it is all comment.
const HEAD: u64 = 64 << 10;

pub(super) struct File {
    pub path: PathBuf,
    /// The path without links and dots.
    pub identity: PathBuf,
    pub source: Source,
    /// Whether it was only found in a folder.
    pub found: bool,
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

/// Reads one file, or standard input for `-`, within the limit on size.
pub(in crate::cli) fn read_source(context: &Context, path: &Path) -> anyhow::Result<Source> {
    let limit = context.budget.limits.file_size;
    let (name, reader): (String, Box<dyn Read>) = if path == Path::new("-") {
        context.remember_input(Path::new("/dev/stdin"));
        ("<stdin>".to_owned(), Box::new(std::io::stdin()))
    } else {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).with_context(|| format!("cannot read {name}"))?;
        context.remember_input(path);
        (name, Box::new(file))
    };
    let mut bytes = Vec::new();
    reader
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {name}"))?;
    if bytes.len() as u64 > limit {
        bail!("{name} is larger than {limit} bytes (raise the limit with --max-file-size)");
    }
    Ok(Source::from_bytes(&name, &bytes))
}

/// The named files and the PDDL files of the named folders, in order and each once.
pub(super) fn gather(context: &Context, paths: &[PathBuf]) -> anyhow::Result<Vec<File>> {
    let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let named: FxHashSet<PathBuf> = paths.iter().map(|path| identity(path)).collect();
    let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
    for path in paths {
        for path in if path.is_dir() { pddl_files(context, path)? } else { vec![path.clone()] } {
            let identity = identity(&path);
            let found = !named.contains(&identity);
            if seen.insert(identity.clone()) {
                files.push(File { source: read_source(context, &path)?, path, identity, found });
            }
        }
    }
    Ok(files)
}

/// Hidden files and editors' backups are passed over.
fn pddl_files(context: &Context, folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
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
        context.budget.check()?;
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_pddl(entry.path(), context) => {
                paths.push(entry.into_path())
            }
            Ok(_) => {}
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => context.warn(format!("skipped: {error}")),
        }
    }
    if paths.is_empty() {
        bail!("there is no PDDL domain or problem in {}", folder.display());
    }
    Ok(paths)
}

/// A broken file counts too if it has PDDL's sections, so that the fault is reported.
fn is_pddl(path: &Path, context: &Context) -> bool {
    let read = |most| {
        let mut head = Vec::new();
        std::fs::File::open(path)?
            .take(most)
            .read_to_end(&mut head)
            .map(|_| Source::from_bytes("", &head))
    };
    let is_named_so = extension(path) == "pddl";
    let head = read(HEAD).and_then(|head| {
        if is_blank(&head) { read(context.budget.limits.file_size) } else { Ok(head) }
    });
    let Ok(head) = head else { return is_named_so };
    let text = head.text().to_lowercase();
    let has_any = |words: &[&str]| words.iter().any(|word| text.contains(word));
    match first_definition(&head).as_deref() {
        Some("domain" | "problem") => true,
        Some("abstraction") => false,
        _ if is_named_so && has_any(&["define", "(:"]) => true,
        _ if is_named_so => {
            context.warn(format!("left out {}: it defines nothing", path.display()));
            false
        }
        _ => is_sexpr(&head) && has_any(&["(:predicates", "(:objects"]),
    }
}

/// Whether the text has nothing but comments.
pub(super) fn is_blank(source: &Source) -> bool {
    source.text().lines().map(str::trim_start).all(|line| line.is_empty() || line.starts_with(';'))
}
