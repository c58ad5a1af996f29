//! cvc5 and Z3, side by side.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use crate::limits::{Budget, Stop};
use crate::process::{Output, POLL, Program};

/// A way to run a solver.
struct Mode {
    program: &'static str,
    arguments: &'static [&'static str],
    /// The option that bounds its work, and about a second's worth. Work is bounded in the solver's own
    /// steps, so that a busy machine gives the same answers.
    limit: (&'static str, f64),
    /// The arguments that make it read standard input.
    input: &'static [&'static str],
}

/// The first two close most questions. The third also finds a model, which ends a hopeless one early.
const MODES: [Mode; 3] = [
    Mode { program: "z3", arguments: &[], limit: ("rlimit=", 1e6), input: &["-smt2", "-in"] },
    Mode {
        program: "cvc5",
        arguments: &["--enum-inst"],
        limit: ("--rlimit=", 1e5),
        input: &["--lang=smt2"],
    },
    Mode {
        program: "cvc5",
        arguments: &["--finite-model-find"],
        limit: ("--rlimit=", 1e5),
        input: &["--lang=smt2"],
    },
];

/// Not all of a solver's work is counted, so it is also ended after this multiple of the time.
const SLACK: f64 = 10.0;

/// What one solver may take if the user sets no limit. One that finds a proof needs far less.
const MEMORY: u64 = 2 << 30;

/// Those that are installed.
pub(crate) struct Solvers(Vec<(PathBuf, &'static Mode)>);

/// The commands of which one at least must answer `unsat`, each to be followed by a file.
pub(super) fn commands() -> impl Iterator<Item = String> {
    MODES.iter().map(|mode| [&[mode.program], mode.arguments].concat().join(" "))
}

impl Solvers {
    /// Those on the `PATH` that get two trivial questions right, and a complaint about each other.
    pub fn find(budget: &Budget) -> Result<(Option<Solvers>, Vec<String>), Stop> {
        let (mut working, mut complaints) = (Vec::new(), Vec::new());
        for mode in &MODES {
            let Ok(path) = which::which(mode.program) else { continue };
            let alone = Solvers(vec![(path.clone(), mode)]);
            let ask = |fact| {
                alone.ask(&format!("(set-logic UF)\n(assert {fact})\n(check-sat)\n"), 1.0, budget)
            };
            if (ask("true")?, ask("false")?) == (Some(false), Some(true)) {
                working.extend(alone.0);
            } else {
                complaints.push(format!(
                    "{} fails on a trivial question, and is not used",
                    path.display()
                ));
            }
        }
        complaints.dedup();
        Ok(((!working.is_empty()).then_some(Solvers(working)), complaints))
    }

    /// Whether one answers `unsat`, within about so many seconds of work.
    pub(super) fn refute(&self, script: &str, seconds: f64, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.ask(script, seconds, budget)? == Some(true))
    }

    /// Whether the first answer is `unsat`.
    fn ask(&self, script: &str, seconds: f64, budget: &Budget) -> Result<Option<bool>, Stop> {
        let own = budget
            .within(Duration::try_from_secs_f64(seconds.max(1.0) * SLACK).unwrap_or(Duration::MAX));
        let start = |(path, mode): &(PathBuf, &Mode)| {
            let steps = (mode.limit.1 * seconds).clamp(1.0, u32::MAX.into()) as u32;
            let mut command = Command::new(path);
            command.args(mode.arguments).args(mode.input).arg(format!("{}{steps}", mode.limit.0));
            let memory = budget.memory.or(Some(MEMORY));
            Program::new(command).input(script.as_bytes()).memory(memory).start(&own).ok()
        };
        let (mut running, mut answer): (Vec<_>, _) =
            (self.0.iter().filter_map(start).collect(), None);
        while answer.is_none() && !running.is_empty() {
            std::thread::sleep(POLL);
            running.retain_mut(|solver| match solver.poll() {
                Ok(None) => true,
                ended => {
                    // If two disagree, there is no proof.
                    let own = ended.ok().flatten().as_ref().and_then(is_unsat);
                    answer = [answer, own].into_iter().flatten().min();
                    false
                }
            });
        }
        budget.check().map(|()| answer)
    }
}

/// An answer counts only from a solver that ended well and printed nothing else, such as an error.
fn is_unsat(output: &Output) -> Option<bool> {
    match output.stdout.trim_ascii() {
        _ if !output.succeeded() => None,
        b"unsat" => Some(true),
        b"sat" => Some(false),
        _ => None,
    }
}
