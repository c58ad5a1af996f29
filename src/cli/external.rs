//! The options that choose a planner, and a planner's own answer as a policy.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::bail;
use clap::builder::PossibleValue;

use super::context::Context;
use super::exit::{Exit, Failure};
use super::input::read_source;
use super::watchdog;
use crate::limits::Stop;
use crate::planner::{self, Attempt, Installation, Missing, Outcome, Planner, Settings, answer};
use crate::qnp::{self, Policy, Qnp, SolveError, Verdict};
use crate::syntax::{Diagnostic, Source};

/// Without `--time-limit`. There must be one, as FOND-SAT never gives up.
const USUAL_TIME: Duration = Duration::from_secs(300);
/// The most that `auto` waits for a planner.
const AUTO_TIME: Duration = Duration::from_secs(10);
/// For `auto`, the fastest first.
const PREFERENCE: [Planner; 4] =
    [Planner::Prp, Planner::Mynd, Planner::Paladinus, Planner::FondSat];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Solver {
    Builtin,
    Auto,
    External(Planner),
}

impl clap::ValueEnum for Solver {
    fn value_variants<'a>() -> &'a [Solver] {
        use Solver::{Auto, Builtin, External};
        const ALL: [Planner; 4] = Planner::ALL;
        &[Builtin, External(ALL[0]), External(ALL[1]), External(ALL[2]), External(ALL[3]), Auto]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Solver::Builtin => "builtin",
            Solver::Auto => "auto",
            Solver::External(planner) => planner.name(),
        }))
    }
}

#[derive(clap::Args)]
pub(super) struct PlannerArgs {
    /// Who solves; auto takes an installed planner, and falls back on the bundled solver
    #[arg(
        long,
        value_name = "NAME",
        default_value = "builtin",
        ignore_case = true,
        help_heading = "Planner"
    )]
    planner: Solver,
    /// The planner's folder [default: $QPLUS_MYND, $QPLUS_FOND_SAT, $QPLUS_PRP or $QPLUS_PALADINUS, else from PATH]
    #[arg(long, value_name = "PATH", help_heading = "Planner")]
    planner_path: Option<PathBuf>,
    /// Keep the planner's temporary folders, and say where they are
    #[arg(long, help_heading = "Planner")]
    keep_files: bool,
}

impl PlannerArgs {
    /// A verified policy, or the bundled solver's proof that there is none.
    pub fn solve(&self, qnp: &Qnp, context: &Context) -> anyhow::Result<Verdict> {
        let result = match self.planner {
            Solver::Builtin if self.planner_path.is_some() => {
                bail!("--planner-path needs --planner, to say which planner is there")
            }
            Solver::Builtin => qnp::solve(qnp, &context.budget).map_err(planner::Error::from),
            Solver::Auto => self.solve_with_any(qnp, context),
            Solver::External(planner) => {
                let found = Installation::find(planner, self.planner_path.as_deref())
                    .map_err(Missing::offering_path)
                    .map_err(|it| anyhow::anyhow!(it.text.in_words(super::advice::in_flags)))?;
                self.solve_with(
                    &found,
                    qnp,
                    context.budget.remaining().unwrap_or(USUAL_TIME),
                    context,
                )
            }
        };
        result.map_err(|error| match error {
            planner::Error::Stop(stop) | planner::Error::Solver(SolveError::Stopped(stop)) => {
                stop.into()
            }
            error => {
                Failure { exit: Exit::NoAnswer, message: format!("{error}{}", advice(&error)) }
                    .into()
            }
        })
    }

    fn solve_with_any(&self, qnp: &Qnp, context: &Context) -> Result<Verdict, planner::Error> {
        let path = self.planner_path.as_deref();
        let find = |planner| {
            let found = Installation::find(planner, path);
            let broken = found.as_ref().err().filter(|missing| missing.expected && path.is_none());
            broken.inspect(|missing| context.warn(missing.to_string()));
            found.ok()
        };
        if let Some(found) = PREFERENCE.into_iter().find_map(find) {
            let time = context.budget.remaining().map_or(AUTO_TIME, |left| AUTO_TIME.min(left / 2));
            match self.solve_with(&found, qnp, time, context) {
                Ok(verdict) => return Ok(verdict),
                Err(planner::Error::Stop(Stop::Interrupted)) => {
                    return Err(Stop::Interrupted.into());
                }
                Err(error) => context.warn(format!("{error}\nThe bundled solver takes over.")),
            }
        } else {
            let bundled = "so the bundled solver is used";
            match path {
                Some(path) => context
                    .warn(format!("no planner at {} is ready to run, {bundled}", path.display())),
                None => context.note(&format!("No planner is ready to run, {bundled}.")),
            }
        }
        Ok(qnp::solve(qnp, &context.budget)?)
    }

    fn solve_with(
        &self,
        installation: &Installation,
        qnp: &Qnp,
        time: Duration,
        context: &Context,
    ) -> Result<Verdict, planner::Error> {
        let last = std::cell::Cell::new(None);
        let tell = |Attempt { translation, run }: Attempt| {
            last.set(Some(run.outcome.clone()));
            let (planner, seconds) = (installation.planner, run.time.as_secs_f64());
            let problem = translation.summary();
            context
                .note(&format!("{planner} on {problem}: {} ({seconds:.2} s)", run.outcome.label()));
            if let Some(folder) = &run.folder {
                context.tell(&format!("Its files are in {}", folder.display()));
            }
        };
        let settings =
            Settings { time, memory: context.budget.memory, keep_files: self.keep_files };
        let _guard = watchdog::defer_exit();
        let verdict = installation.solve(qnp, &settings, &context.budget, &tell)?;
        if let Some(remark) = last.take().and_then(|it| it.beside(installation.planner, &verdict)) {
            context.note(&remark);
        }
        Ok(verdict)
    }
}

fn advice(error: &planner::Error) -> &'static str {
    match error {
        planner::Error::NoAnswer(_, Outcome::OutOfTime) => {
            " (raise the time limit with --time-limit, or try --planner builtin)"
        }
        planner::Error::NoAnswer(_, Outcome::OutOfMemory) => {
            " (raise the memory limit with --memory-limit, or try --planner builtin)"
        }
        planner::Error::NoAnswer(..) => {
            "\nTry --planner builtin, or look at the planner's output with --keep-files."
        }
        _ => "",
    }
}

/// If `source`, read from `path`, is what a planner answered to the output of `compile`: the
/// verified policy in it, or why it is no solution.
pub(super) fn planner_answer(
    context: &Context,
    source: &Source,
    path: &Path,
    qnp: &Qnp,
) -> anyhow::Result<Option<Result<Policy, String>>> {
    let Some(planner) = answer::recognise(source.text()) else { return Ok(None) };
    let beside = |name: &str| {
        read_source(context, &path.with_file_name(name)).map_err(|error| {
            let help =
                format!("{planner}'s policy is read together with the {name} of the same run");
            Diagnostic::error(format!("{error:#}")).help(help).into()
        })
    };
    let strategy = answer::parse(planner, source, &beside)?;
    let policy = answer::policy_for_any_output(qnp, &strategy, &context.budget)?;
    let wrong =
        |reason| format!("{planner}'s answer does not solve the compiled problem: {reason}");
    Ok(Some(policy.map_err(wrong)))
}
