//! Z3 and cvc5, one after another.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use itertools::Itertools;

use crate::limits::{Budget, Stop};
use crate::process::{Output, Program};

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

/// What one solver may take if the user sets no limit. One that finds a proof needs far less.
const MEMORY: u64 = 2 << 30;

/// Of a solver's error, which may hold a whole formula.
const QUOTED_CHARACTERS: usize = 300;

/// See [`look_for_solvers_in`].
static FURTHER_FOLDER: OnceLock<PathBuf> = OnceLock::new();

/// Those that are installed.
pub(crate) struct Solvers(Vec<(PathBuf, &'static Mode)>);

/// The commands of which one at least must answer `unsat`, each to be followed by a file.
pub(super) fn commands() -> impl Iterator<Item = String> {
    MODES.iter().map(|mode| [&[mode.program], mode.arguments].concat().join(" "))
}

/// Names a folder in which to look for a solver that is not on the `PATH`.
#[cfg(feature = "cli")]
pub(crate) fn look_for_solvers_in(folder: PathBuf) {
    FURTHER_FOLDER.get_or_init(|| folder);
}

fn locate(program: &str) -> Option<PathBuf> {
    let further = || which::which(FURTHER_FOLDER.get()?.join(program)).ok();
    which::which(program).ok().or_else(further)
}

impl Solvers {
    /// Those that get two trivial questions right, and a complaint about each other.
    pub fn find(budget: &Budget) -> Result<(Option<Solvers>, Vec<String>), Stop> {
        let (mut working, mut complaints) = (Vec::new(), Vec::new());
        for mode in &MODES {
            let Some(path) = locate(mode.program) else { continue };
            let (alone, mut failures) = (Solvers(vec![(path.clone(), mode)]), Failures::default());
            let mut ask = |fact| {
                let script = format!("(set-logic UF)\n(assert {fact})\n(check-sat)\n");
                alone.ask(&script, 1.0, &mut failures, budget)
            };
            if (ask("true")?, ask("false")?) == (Answer::Sat, Answer::Unsat) {
                working.extend(alone.0);
            } else {
                let complaint =
                    format!("{} fails on a trivial question, and is not used", path.display());
                complaints.push([complaint].into_iter().chain(failures.quoted()).join("\n"));
            }
        }
        complaints.dedup();
        Ok(((!working.is_empty()).then_some(Solvers(working)), complaints))
    }

    /// Whether the first to decide answers `unsat`, within about so many seconds of work.
    pub(super) fn refute(
        &self,
        script: &str,
        seconds: f64,
        failures: &mut Failures,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        Ok(self.ask(script, seconds, failures, budget)? == Answer::Unsat)
    }

    /// Only the first of them, for a question that is not worth the others' time.
    pub(super) fn first(&self) -> Solvers {
        Solvers(self.0[..1].to_vec())
    }

    /// The first answer that decides the question. Only the user's limit sets a clock on a solver.
    fn ask(
        &self,
        script: &str,
        seconds: f64,
        failures: &mut Failures,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        for (path, mode) in &self.0 {
            let steps = (mode.limit.1 * seconds).clamp(1.0, u32::MAX.into()) as u32;
            let mut command = Command::new(path);
            command.args(mode.arguments).args(mode.input).arg(format!("{}{steps}", mode.limit.0));
            let memory = budget.memory.or(Some(MEMORY));
            let ended = Program::new(command).input(script.as_bytes()).memory(memory).run(budget);
            budget.check()?;
            match ended.map_err(|error| error.to_string()).and_then(|it| Answer::of(&it)) {
                Ok(answer) => {
                    failures.has_answer = true;
                    if answer != Answer::Unknown {
                        return Ok(answer);
                    }
                }
                Err(error) => failures.note(mode.program, &error),
            }
        }
        Ok(Answer::Unknown)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answer {
    Unknown,
    Unsat,
    Sat,
}

impl Answer {
    /// A solver has decided only if it ended well and wrote nothing else, to either stream. After an error
    /// it goes on without the faulty line. The error here is what it wrote.
    fn of(output: &Output) -> Result<Answer, String> {
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        let is_clean = output.succeeded() && stderr.trim().is_empty();
        match stdout.trim() {
            "unsat" if is_clean => return Ok(Answer::Unsat),
            "sat" if is_clean => return Ok(Answer::Sat),
            "unknown" if is_clean => return Ok(Answer::Unknown),
            _ => {}
        }
        let lines = stderr.lines().chain(stdout.lines()).map(str::trim);
        let mut lines = lines.filter(|line| !["", "sat", "unsat", "unknown"].contains(line));
        match (lines.next(), &output.end) {
            // Z3 words the end of its allowance as an error, if that comes while it reads.
            (Some(line), _) if line.contains("resource limit") => Ok(Answer::Unknown),
            (Some(line), _) => Err(format!("{line:.QUOTED_CHARACTERS$}")),
            (None, Err(_)) => Ok(Answer::Unknown),
            (None, Ok(status)) => Err(format!("it ended with no clear answer ({status})")),
        }
    }
}

/// What went wrong with the solvers, over some questions.
#[derive(Clone, Debug, Default)]
pub(super) struct Failures {
    /// The first of each program.
    errors: BTreeMap<&'static str, String>,
    /// Whether some run did not fail, though it may have given up.
    has_answer: bool,
}

impl Failures {
    fn note(&mut self, program: &'static str, error: &str) {
        self.errors.entry(program).or_insert_with(|| error.to_owned());
    }

    pub fn include(&mut self, other: &Failures) {
        other.errors.iter().for_each(|(program, error)| self.note(program, error));
        self.has_answer |= other.has_answer;
    }

    /// A line for each program that failed.
    pub fn quoted(&self) -> Vec<String> {
        self.errors.iter().map(|(program, error)| format!("{program} failed: {error}")).collect()
    }

    /// Whether there were runs, and all failed.
    pub fn are_all(&self) -> bool {
        !self.errors.is_empty() && !self.has_answer
    }
}
