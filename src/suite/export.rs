//! Runs as flat rows, for CSV and JSON.

use serde::Serialize;

use super::manifest::Expected;
use super::record::Status;
use super::{Record, Task};

/// The order of the fields is that of the columns.
#[derive(Serialize)]
pub(crate) struct Row {
    task: String,
    name: String,
    family: Option<String>,
    size: Option<usize>,
    seed: Option<u64>,
    expected: Expected,
    planner: String,
    status: Status,
    seconds: f64,
    rules: Option<usize>,
    time_limit: f64,
    memory_limit: u64,
    recompiled: bool,
    detail: Option<String>,
}

impl Row {
    pub fn new(task: &Task, record: &Record) -> Row {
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
pub(crate) fn to_csv(rows: Vec<Row>) -> csv::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // Quotes keep a name in one cell also where a spreadsheet splits at semicolons or tabs.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(&mut bytes);
    for mut row in rows {
        let texts = [&mut row.task, &mut row.name, &mut row.planner];
        texts.into_iter().chain(&mut row.family).chain(&mut row.detail).for_each(keep_as_text);
        writer.serialize(row)?;
    }
    writer.flush()?;
    drop(writer);
    Ok(bytes)
}

/// Puts an apostrophe before what a spreadsheet would take for a formula.
pub(super) fn keep_as_text(text: &mut String) {
    let signs = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    if text.starts_with(char::is_control) || text.trim_start().starts_with(signs) {
        text.insert(0, '\'');
    }
}
