//! Each planner's command lines.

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

impl Planner {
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
        let mut commands = self.command_lines(search, &seconds.to_string(), memory);
        let support = folder.join("support");
        fs::create_dir(&support)?;
        SHIMS.iter().try_for_each(|(name, text)| fs::write(support.join(name), text))?;
        // FOND-SAT and PRP start their translators as plain `python`.
        #[cfg(unix)]
        std::os::unix::fs::symlink(&self.python, support.join("python"))?;
        let inherited = env::var_os("PATH").unwrap_or_default();
        // A relative folder would be looked for in the run's own.
        let inherited = env::split_paths(&inherited).flat_map(std::path::absolute);
        let path = env::join_paths([support.clone()].into_iter().chain(inherited));
        let path = path.map_err(io::Error::other)?;
        for command in &mut commands {
            command.current_dir(folder).env("PATH", &path).env("PYTHONPATH", &support);
            // The translators iterate over sets, and would give different policies from run to run.
            command.env("PYTHONHASHSEED", "0");
        }
        Ok(commands)
    }

    fn command_lines(&self, search: Search, seconds: &str, memory: Option<u64>) -> Vec<Command> {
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
                // MiniSat reads this as a 32-bit number.
                let megabytes = memory.map(|bytes| (bytes >> 20).clamp(16, i32::MAX as u64));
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
        let mut command = java.command(memory);
        command.args([main, "-search", algorithm]);
        command.args(["-heuristic", "FF", "-timeout", seconds, export]);
        command.args([self.planner.answer_file(), "output.sas"]);
        vec![script("translator-fond/translate.py"), command]
    }
}
