//! Each planner's command lines, and how it announces its result.

use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

use super::{Installation, Planner};

pub(super) const DOMAIN: &str = "domain.pddl";
pub(super) const PROBLEM: &str = "problem.pddl";
/// The planner's standard output and standard error.
pub(super) const LOGS: [&str; 2] = ["stdout.txt", "stderr.txt"];

/// Modules that let the planners run on any Python 3. MyND calls a function that 3.8 removed, and
/// FOND-SAT imports graphviz although it draws nothing.
const SHIMS: [(&str, &str); 2] = [
    (
        "sitecustomize.py",
        "import time\nif not hasattr(time, 'clock'):\n    time.clock = time.process_time\n",
    ),
    ("graphviz.py", "Digraph = None\n"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Search {
    Usual,
    /// MyND's usual search can miss a solution that this one finds.
    Second,
}

/// What a planner says of its own run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Claim {
    Solved,
    Unsolvable,
    OutOfTime,
    OutOfMemory,
}

impl Planner {
    pub(super) fn claim(self, log: &str) -> Option<Claim> {
        let phrases: &[_] = match self {
            Planner::Mynd => &[
                ("Result: Strong cyclic plan found", Claim::Solved),
                ("Result: No strong cyclic plan found", Claim::Unsolvable),
                ("Result: No plan found due to time-out", Claim::OutOfTime),
            ],
            Planner::FondSat => {
                &[("Solved with ", Claim::Solved), ("-> OUT OF TIME", Claim::OutOfTime)]
            }
            // PRP says the second also at its own time limit, which ours comes before.
            Planner::Prp => &[
                ("Strong cyclic plan found", Claim::Solved),
                ("Plan found, but not strong cyclic", Claim::Unsolvable),
                ("No solution -- aborting repairs", Claim::Unsolvable),
            ],
            Planner::Paladinus => &[
                ("Result: Policy successfully found", Claim::Solved),
                ("Result: No policy could be found", Claim::Unsolvable),
                ("Result: No policy found due to time-out", Claim::OutOfTime),
            ],
        };
        let mut phrases = phrases.iter().chain(&[("MemoryError", Claim::OutOfMemory)]);
        phrases.find(|(phrase, _)| log.contains(phrase)).map(|&(_, claim)| claim)
    }

    pub(super) fn answer_file(self) -> &'static str {
        match self {
            Planner::Mynd | Planner::Paladinus => "policy.txt",
            Planner::FondSat => LOGS[0],
            Planner::Prp => "policy.out",
        }
    }
}

impl Installation {
    /// The programs to run in `folder`, one after another. Their arguments hold no user's text.
    pub(super) fn commands(
        &self,
        folder: &Path,
        search: Search,
        seconds: u64,
        memory: Option<u64>,
    ) -> io::Result<Vec<Command>> {
        let megabytes = memory.map(|bytes| (bytes >> 20).max(16));
        let mut commands = self.command_lines(search, &seconds.to_string(), megabytes);
        let support = folder.join("support");
        fs::create_dir(&support)?;
        SHIMS.iter().try_for_each(|(name, text)| fs::write(support.join(name), text))?;
        // FOND-SAT and PRP start their translators as plain `python`.
        #[cfg(unix)]
        std::os::unix::fs::symlink(&self.python, support.join("python"))?;
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path =
            env::join_paths([support.clone()].into_iter().chain(env::split_paths(&inherited)));
        let path = path.map_err(io::Error::other)?;
        for command in &mut commands {
            command.current_dir(folder).env("PATH", &path).env("PYTHONPATH", &support);
            // The translators iterate over sets, and would give different policies from run to run.
            command.env("PYTHONHASHSEED", "0");
        }
        Ok(commands)
    }

    fn command_lines(&self, search: Search, seconds: &str, megabytes: Option<u64>) -> Vec<Command> {
        let script = |path: &str| {
            let mut command = Command::new(&self.python);
            command.arg("-u").arg(self.home.join(path)).args([DOMAIN, PROBLEM]);
            command
        };
        let Some(java) = &self.java else {
            let mut command;
            if self.planner == Planner::FondSat {
                command = script("src/main.py");
                command.args(["--show-policy", "--time_limit", seconds, "--name-tmp", "run"]);
                command
                    .args(megabytes.iter().flat_map(|it| ["--mem_limit".into(), it.to_string()]));
            } else {
                command = Command::new(self.home.join("src/prp"));
                command.args([DOMAIN, PROBLEM, "--jic-limit", seconds, "--dump-policy", "2"]);
            }
            return vec![command];
        };
        let (main, algorithm, export) = match (self.planner, search) {
            (Planner::Mynd, Search::Usual) => ("mynd.MyNDPlanner", "LAOSTAR", "-exportPlan"),
            (Planner::Mynd, Search::Second) => ("mynd.MyNDPlanner", "FIP", "-exportPlan"),
            _ => ("paladinus.PaladinusPlanner", "ITERATIVE_DFS", "-exportPolicy"),
        };
        let mut command = Command::new(&java.program);
        // A JVM that is killed would leave its performance data behind.
        command.arg("-XX:-UsePerfData").args(megabytes.map(|it| format!("-Xmx{it}m")));
        command.arg("-cp").arg(&java.class_path).args([main, "-search", algorithm]);
        command.args(["-heuristic", "FF", "-timeout", seconds, export]);
        command.args([self.planner.answer_file(), "output.sas"]);
        vec![script("translator-fond/translate.py"), command]
    }
}
