//! Solving a QNP, with the bundled solver or with a FOND planner.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{
    Advice, Error, ErrorKind, Inputs, Obstacle, Pipeline, Policy, Qnp, Setting, Wording, json_text,
};
use crate::declare::{Choice, choice, flag, options, path};
use crate::limits::Text;
use crate::planner::Planner;
use crate::qnp::{self, SolveError, Verdict, policy_file};

/// Who solves a QNP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The bundled solver.
    #[default]
    Builtin,
    /// MyND.
    Mynd,
    /// FOND-SAT.
    FondSat,
    /// PRP.
    Prp,
    /// Paladinus.
    Paladinus,
    /// An installed planner, with the bundled solver to fall back on.
    Auto,
}

impl Solver {
    /// Every choice.
    pub const ALL: &[Solver] = {
        use Solver::*;
        &[Builtin, Mynd, FondSat, Prp, Paladinus, Auto]
    };

    /// A short name in lower case, as results have it.
    pub fn name(self) -> &'static str {
        match self.planner() {
            Some(planner) => planner.name(),
            None if self == Solver::Auto => "auto",
            None => crate::suite::BUILTIN,
        }
    }

    pub(super) fn choices(is_offered: fn(&Solver) -> bool) -> Vec<Choice<Solver>> {
        let offered = Solver::ALL.iter().copied().filter(is_offered);
        offered.map(|solver| Choice::new(solver.name(), solver, "")).collect()
    }

    pub(super) fn planner(self) -> Option<Planner> {
        match self {
            Solver::Mynd => Some(Planner::Mynd),
            Solver::FondSat => Some(Planner::FondSat),
            Solver::Prp => Some(Planner::Prp),
            Solver::Paladinus => Some(Planner::Paladinus),
            Solver::Builtin | Solver::Auto => None,
        }
    }
}

impl std::str::FromStr for Solver {
    type Err = Error;

    fn from_str(name: &str) -> Result<Solver, Error> {
        let found = Solver::ALL.iter().find(|solver| solver.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::bad_input(format!("there is no planner `{name}`")))
    }
}

options! {
    /// How to solve.
    pub struct SolveOptions {
        /// Who solves; auto takes an installed planner, and falls back on the bundled solver.
        pub solver: Solver = Solver::Builtin => choice(Solver::choices(|_| true)).named("planner"),
        /// The planner's folder; by default `$QPLUS_MYND`, `$QPLUS_FOND_SAT`, `$QPLUS_PRP` or
        /// `$QPLUS_PALADINUS`, else it is found on the `PATH`.
        pub planner_path: Option<PathBuf> = None => path().optional(),
        /// Keep the planner's temporary folders, and say where they are.
        pub keep_files: bool = false => flag(),
    }
}

/// A verified policy, or the bundled solver's proof that there is none. It displays as the policy's
/// table, or as the obstacle.
#[derive(Clone, Debug)]
pub struct Solution {
    qnp: Qnp,
    verdict: Verdict,
    wording: Wording,
}

impl Solution {
    /// Whether there is a policy.
    pub fn is_solvable(&self) -> bool {
        matches!(self.verdict, Verdict::Solvable(_))
    }

    /// `None` if the QNP is unsolvable.
    pub fn policy(&self) -> Option<Policy> {
        match &self.verdict {
            Verdict::Solvable(policy) => Some(Policy::new(&self.qnp, policy.clone())),
            Verdict::Unsolvable(_) => None,
        }
    }

    /// Why there is no policy. For rules it is the loop that they allow.
    pub fn obstacle(&self) -> Option<Obstacle> {
        match &self.verdict {
            Verdict::Solvable(_) => None,
            Verdict::Unsolvable(obstacle) => Some(Obstacle::of(&self.qnp.inner, obstacle)),
        }
    }

    /// What was solved, with its actions or rules.
    pub fn qnp(&self) -> &Qnp {
        &self.qnp
    }

    /// The JSON that `qplus solve` prints, which is also a policy file.
    pub fn to_json(&self) -> String {
        json_text(&policy_file::to_json(&self.qnp.inner, &self.verdict))
    }

    /// For work that needs the policy: the error has this message, and the obstacle.
    pub(super) fn policy_or(self, message: impl Into<Text>) -> Result<Policy, Error> {
        match self.verdict {
            Verdict::Solvable(policy) => Ok(Policy::new(&self.qnp, policy)),
            Verdict::Unsolvable(obstacle) => Err(Error::new(ErrorKind::Unsolvable, message)
                .with_evidence(obstacle.describe(&self.qnp.inner, self.wording))),
        }
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let qnp = &self.qnp.inner;
        match &self.verdict {
            Verdict::Solvable(policy) => formatter.write_str(&policy_file::to_table(qnp, policy)),
            Verdict::Unsolvable(obstacle) if qnp.is_rule_set() => {
                formatter.write_str(&obstacle.describe(qnp, self.wording))
            }
            Verdict::Unsolvable(obstacle) => {
                write!(
                    formatter,
                    "The QNP is unsolvable.\n{}",
                    obstacle.describe(qnp, self.wording)
                )
            }
        }
    }
}

impl Pipeline {
    /// Checks a feature file, and solves its QNP. Whoever finds the policy, it is verified.
    pub fn solve(&self, inputs: &Inputs, options: &SolveOptions) -> Result<Solution, Error> {
        self.solve_qnp(self.checked_qnp(inputs)?, options)
    }

    /// Writes the policy, if there is one: as JSON if that is asked for or the file's name ends in `.json`,
    /// and otherwise as a table.
    pub fn write_policy(
        &self,
        solution: &Solution,
        file: &Path,
        as_json: bool,
    ) -> Result<(), Error> {
        let Some(policy) = solution.policy() else {
            self.warn_of_stale([file]);
            return Ok(());
        };
        let as_json = as_json || file.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"));
        self.write_files(&[(file, if as_json { solution.to_json() } else { policy.to_string() })])?;
        self.note(&format!(
            "Wrote a verified policy of {} to {}.",
            policy.summary(),
            file.display()
        ));
        Ok(())
    }

    /// Solving alone, with no gate.
    pub(super) fn solve_qnp(&self, qnp: &Qnp, options: &SolveOptions) -> Result<Solution, Error> {
        let verdict = self.work(|| match options.solver.planner() {
            Some(planner) => self.solve_with_planner(planner, &qnp.inner, options),
            None if options.solver == Solver::Auto => self.solve_with_any(&qnp.inner, options),
            None if options.planner_path.is_some() => Err(Error::advised(Text::around(
                "",
                Advice::Mend(Setting::PlannerPath),
                " needs the name of the planner that is there",
            ))),
            None => self.solve_with_builtin(&qnp.inner),
        })?;
        Ok(Solution { qnp: qnp.clone(), verdict, wording: self.wording() })
    }

    pub(super) fn solve_with_builtin(&self, qnp: &qnp::Qnp) -> Result<Verdict, Error> {
        qnp::solve(qnp, &self.budget).map_err(|error| match error {
            SolveError::Stopped(stop) => stop.into(),
            error => error.into(),
        })
    }
}
