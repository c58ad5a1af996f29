//! The result of running or planning on many problems.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use itertools::Itertools;
use serde_json::json;

use super::{Advice, Cost, Error, ErrorKind, Style, json_text, measure};
use crate::syntax::counted;

/// How one problem of a batch ended.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The problem's file, as it was named or found.
    pub file: PathBuf,
    /// The steps that were taken, whether or not they reached the goal.
    pub steps: usize,
    /// Why they did not.
    pub failure: Option<Error>,
    /// Where the plan was written.
    pub plan: Option<PathBuf>,
    /// The cost of a plan from [`Pipeline::plan_all`], and with [`BatchOptions::csv`](super::BatchOptions::csv) of any plan.
    pub cost: Option<Cost>,
    /// How many steps of a plan from [`Pipeline::plan_all`] no rule gave.
    pub searched: Option<usize>,
    /// How many objects the problem has, with the domain's constants, if it could be read.
    pub objects: Option<usize>,
    /// The wall time of reading, solving and validating.
    pub time: Duration,
    /// With [`BatchOptions::csv`](super::BatchOptions::csv), the most resident bytes that the process had in that time.
    pub memory: Option<u64>,
}

/// The outcomes of a batch, in the order of its inputs. It displays as a table, or as CSV if the batch was
/// loaded for that.
#[derive(Clone, Debug)]
pub struct Outcomes {
    pub(super) list: Vec<Outcome>,
    pub(super) style: Style,
    pub(super) is_csv: bool,
}

impl Outcomes {
    /// One for each problem.
    pub fn problems(&self) -> &[Outcome] {
        &self.list
    }

    /// How many problems have a plan.
    pub fn solved(&self) -> usize {
        self.list.iter().filter(|it| it.failure.is_none()).count()
    }

    /// The gravest failure: that the policy fails or there is no plan, else that a problem is faulty or outside the class,
    /// else that a limit was reached.
    pub fn failure(&self) -> Option<ErrorKind> {
        let kinds = self.list.iter().filter_map(|it| Some(it.failure.as_ref()?.kind()));
        kinds.min_by_key(|kind| (*kind == ErrorKind::NoAnswer, *kind == ErrorKind::BadInput))
    }

    /// The JSON that `qplus run` and `qplus plan` print for several problems.
    pub fn to_json(&self) -> String {
        let problem = |Outcome { file, steps, failure, plan, cost, searched, .. }: &Outcome| {
            let mut entry = json!({"file": file.display().to_string(), "goal_reached": failure.is_none(), "steps": steps});
            failure.iter().for_each(|it| entry["failure"] = it.message(self.style).into());
            plan.iter().for_each(|it| entry["plan_file"] = it.display().to_string().into());
            if let Some(searched) = searched {
                (entry["cost"], entry["searched"]) =
                    (json!(cost.map(Cost::to_json)), json!(searched));
            }
            entry
        };
        json_text(
            &json!({"solved": self.solved(), "problems": self.list.iter().map(problem).collect_vec()}),
        )
    }
}

impl fmt::Display for Outcomes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_csv {
            return formatter.write_str(&measure::csv(&self.list, self.style));
        }
        let files = self.list.iter().map(|it| it.file.display().to_string()).collect_vec();
        let width = files.iter().map(|file| file.chars().count()).fold("problem".len(), usize::max);
        writeln!(formatter, "{:width$}  {:>7}  outcome", "problem", "steps")?;
        for (file, Outcome { steps, failure, cost, searched, .. }) in files.iter().zip(&self.list) {
            let outcome = match (failure, cost, searched) {
                (Some(failure), ..) => failure.message(self.style),
                (None, Some(cost), Some(searched)) => {
                    format!("solved at cost {cost}, {searched} searched")
                }
                (None, ..) => "solved".to_owned(),
            };
            writeln!(formatter, "{file:width$}  {steps:>7}  {outcome}")?;
        }
        writeln!(
            formatter,
            "Solved {} of {}.",
            self.solved(),
            counted(self.list.len(), "problem")
        )?;
        if self.failure() == Some(ErrorKind::PolicyFails) {
            writeln!(formatter, "help: {}", (self.style.wording)(Advice::Plan))?;
        }
        Ok(())
    }
}
