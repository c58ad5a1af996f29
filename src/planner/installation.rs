//! Finding a planner, and all that it needs to run.

use std::path::{Path, PathBuf};

use super::Planner;
use super::java::{self, Java};
use super::tools::{self, path_in};
use crate::limits::{Advice, Text};

/// A planner that is ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Installation {
    pub planner: Planner,
    /// The top folder of its repository.
    pub home: PathBuf,
    pub(super) python: PathBuf,
    pub(super) java: Option<Java>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub(crate) struct Missing {
    pub planner: Planner,
    /// What is lacking, and where the planner comes from.
    pub text: Text,
    /// Whether the user named a place for it, or it was found there. If not, it is just absent.
    pub expected: bool,
}

impl Missing {
    /// `lack` is the rest of a sentence that begins with the planner's name.
    fn broken(planner: Planner, lack: &str) -> Missing {
        let text = format!("{planner} {lack}\n{planner} comes from {}", planner.source());
        Missing { planner, text: text.into(), expected: true }
    }

    fn absent(planner: Planner, or_path: bool) -> Missing {
        let before = format!("{planner} was not found: ");
        let rest = format!(
            "in {}, or put a link to it on PATH as `{}`\n{planner} comes from {}",
            planner.variable(),
            launchers(planner)[0],
            planner.source()
        );
        let text = match or_path {
            true => Text::around(before, Advice::NamePlannerFolder, format!(" or {rest}")),
            false => format!("{before}name its folder {rest}").into(),
        };
        Missing { planner, text, expected: false }
    }

    /// The same, for a workflow whose user can also pass the planner's folder.
    pub fn offering_path(self) -> Missing {
        if self.expected { self } else { Missing::absent(self.planner, true) }
    }
}

impl Installation {
    /// Looks at `path`, or else at the planner's environment variable, or else on `PATH`. The place
    /// may be the planner's folder or anything in it.
    pub fn find(planner: Planner, path: Option<&Path>) -> Result<Installation, Missing> {
        let home = locate(planner, path)?;
        let mut lacks = Vec::new();
        if let Some(part) = parts(planner).iter().find(|part| !home.join(part).is_file()) {
            lacks.push(format!("in {} is not built: {part} is missing", home.display()));
        }
        let needs_java = matches!(planner, Planner::Mynd | Planner::Paladinus);
        let mut java = None;
        if needs_java {
            let class_path = java::class_path(planner, &home).map_err(|it| lacks.push(it)).ok();
            let program = java::program();
            if program.is_none() {
                lacks.push("needs Java, and there is no `java` on PATH or in JAVA_HOME".to_owned());
            }
            java =
                program.zip(class_path).map(|(program, class_path)| Java { program, class_path });
        }
        let python = tools::python(needs_java).map_err(|it| lacks.push(format!("needs {it}")));
        for tool in programs(planner).iter().filter(|tool| which::which(tool).is_err()) {
            let kind = if tool.ends_with("time") { "GNU" } else { "the program" };
            lacks.push(format!("needs {kind} `{tool}`, which is not on PATH"));
        }
        match python {
            Ok(python) if lacks.is_empty() => Ok(Installation { planner, home, python, java }),
            _ => Err(Missing::broken(planner, &lacks.join(&format!("\n{planner} ")))),
        }
    }
}

fn locate(planner: Planner, path: Option<&Path>) -> Result<PathBuf, Missing> {
    let variable = planner.variable();
    let given = path.map(|path| (path.to_owned(), String::new()));
    if let Some((path, origin)) =
        given.or_else(|| Some((path_in(variable)?, format!(" (from {variable})"))))
    {
        return home_of(planner, &path).ok_or_else(|| {
            let (marks, companion) = landmarks(planner);
            let why = match path.exists() {
                true => format!("there is no {} together with {companion}", marks[0]),
                false => "there is no such file or folder".to_owned(),
            };
            Missing::broken(planner, &format!("is not at {}{origin}: {why}", path.display()))
        });
    }
    let mut on_path = launchers(planner).iter().flat_map(which::which_all).flatten();
    on_path
        .find_map(|launcher| home_of(planner, &launcher))
        .ok_or_else(|| Missing::absent(planner, false))
}

fn home_of(planner: Planner, path: &Path) -> Option<PathBuf> {
    let is_home = |folder: &&Path| {
        let (marks, companion) = landmarks(planner);
        marks.iter().any(|it| folder.join(it).is_file()) && folder.join(companion).exists()
    };
    path.canonicalize().ok()?.ancestors().find(is_home).map(Path::to_owned)
}

/// The planner's top folder has one of these files, and their companion. One file alone may be a
/// stray that happens to have the name.
fn landmarks(planner: Planner) -> (&'static [&'static str], &'static str) {
    match planner {
        Planner::Mynd => (&["mynd.sh", "src/main/java/mynd/MyNDPlanner.java"], "translator-fond"),
        Planner::FondSat => (&["src/CNF.py"], "src/main.py"),
        Planner::Prp => (&["src/prp"], "src/search"),
        Planner::Paladinus => {
            (&["paladinus", "src/main/java/paladinus/PaladinusPlanner.java"], "translator-fond")
        }
    }
}

/// What stands for the planner on `PATH`: a file in its folder, or a link to one.
fn launchers(planner: Planner) -> &'static [&'static str] {
    match planner {
        Planner::Mynd => &["mynd.sh", "mynd"],
        Planner::FondSat => &["fond-sat", "fondsat", "minisat"],
        Planner::Prp => &["prp"],
        Planner::Paladinus => &["paladinus"],
    }
}

fn parts(planner: Planner) -> &'static [&'static str] {
    match planner {
        Planner::Mynd | Planner::Paladinus => &["translator-fond/translate.py"],
        Planner::FondSat => &["src/minisat"],
        Planner::Prp => &["src/preprocess/preprocess", "src/search/downward-release"],
    }
}

/// What the planner's own scripts call.
fn programs(planner: Planner) -> &'static [&'static str] {
    match planner {
        Planner::Prp if cfg!(target_os = "macos") => &["bash", "gtime", "gawk"],
        Planner::Prp => &["bash", "time", "gawk"],
        _ => &[],
    }
}
