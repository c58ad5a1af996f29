//! Reading a suite's stored runs, and reporting on them.

use std::fmt;
use std::path::Path;

use itertools::Itertools;
use serde_json::json;

use crate::api::{Error, Pipeline, SuiteRun, json_text};
use crate::suite::{self, Record, Results, Store, Suite, Task};
use crate::syntax::counted;

/// Tasks with their runs. It displays as a table of coverage, without times.
#[derive(Clone, Debug)]
pub struct SuiteResults(pub(super) Results);

impl SuiteResults {
    /// Each planner's run on each task.
    pub fn runs(&self) -> Vec<SuiteRun> {
        self.0.rows()
    }

    /// Whether a planner failed or gave a wrong answer.
    pub fn has_fault(&self) -> bool {
        self.0.runs().any(|(_, record)| record.status.is_fault())
    }

    /// The JSON that `qplus suite run` and `qplus suite report` print: a row for each run.
    pub fn to_json(&self) -> String {
        json_text(&json!({ "runs": self.0.rows() }))
    }
}

impl fmt::Display for SuiteResults {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.to_text())
    }
}

impl Pipeline {
    /// Writes the CSV and the HTML report on all runs so far into the folder of the results, which is
    /// `results` in the suite's unless one is given.
    pub fn report_suite(
        &self,
        suite: &Path,
        results: Option<&Path>,
    ) -> Result<SuiteResults, Error> {
        let (suite, store) = self.open_suite(suite, results)?;
        self.write_report(&suite, &store)
    }

    pub(super) fn open_suite(
        &self,
        suite: &Path,
        results: Option<&Path>,
    ) -> Result<(Suite, Store), Error> {
        let suite = Suite::open(suite, &self.budget.limits)?;
        let wrong = suite.tasks_with_wrong_pddl(&self.budget.limits);
        if !wrong.is_empty() {
            self.warn(format!(
                "an earlier release wrote wrong PDDL for {}: {}. There, an action that makes `p` false \
                 may leave it true. Runs by qplus are not affected, as it translates each task \
                 afresh; write the suite again before other tools read it",
                counted(wrong.len(), "task"),
                wrong.iter().map(|task| &task.id).join(", ")
            ));
        }
        let folder = results.map_or_else(|| suite.folder.join("results"), Path::to_owned);
        Ok((suite, Store { folder }))
    }

    pub(super) fn stored_runs<'a>(
        &self,
        tasks: impl IntoIterator<Item = &'a Task>,
        store: &Store,
    ) -> Result<Vec<(Task, Vec<Record>)>, Error> {
        let mut warnings = Vec::new();
        let load =
            |task: &Task| Ok((task.clone(), store.load(task, &self.budget.limits, &mut warnings)?));
        let loaded = tasks.into_iter().map(load).collect();
        warnings.into_iter().for_each(|warning| self.warn(warning));
        loaded
    }

    pub(super) fn write_report(&self, suite: &Suite, store: &Store) -> Result<SuiteResults, Error> {
        let results = Results::new(self.stored_runs(&suite.manifest.tasks, store)?);
        if results.runs().next().is_none() {
            return Err(Error::bad_input(format!(
                "there are no results in {}; `qplus suite run` makes them",
                store.folder.display()
            )));
        }
        let [csv, html] = ["results.csv", "report.html"].map(|file| store.folder.join(file));
        let page = self.work(|| Ok(results.to_page(suite, &self.budget)?.to_html()))?;
        let rows = suite::to_csv(results.rows()).map_err(Error::cannot("write", csv.display()))?;
        self.write_files(&[(&csv, rows), (&html, page.into())])?;
        self.note(&format!("Wrote {} and {}.", csv.display(), html.display()));
        Ok(SuiteResults(results))
    }
}
