//! Stand-ins for the four planners and their interpreters, which all run one shell script.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::support::{self, Ran, Scratch};

const FILES: [&str; 12] = [
    "mynd/mynd.sh",
    "mynd/target/mynd.jar",
    "mynd/translator-fond/translate.py",
    "paladinus/paladinus",
    "paladinus/target/paladinus.jar",
    "paladinus/translator-fond/translate.py",
    "fond-sat/src/CNF.py",
    "fond-sat/src/main.py",
    "fond-sat/src/minisat",
    "prp/src/preprocess/preprocess",
    "prp/src/search/downward-release",
    "tmp/.keep",
];

pub fn recording(case: &str, planner: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/planners").join(case).join(planner)
}

/// A script that prints a recorded output, and writes the recorded files.
pub fn replay(case: &str, planner: &str) -> String {
    let folder = recording(case, planner).display().to_string();
    format!(
        "for f in '{folder}'/*; do case $f in *stdout.txt) cat \"$f\";; *stderr.txt) cat \"$f\" >&2;; *) cp \"$f\" .;; esac; done"
    )
}

pub fn finish(command: &mut Command) -> Ran {
    let command = std::mem::replace(command, Command::new("false"));
    support::finish(&mut assert_cmd::Command::from_std(command))
}

/// Whether the condition comes true within a generous wait.
pub fn eventually(condition: impl Fn() -> bool) -> bool {
    (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        condition()
    })
}

pub struct StandIn(Scratch);

impl StandIn {
    pub fn new(script: &str) -> StandIn {
        let scratch = Scratch::new();
        FILES.iter().for_each(|file| _ = scratch.write(file, ""));
        let python = "case \"$*\" in -c*) echo 3 11 \"$0\"; exit;; *translate.py*) exit;; esac";
        let programs = [("bin/python", python), ("bin/java", ""), ("prp/src/prp", "")];
        let tools = ["bin/bash", "bin/time", "bin/gtime", "bin/gawk"].map(|tool| (tool, "exit"));
        for (program, preamble) in programs.into_iter().chain(tools) {
            let path = scratch.write(program, format!("#!/bin/sh\n{preamble}\n{script}\n"));
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
        StandIn(scratch)
    }

    pub fn replaying(case: &str, planner: &str) -> StandIn {
        StandIn::new(&replay(case, planner))
    }

    /// Waits for a child of its own, whose process id it notes.
    pub fn stalling() -> StandIn {
        StandIn::new("sleep 100 & echo $! >> \"$STALLED\"; wait")
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_qplus"));
        command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).env("NO_COLOR", "1");
        command.env("PATH", format!("{}:/usr/bin:/bin", self.0.path("bin").display()));
        let places = [
            ("QPLUS_MYND", "mynd"),
            ("QPLUS_FOND_SAT", "fond-sat"),
            ("QPLUS_PRP", "prp"),
            ("QPLUS_PALADINUS", "paladinus"),
            ("QPLUS_PYTHON", "bin/python"),
            ("TMPDIR", "tmp"),
            ("STALLED", "stalled"),
        ];
        command.envs(places.map(|(variable, place)| (variable, self.0.path(place))));
        command
    }

    pub fn solve(&self, qnp: &str, planner: &str, options: &[&str]) -> Ran {
        finish(self.command(&["solve", qnp, "--planner", planner]).args(options))
    }

    /// The number of temporary folders that are left.
    pub fn leftovers(&self) -> usize {
        fs::read_dir(self.0.path("tmp")).unwrap().flatten().filter(|it| it.path().is_dir()).count()
    }

    fn children(&self) -> String {
        fs::read_to_string(self.0.path("stalled")).unwrap_or_default()
    }

    pub fn has_stalled(&self) -> bool {
        self.children().ends_with('\n')
    }

    /// Whether a child that it noted is alive. A zombie is not.
    pub fn is_running(&self) -> bool {
        self.children().lines().any(|pid| {
            let state =
                Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
            state.trim_ascii().first().is_some_and(|&letter| letter != b'Z')
        })
    }
}
