//! Writing files so that they appear whole or not at all, and never in the place of an input.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{MutexGuard, PoisonError};

use tempfile::{NamedTempFile, TempPath};

use super::{Error, MessageKind, PartialPolicy, Pipeline};
use crate::limits::Stop;
use crate::syntax::{abridged, counted};

/// The stale files that a warning names. It counts all.
const MOST_NAMED: usize = 100;

impl Pipeline {
    /// Writes all the files or none, making their folders. A file that this pipeline has read is never overwritten.
    #[doc(hidden)]
    pub fn write_files<P: AsRef<Path>, T: AsRef<[u8]>>(
        &self,
        files: &[(P, T)],
    ) -> Result<(), Error> {
        files.iter().try_for_each(|(path, _)| self.check_replaceable(path.as_ref()))?;
        let _guard = self.defer_exit();
        let mut new_folders = Vec::new();
        let result = self.stage_and_rename(files, &mut new_folders);
        if result.is_err() {
            for folder in new_folders.iter().rev() {
                // Only an empty folder goes, and the first error is the one to report.
                let _ = fs::remove_dir(folder);
            }
        }
        result
    }

    /// Fails if [`Pipeline::write_files`] would refuse the path. Call it before long work.
    #[doc(hidden)]
    pub fn check_writable(&self, path: &Path) -> Result<(), Error> {
        self.check_replaceable(path)?;
        if is_device(path) {
            return Ok(());
        }
        let target = resolve(path);
        // Looking the file up fails for a name that it cannot have.
        target
            .try_exists()
            .and_then(|_| try_creating_in(folder_of(&target)))
            .map_err(Error::cannot("write", path.display()))
    }

    /// Fails if no file can be written into the folder, which need not exist yet. Call it before long work.
    pub fn check_writable_folder(&self, folder: &Path) -> Result<(), Error> {
        try_creating_in(&resolve(folder)).map_err(Error::cannot("write into", folder.display()))
    }

    /// Warns of those among the files that an earlier run wrote and this one, having no result for them,
    /// has left. They would be taken for its own.
    pub fn warn_of_stale<P: AsRef<Path>>(&self, files: impl IntoIterator<Item = P>) {
        let stale = files.into_iter().filter(|path| path.as_ref().is_file());
        let stale: Vec<_> = stale.map(|path| path.as_ref().display().to_string()).collect();
        if !stale.is_empty() {
            self.warn(format!(
                "this run has no result for {} of an earlier one, left in place: {}",
                counted(stale.len(), "file"),
                abridged(stale.iter(), MOST_NAMED, ", ")
            ));
        }
    }

    /// Removes the plan of an earlier run, which whoever waits for this one would take for its own. An input is
    /// never removed.
    pub(super) fn remove_stale(&self, path: &Path) -> Result<(), Error> {
        self.check_replaceable(path)?;
        let target = resolve(path);
        if target.is_file() && !is_device(path) {
            fs::remove_file(target).map_err(Error::cannot("remove the old", path.display()))?;
        }
        Ok(())
    }

    fn is_input(&self, path: &Path) -> bool {
        let target = resolve(path);
        let is_target = |input: &PathBuf| same_file::is_same_file(input, &target).unwrap_or(false);
        target.is_file() && self.files_read().iter().any(is_target)
    }

    /// Fails for an input, and for a folder.
    pub(super) fn check_replaceable(&self, path: &Path) -> Result<(), Error> {
        if self.is_input(path) {
            return Err(Error::bad_input(format!(
                "{} is an input and is not overwritten; choose another place for the output",
                path.display()
            )));
        }
        if path.is_dir() {
            Err(Error::cannot("write", path.display())("it is a folder"))
        } else {
            Ok(())
        }
    }

    /// As [`Pipeline::check_writable`], but fails if there is a file already.
    /// It is for a text that users edit, as that of [`Pipeline::init`].
    #[doc(hidden)]
    pub fn check_new(&self, path: &Path) -> Result<(), Error> {
        match path.is_file() {
            true => Err(Error::bad_input(format!(
                "{} exists and may hold your work; remove it or choose another name",
                path.display()
            ))),
            false => self.check_writable(path),
        }
    }

    /// Where a partial policy goes, if a whole one would go to `file`.
    pub(crate) fn partial_file(&self, file: &Path) -> PathBuf {
        if is_device(file) {
            return file.to_owned();
        }
        let (mut aside, mut number) = (file.with_added_extension("partial"), 1);
        while self.is_input(&aside) {
            number += 1;
            aside = file.with_added_extension(format!("{number}.partial"));
        }
        aside
    }

    /// Writes a partial policy as `FILE.partial`, even after a limit was reached. An earlier result in
    /// the file itself may be whole, and stays. Where `FILE.partial` is an input, as when learning has
    /// gone on from it, the name is `FILE.2.partial`. A device or a pipe gets the policy itself.
    pub fn write_partial(&self, partial: &PartialPolicy, file: &Path) -> Result<(), Error> {
        let aside = self.partial_file(file);
        self.unlimited().write_files(&[(&aside, &partial.text)])?;
        self.tell(MessageKind::Finding, &format!("Wrote a partial policy to {}.", aside.display()));
        Ok(())
    }

    pub(super) fn files_read(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.files_read.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stage_and_rename<P: AsRef<Path>, T: AsRef<[u8]>>(
        &self,
        files: &[(P, T)],
        new_folders: &mut Vec<PathBuf>,
    ) -> Result<(), Error> {
        let mut staged = Vec::new();
        for (path, content) in files {
            match self.budget.check() {
                // A result that was found within the limit takes no more memory to write.
                Ok(()) | Err(Stop::Memory) => {}
                Err(stop) => return Err(stop.into()),
            }
            let (path, content) = (path.as_ref(), content.as_ref());
            let cannot = Error::cannot("write", path.display());
            if is_device(path) {
                fs::write(path, content).map_err(cannot)?;
                continue;
            }
            let target = resolve(path);
            staged.push((stage(&target, content, new_folders).map_err(cannot)?, target));
        }
        for (temporary, target) in staged {
            temporary.persist(&target).map_err(Error::cannot("write", target.display()))?;
        }
        Ok(())
    }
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

/// A device or a pipe is written to, and must not be replaced by a file.
fn is_device(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a file and removes it again, in the folder or else in the nearest one above it that exists.
/// Permissions alone would not tell of a read-only or full disk.
fn try_creating_in(mut folder: &Path) -> io::Result<()> {
    while !folder.try_exists()? && folder != folder_of(folder) {
        folder = folder_of(folder);
    }
    temporary_file_in(folder).map(drop)
}

/// Unlike `NamedTempFile::new_in`, this gives the usual permissions.
fn temporary_file_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".qplus-").make_in(folder, |path| fs::File::create_new(path))
}

fn stage(target: &Path, content: &[u8], new_folders: &mut Vec<PathBuf>) -> io::Result<TempPath> {
    let folder = folder_of(target);
    let missing =
        folder.ancestors().take_while(|path| !path.as_os_str().is_empty() && !path.exists());
    let missing: Vec<_> = missing.map(Path::to_owned).collect();
    new_folders.extend(missing.into_iter().rev());
    fs::create_dir_all(folder)?;
    let mut file = temporary_file_in(folder)?;
    if let Ok(old) = fs::metadata(target) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(content)?;
    Ok(file.into_temp_path())
}
