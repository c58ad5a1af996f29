//! Reading a suite, and the frame that all its JSON files share.

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::manifest::{self, Manifest};
use super::model::Model;
use super::{Error, MANIFEST, Task, read_model};
use crate::fond;
use crate::limits::{Limit, Limits, Text};
use crate::qnp::Qnp;
use crate::syntax::{Diagnostic, Source, json_fault};

pub(super) const VERSION: u64 = 1;

/// What a JSON file of a suite holds.
pub(super) trait Stored: Serialize + DeserializeOwned {
    /// The value of the key `format`.
    const FORMAT: &'static str;
    /// What messages call it.
    const NAME: &'static str = "this file of the suite";

    fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Framed<'a, T> {
            format: &'static str,
            version: u64,
            #[serde(flatten)]
            content: &'a T,
        }
        let framed = Framed { format: Self::FORMAT, version: VERSION, content: self };
        serde_json::to_string_pretty(&framed).expect("plain data is valid JSON") + "\n"
    }

    fn read(path: &Path, limits: &Limits) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Frame {
            format: String,
            version: u64,
        }
        let source = read_source(path, limits)?;
        let invalid = |error: serde_json::Error| {
            let (place, cause) = json_fault(source.text(), &error);
            let message =
                format!("{} is damaged at line {}: {cause}", Self::NAME, error.line().max(1));
            let excerpt =
                source.error(place, message).help("restore the file, or write the suite again");
            Error::Damaged { cause, excerpt: excerpt.into() }
        };
        let Frame { format, version } = serde_json::from_str(source.text()).map_err(invalid)?;
        if format != Self::FORMAT {
            return Err(Error::invalid(path, format!("its format is not `{}`", Self::FORMAT)));
        }
        if version != VERSION {
            return Err(Error::Version { path: path.to_owned(), found: version });
        }
        serde_json::from_str(source.text()).map_err(invalid)
    }
}

impl Stored for Manifest {
    const FORMAT: &'static str = "qplus-suite";
    const NAME: &'static str = "the suite's manifest";
}

fn read_source(path: &Path, limits: &Limits) -> Result<Source, Error> {
    if fs::metadata(path).map_err(Error::io("read", path))?.len() > limits.file_size {
        let message = format!("{}: it is too large", path.display());
        return Err(Error::Input(Diagnostic::error(Text::aside(message, Limit::FileSize)).into()));
    }
    let bytes = fs::read(path).map_err(Error::io("read", path))?;
    Ok(Source::from_bytes(&path.display().to_string(), &bytes))
}

/// That of the files which this QNP and its translation make.
pub(crate) fn checksum(qnp: &Qnp, compiled: &fond::Compiled) -> String {
    manifest::checksum([&compiled.domain, &compiled.problem, &Model::new(qnp).to_json()])
}

pub(crate) struct Suite {
    pub folder: PathBuf,
    pub manifest: Manifest,
}

impl Suite {
    /// `path` is the suite's folder or its manifest.
    pub fn open(path: &Path, limits: &Limits) -> Result<Suite, Error> {
        let file = if path.is_file() { path.to_owned() } else { path.join(MANIFEST) };
        let manifest = Manifest::read(&file, limits)?;
        match manifest.fault() {
            Some(fault) => Err(Error::invalid(&file, fault)),
            None => Ok(Suite { folder: file.with_file_name(""), manifest }),
        }
    }

    /// A task's QNP, if its files are still those that were written.
    pub fn qnp(&self, task: &Task, limits: &Limits) -> Result<Qnp, Error> {
        let [domain, problem, model] =
            task.files().map(|file| read_source(&self.folder.join(file), limits));
        let sources = [domain?, problem?, model?];
        let path = self.folder.join(&task.model);
        if manifest::checksum(sources.each_ref().map(Source::text)) != task.checksum {
            let reason = "these files have changed since the suite was written; write it again";
            return Err(Error::invalid(&path.with_file_name(""), reason));
        }
        read_model(&path, limits)
    }

    /// The tasks whose stored PDDL is another problem than their QNP. One release wrote members of
    /// `qnp1` and `qnp2` in which an action that makes `p` false may leave it true. Their `model.json`
    /// and `source.qnp` are right, and planners are run on a translation of the former.
    pub fn tasks_with_wrong_pddl(&self, limits: &Limits) -> Vec<&Task> {
        let is_wrong = |task: &&Task| {
            // No family has an open effect, so no right translation leaves a boolean to chance.
            let domain = || read_source(&self.folder.join(&task.domain), limits);
            task.family.is_some()
                && domain().is_ok_and(|it| it.text().contains("(oneof (holds p) (not (holds p)))"))
        };
        self.manifest.tasks.iter().filter(is_wrong).collect()
    }
}
