//! What each problem of a batch took, and the CSV of that.

use serde::Serialize;

use super::run::Chosen;
use super::{Cost, Error, ErrorKind, Execution, Limit, Outcome, Pipeline, Style};
use crate::pddl::{Domain, Formula, Problem};
use crate::report::{keep_as_text, to_csv};
use crate::validate::confirm_plan;

/// The fields are the columns.
#[derive(Serialize)]
struct Row {
    file: String,
    status: &'static str,
    objects: Option<usize>,
    steps: usize,
    cost: Option<serde_json::Value>,
    searched: Option<usize>,
    seconds: f64,
    /// In bytes.
    memory: Option<u64>,
    failure: Option<String>,
}

fn status(failure: &Error) -> &'static str {
    match (failure.kind(), failure.limit()) {
        (ErrorKind::BadInput, _) => "bad-input",
        (ErrorKind::PolicyFails, _) => "policy-fails",
        (ErrorKind::Unsound, _) => "unsound",
        (ErrorKind::Unsolvable, _) => "unsolvable",
        (_, Some(Limit::Time)) => "out-of-time",
        (_, Some(Limit::Memory)) => "out-of-memory",
        (_, Some(_)) => "other-limit",
        (_, None) => "failed",
    }
}

pub(super) fn csv(outcomes: &[Outcome], style: Style) -> String {
    let row = |outcome: &Outcome| {
        let mut row = Row {
            file: outcome.file.display().to_string(),
            status: outcome.failure.as_ref().map_or("solved", status),
            objects: outcome.objects,
            steps: outcome.steps,
            cost: outcome.cost.map(Cost::to_json),
            searched: outcome.searched,
            seconds: outcome.time.as_micros() as f64 / 1e6,
            memory: outcome.memory,
            failure: outcome.failure.as_ref().map(|failure| failure.message(style)),
        };
        keep_as_text(&mut row.file);
        row.failure.iter_mut().for_each(keep_as_text);
        row
    };
    let bytes = to_csv(outcomes.iter().map(row)).expect("a row is plain data");
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Pipeline {
    /// The cost of a run that has reached its goal. `None` where the metric has no value.
    pub(super) fn cost_of_run(
        &self,
        execution: &Execution,
        domain: &Domain,
        problem: &Problem,
        chosen: &Chosen,
    ) -> Result<Option<Cost>, Error> {
        let actions = execution.ground_actions();
        let confirmed = if std::ptr::eq(chosen.goal, &problem.goal) {
            confirm_plan(domain, problem, actions, &self.budget)?
        } else {
            // The plan of a retargeted problem need not reach the problem's own goal.
            let any_goal = Problem { goal: Formula::TRUE, ..problem.clone() };
            confirm_plan(domain, &any_goal, actions, &self.budget)?
        };
        Ok(confirmed.cost.map(Cost))
    }
}
