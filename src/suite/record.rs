//! The result of one run, and where such results are kept.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::manifest::Expected;
use super::stored::Stored;
use super::{Error, Task};
use crate::limits::Limits;
use crate::planner::{Outcome, Run};
use crate::qnp::{Qnp, policy_file};

/// How a planner's run on a task ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// With a policy that has passed `verify`.
    Solved,
    /// With the claim that there is no policy, as expected.
    Unsolvable,
    /// With that claim, where no verdict is expected.
    Unconfirmed,
    /// With a policy that is none, or a verdict against the expected one.
    Wrong,
    /// At the limit on time.
    OutOfTime,
    /// At the limit on memory.
    OutOfMemory,
    /// With no answer, for another reason.
    Failed,
}

impl Status {
    pub(crate) const ALL: [Status; 7] = [
        Status::Solved,
        Status::Unsolvable,
        Status::Unconfirmed,
        Status::Wrong,
        Status::OutOfTime,
        Status::OutOfMemory,
        Status::Failed,
    ];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Status::Solved => "solved",
            Status::Unsolvable => "unsolvable",
            Status::Unconfirmed => "unconfirmed",
            Status::Wrong => "wrong",
            Status::OutOfTime => "out of time",
            Status::OutOfMemory => "out of memory",
            Status::Failed => "failed",
        }
    }

    /// Whether the run counts towards coverage.
    pub(crate) fn is_answer(self) -> bool {
        matches!(self, Status::Solved | Status::Unsolvable)
    }

    pub(crate) fn is_fault(self) -> bool {
        matches!(self, Status::Wrong | Status::Failed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunLimits {
    /// Seconds of wall time.
    pub time_limit: f64,
    /// Resident bytes.
    pub memory_limit: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub planner: String,
    /// The task's, when it was run.
    pub checksum: String,
    pub status: Status,
    pub seconds: f64,
    #[serde(flatten)]
    pub limits: RunLimits,
    /// Why it failed or is wrong.
    pub detail: Option<String>,
    pub rules: Option<usize>,
    /// As a policy file has it.
    pub policy: Option<String>,
    /// The planner got a newer translation of the QNP than the suite's own PDDL.
    pub recompiled: bool,
}

impl Stored for Record {
    const FORMAT: &'static str = "qplus-run";
}

impl Record {
    pub fn new(
        planner: &str,
        task: &Task,
        qnp: &Qnp,
        run: Run,
        limits: RunLimits,
        recompiled: bool,
    ) -> Record {
        let (status, detail, policy) = match run.outcome {
            Outcome::Solved(policy) => (Status::Solved, None, Some(policy)),
            Outcome::Unsolvable => (Status::Unsolvable, None, None),
            Outcome::Wrong(reason) => (Status::Wrong, Some(reason), None),
            Outcome::OutOfTime => (Status::OutOfTime, None, None),
            Outcome::OutOfMemory => (Status::OutOfMemory, None, None),
            outcome @ Outcome::OutOfStack => {
                (Status::OutOfMemory, Some(format!("it {outcome}")), None)
            }
            outcome @ Outcome::Stopped => (Status::Failed, Some(format!("it {outcome}")), None),
            Outcome::CannotStart(reason) | Outcome::Failed(reason) => {
                (Status::Failed, Some(reason), None)
            }
        };
        Record {
            planner: planner.to_owned(),
            checksum: task.checksum.clone(),
            status,
            seconds: run.time.as_micros() as f64 / 1e6,
            limits,
            detail,
            rules: policy.as_ref().map(|policy| policy.entries.len()),
            policy: policy.map(|policy| policy_file::to_table(qnp, &policy)),
            recompiled,
        }
    }

    /// Holds the planner's verdict against the expected one. Records are stored before this, so
    /// that they stay right if a later manifest knows more.
    pub fn judged(self, expected: Expected) -> Record {
        let (status, detail) = match (self.status, expected) {
            (Status::Unsolvable, Expected::Unknown) => (Status::Unconfirmed, None),
            (Status::Unsolvable, Expected::Solvable) => {
                (Status::Wrong, Some("it calls a solvable task unsolvable"))
            }
            (Status::Solved, Expected::Unsolvable) => (
                Status::Wrong,
                Some("its policy is verified, so the manifest is wrong to expect none"),
            ),
            _ => return self,
        };
        Record { status, detail: detail.map(str::to_owned), ..self }
    }

    /// Whether a run under these limits could not tell more.
    pub fn stands_for(&self, limits: RunLimits) -> bool {
        match self.status {
            Status::OutOfTime => self.limits.time_limit >= limits.time_limit,
            Status::OutOfMemory => self.limits.memory_limit >= limits.memory_limit,
            _ => true,
        }
    }
}

/// A file for each run, put in place whole. So a crash loses no finished run, and the jobs of a
/// cluster can share the folder with no lock.
pub(crate) struct Store {
    pub folder: PathBuf,
}

impl Store {
    fn folder_of(&self, task: &Task) -> PathBuf {
        self.folder.join("runs").join(&task.id)
    }

    /// Fails at once where saving would fail after a long run.
    pub fn prepare(&self) -> Result<(), Error> {
        let attempt =
            fs::create_dir_all(&self.folder).and_then(|()| tempfile::tempfile_in(&self.folder));
        attempt.map(drop).map_err(Error::io("write into", &self.folder))
    }

    pub fn save(&self, task: &Task, record: &Record) -> Result<(), Error> {
        let folder = self.folder_of(task);
        let path = folder.join(format!("{}.json", record.planner));
        let save = || -> io::Result<()> {
            fs::create_dir_all(&folder)?;
            // Unlike `tempfile_in`, this gives the usual permissions.
            let mut file =
                tempfile::Builder::new().make_in(&folder, |path| File::create_new(path))?;
            file.write_all(record.to_json().as_bytes())?;
            file.as_file().sync_all()?;
            Ok(file.persist(&path).map(drop)?)
        };
        save().map_err(Error::io("write", &path))
    }

    /// A task's results, judged. Those that are damaged or are of an earlier task with this id are
    /// left out, each with a warning.
    pub fn load(
        &self,
        task: &Task,
        limits: &Limits,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Record>, Error> {
        let mut records = Vec::new();
        for path in json_files(&self.folder_of(task))? {
            let fault = match Record::read(&path, limits) {
                Ok(record) if path.file_stem() != Some(record.planner.as_ref()) => {
                    "it is not named after its planner".to_owned()
                }
                Ok(record) if record.checksum != task.checksum => {
                    "the task has changed since".to_owned()
                }
                Ok(record) => {
                    records.push(record.judged(task.expected));
                    continue;
                }
                Err(Error::Invalid { reason, .. } | Error::Damaged { cause: reason, .. }) => reason,
                Err(error) => return Err(error),
            };
            warnings.push(format!("{} is left out: {fault}", path.display()));
        }
        Ok(records)
    }
}

/// Sorted.
fn json_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let paths = fs::read_dir(folder).and_then(|entries| entries.map_ok(|it| it.path()).collect());
    let paths: Vec<PathBuf> = paths.map_err(Error::io("read", folder))?;
    Ok(paths
        .into_iter()
        .filter(|path| path.extension().is_some_and(|it| it == "json"))
        .sorted()
        .collect())
}
