//! Writing files so that they appear whole or not at all.

use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context as _, bail};
use tempfile::TempPath;

use super::context::Context;
use super::watchdog;

/// Writes all the files or none, making their folders. An input file is never overwritten.
pub(super) fn write_files<P: AsRef<Path>, T: AsRef<[u8]>>(
    context: &Context,
    files: &[(P, T)],
) -> anyhow::Result<()> {
    for (path, _) in files {
        refuse_unwritable(context, path.as_ref())?;
    }
    let _guard = watchdog::defer_exit();
    let mut new_folders = Vec::new();
    let result = stage_and_rename(context, files, &mut new_folders);
    if result.is_err() {
        for folder in new_folders.iter().rev() {
            // Only an empty folder goes, and the first error is the one to report.
            let _ = fs::remove_dir(folder);
        }
    }
    result
}

/// Long commands call this before their work, so that a bad `-o` wastes no time.
pub(super) fn refuse_unwritable(context: &Context, path: &Path) -> anyhow::Result<()> {
    if context.is_input(&resolve(path)) {
        bail!(
            "{} is an input and is not overwritten; choose another place for the output",
            path.display()
        );
    }
    if path.is_dir() {
        bail!("cannot write {}: it is a folder", path.display());
    }
    Ok(())
}

/// Where a path leads once its missing folders are made. A symbolic link stays, and its target is written.
fn resolve(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut resolved, component| {
        if component == Component::ParentDir && resolved.file_name().is_some() && !resolved.exists()
        {
            resolved.pop();
            return resolved;
        }
        resolved.push(component);
        fs::canonicalize(&resolved).unwrap_or(resolved)
    })
}

/// Writes a result to the file if one is named, else to standard output.
pub(super) fn deliver(context: &Context, path: Option<&Path>, text: &str) -> anyhow::Result<()> {
    match path {
        Some(path) if path != Path::new("-") => write_files(context, &[(path, text)]),
        _ => context.print(text),
    }
}

fn stage_and_rename<P: AsRef<Path>, T: AsRef<[u8]>>(
    context: &Context,
    files: &[(P, T)],
    new_folders: &mut Vec<PathBuf>,
) -> anyhow::Result<()> {
    let mut staged = Vec::new();
    for (path, content) in files {
        context.budget.check()?;
        let (path, content) = (path.as_ref(), content.as_ref());
        let cannot = || format!("cannot write {}", path.display());
        if path.exists() && !path.is_file() {
            // A device or a pipe must not be replaced by a file.
            fs::write(path, content).with_context(cannot)?;
            continue;
        }
        let target = resolve(path);
        staged.push((stage(&target, content, new_folders).with_context(cannot)?, target));
    }
    for (temporary, target) in staged {
        temporary.persist(&target).with_context(|| format!("cannot write {}", target.display()))?;
    }
    Ok(())
}

fn stage(
    target: &Path,
    content: &[u8],
    new_folders: &mut Vec<PathBuf>,
) -> std::io::Result<TempPath> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let missing =
        folder.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists());
    let missing: Vec<_> = missing.map(Path::to_owned).collect();
    new_folders.extend(missing.into_iter().rev());
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new()
        .prefix(".qplus-")
        .make_in(folder, |path| fs::File::create_new(path))?;
    if let Ok(old) = fs::metadata(target) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(content)?;
    Ok(file.into_temp_path())
}
