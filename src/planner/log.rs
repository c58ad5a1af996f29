//! What a planner's output says about how its run ended.
//!
//! Exit codes differ among the planners and mislead, and so do their own verdicts. Paladinus calls
//! every exception "out-of-memory", and FOND-SAT carries on when its SAT solver has run out of it.
//! So the traces that Java, Python and the system leave are read first.

use std::process::ExitStatus;

use itertools::Itertools;

use super::{Outcome, Planner};

/// Lines of a failed planner's output that are passed on.
const QUOTED_LINES: usize = 4;
/// Java N writes class files of version N plus this.
const CLASS_FILE_OFFSET: u32 = 44;

const NO_MEMORY: [&str; 9] = [
    // Python's, and the end of Java's `OutOfMemoryError`.
    "MemoryError",
    "insufficient memory for the Java Runtime",
    "Could not reserve enough space",
    "Cannot allocate memory",
    "failed to map segment from shared object",
    "std::bad_alloc",
    "xmalloc: cannot allocate",
    // PRP's search.
    "Memory limit has been reached",
    // MiniSat says this at either of its limits, and that on time is later than ours.
    "INDETERMINATE",
];
const NO_JAVA: [&str; 3] = [
    "Error occurred during initialization of",
    "Could not create the Java Virtual Machine",
    "Unable to locate a Java Runtime",
];
/// What a shell or the loader says of a program that the planner calls.
const NO_PROGRAM: [&str; 8] = [
    "Permission denied",
    "Exec format error",
    "cannot execute",
    "error while loading shared libraries",
    "not found (required by",
    "command not found",
    ": not found",
    "bad interpreter",
];

/// The standard output and standard error of all the programs of a run.
pub(super) struct Log {
    pub planner: Planner,
    pub out: String,
    pub err: String,
}

impl Log {
    pub fn claims_solution(&self) -> bool {
        self.has(match self.planner {
            Planner::Mynd => "Result: Strong cyclic plan found",
            Planner::FondSat => "Solved with ",
            Planner::Prp => "Strong cyclic plan found",
            Planner::Paladinus => "Result: Policy successfully found",
        })
    }

    /// Whether it ran out of stack or memory at some point.
    pub fn shortage(&self) -> Option<Outcome> {
        if self.has("java.lang.StackOverflowError") {
            Some(Outcome::OutOfStack)
        } else {
            self.line_with(&NO_MEMORY).map(|_| Outcome::OutOfMemory)
        }
    }

    /// Why a run that ended by itself has no solution.
    pub fn failure(&self, status: ExitStatus) -> Outcome {
        let shortage = self.shortage();
        if self.line_with(&NO_JAVA).is_some() {
            let why = if shortage.is_some() { " for lack of memory" } else { "" };
            let words = quote(self.lines_of_java());
            return Outcome::CannotStart(format!("Java fails to start{why}{words}"));
        }
        // Beside a verdict, a complaint of the shell or of Python is harmless.
        let lack = || self.lack().map(Outcome::CannotStart);
        shortage.or_else(|| self.verdict()).or_else(lack).unwrap_or_else(|| self.crash(status))
    }

    /// What the planner says of its own search.
    fn verdict(&self) -> Option<Outcome> {
        // A planner's own time limit is later than ours, so it is never for lack of time.
        let early = |when| {
            Outcome::Failed(format!("it reported a time-out before the time limit, as it {when}"))
        };
        let unsure = "may on a problem that has no solution or is too large for it";
        Some(match self.planner {
            Planner::Mynd if self.has("Result: No strong cyclic plan found") => Outcome::Unsolvable,
            Planner::Mynd if self.has("Result: No plan found due to time-out") => early(unsure),
            Planner::FondSat if self.has("-> OUT OF TIME/MEM") => Outcome::OutOfMemory,
            Planner::FondSat if self.has("-> OUT OF TIME") => early(unsure),
            Planner::Prp
                if self.has("Plan found, but not strong cyclic")
                    || self.has("No solution -- aborting repairs") =>
            {
                Outcome::Unsolvable
            }
            Planner::Paladinus => {
                if let Some(line) = self.line_with(&["concurrent.ExecutionException: "]) {
                    Outcome::Failed(format!("its search crashed{}", quote([line])))
                } else if self.has("Result: No policy could be found due to out-of-memory") {
                    Outcome::OutOfMemory
                } else if self.has("Result: No policy could be found.") {
                    Outcome::Unsolvable
                } else if self.has("Result: No policy found due to time-out") {
                    early("does when its search ends with no policy")
                } else {
                    return None;
                }
            }
            _ => return None,
        })
    }

    /// What is wrong with the installation.
    fn lack(&self) -> Option<String> {
        if self.has("UnsupportedClassVersionError") {
            return Some(self.old_java());
        }
        let class = self.word_after("java.lang.ClassNotFoundException: ");
        if let Some(class) = class.or_else(|| self.word_after("java.lang.NoClassDefFoundError: ")) {
            let class = class.replace('/', ".");
            let libraries =
                [("org.kohsuke.args4j", "args4j"), ("org.apache.commons", "commons-io")];
            return Some(match libraries.iter().find(|it| class.starts_with(it.0)) {
                Some((_, library)) => format!(
                    "it needs the Java library {library}; build its jar with `mvn package`, or \
                     name the library's jar in CLASSPATH"
                ),
                None => format!("it is not built: its class {class} is missing"),
            });
        }
        if let Some(module) = self.word_after("No module named ") {
            return Some(format!("it needs the Python module `{}`", module.trim_matches('\'')));
        }
        let refusals =
            ["time: unrecognized option", "time: illegal option", "time: invalid option"];
        if self.line_with(&refusals).is_some() {
            return Some("it needs GNU `time`, and the `time` on PATH is another".to_owned());
        }
        let line = self.line_with(&NO_PROGRAM)?;
        Some(format!("a program that it calls does not run{}", quote([line])))
    }

    fn old_java(&self) -> String {
        let java = |phrase| {
            let version: u32 = self.word_after(phrase)?.split('.').next()?.parse().ok()?;
            version.checked_sub(CLASS_FILE_OFFSET)
        };
        let needed = java("(class file version ").or_else(|| java("major.minor version "));
        format!(
            "{} is too old, as it was built for {}; put a newer one first on PATH",
            java("class file versions up to ")
                .map_or("this Java".into(), |it| format!("Java {it}")),
            needed.map_or("a later one".into(), |it| format!("Java {it}"))
        )
    }

    fn crash(&self, status: ExitStatus) -> Outcome {
        let log = if self.err.trim().is_empty() { &self.out } else { &self.err };
        // The frames of a Java trace come after its cause, and would push that out.
        let telling = |line: &&str| !line.trim().is_empty() && !line.starts_with('\t');
        let words = quote(log.lines().filter(telling).tail(QUOTED_LINES));
        let hint = if was_killed(status) { ", as when the system is out of memory" } else { "" };
        Outcome::Failed(format!("it ended with no result ({status}{hint}){words}"))
    }

    /// Without those of the translator, which ran before.
    fn lines_of_java(&self) -> impl Iterator<Item = &str> {
        let out = self
            .out
            .rsplit_once("\nDone! [")
            .map_or(&*self.out, |(_, rest)| rest.split_once('\n').map_or("", |(_, rest)| rest));
        self.err.lines().chain(out.lines()).filter(|line| !line.trim().is_empty())
    }

    fn has(&self, phrase: &str) -> bool {
        self.line_with(&[phrase]).is_some()
    }

    fn line_with(&self, phrases: &[&str]) -> Option<&str> {
        let mut lines = self.err.lines().chain(self.out.lines());
        lines.find(|line| phrases.iter().any(|phrase| line.contains(phrase)))
    }

    fn word_after(&self, phrase: &str) -> Option<&str> {
        self.line_with(&[phrase])?.split_once(phrase)?.1.split_whitespace().next()
    }
}

fn quote<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    lines.into_iter().take(QUOTED_LINES).map(|line| format!("\n  | {line:.200}")).collect()
}

fn was_killed(status: ExitStatus) -> bool {
    #[cfg(unix)]
    return std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGKILL);
    #[cfg(not(unix))]
    false
}
