//! Runs as flat rows, for CSV and JSON.

use serde::Serialize;

use super::manifest::Expected;
use super::record::Status;
use super::{Record, Task};
use crate::report::{self, keep_as_text};

/// One planner's run on one task of a suite. The fields are the columns of the CSV.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The task's id.
    pub task: String,
    /// Its name.
    pub name: String,
    /// Its family of QNPs, if it has one.
    pub family: Option<String>,
    /// Its size in that family.
    pub size: Option<usize>,
    /// The seed with which it was shuffled.
    pub seed: Option<u64>,
    /// Its verdict.
    pub expected: Expected,
    /// The planner's name.
    pub planner: String,
    /// How the run ended.
    pub status: Status,
    /// Its wall time.
    pub seconds: f64,
    /// The size of the policy.
    pub rules: Option<usize>,
    /// In seconds.
    pub time_limit: f64,
    /// In resident bytes.
    pub memory_limit: u64,
    /// Whether the planner got a newer translation of the QNP than the suite's own PDDL.
    pub recompiled: bool,
    /// Why it failed or is wrong.
    pub detail: Option<String>,
}

impl Row {
    pub(crate) fn new(task: &Task, record: &Record) -> Row {
        Row {
            task: task.id.clone(),
            name: task.name.clone(),
            family: task.family.clone(),
            size: task.size,
            seed: task.seed,
            expected: task.expected,
            planner: record.planner.clone(),
            status: record.status,
            seconds: record.seconds,
            rules: record.rules,
            time_limit: record.limits.time_limit,
            memory_limit: record.limits.memory_limit,
            recompiled: record.recompiled,
            detail: record.detail.clone(),
        }
    }
}

/// A line for each run, after a heading.
pub(crate) fn to_csv(mut rows: Vec<Row>) -> csv::Result<Vec<u8>> {
    for row in &mut rows {
        let texts = [&mut row.task, &mut row.name, &mut row.planner];
        texts.into_iter().chain(&mut row.family).chain(&mut row.detail).for_each(keep_as_text);
    }
    report::to_csv(rows)
}
