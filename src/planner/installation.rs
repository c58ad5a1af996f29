//! Finding a planner, and all that it needs to run.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::Planner;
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

#[derive(Clone, Debug)]
pub(super) struct Java {
    pub program: PathBuf,
    pub class_path: OsString,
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
        let missing = |lack: String| Missing::broken(planner, &lack);
        let home = locate(planner, path)?;
        if let Some(part) = parts(planner).iter().find(|part| !home.join(part).is_file()) {
            return Err(missing(format!("in {} is not built: {part} is missing", home.display())));
        }
        let java = matches!(planner, Planner::Mynd | Planner::Paladinus);
        let java = java.then(|| find_java(planner, &home)).transpose().map_err(missing)?;
        let python = tools::python(java.is_some()).map_err(|it| missing(format!("needs {it}")))?;
        if let Some(tool) = programs(planner).iter().find(|tool| which::which(tool).is_err()) {
            return Err(missing(format!("needs the program `{tool}`, which is not on PATH")));
        }
        Ok(Installation { planner, home, python, java })
    }
}

fn locate(planner: Planner, path: Option<&Path>) -> Result<PathBuf, Missing> {
    let variable = planner.variable();
    let given = path.map(|path| (path.to_owned(), String::new()));
    if let Some((path, origin)) =
        given.or_else(|| Some((path_in(variable)?, format!(" (from {variable})"))))
    {
        return home_of(planner, &path).ok_or_else(|| {
            let why = match path.exists() {
                true => format!("there is no {}", landmarks(planner).iter().join(" or ")),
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
    let is_home = |folder: &&Path| landmarks(planner).iter().any(|it| folder.join(it).is_file());
    path.canonicalize().ok()?.ancestors().find(is_home).map(Path::to_owned)
}

/// Any of these files marks the planner's top folder.
fn landmarks(planner: Planner) -> &'static [&'static str] {
    match planner {
        Planner::Mynd => &["mynd.sh", "src/main/java/mynd/MyNDPlanner.java"],
        Planner::FondSat => &["src/CNF.py"],
        Planner::Prp => &["src/prp"],
        Planner::Paladinus => &["paladinus", "src/main/java/paladinus/PaladinusPlanner.java"],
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
        Planner::FondSat => &["src/main.py", "src/minisat"],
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

fn find_java(planner: Planner, home: &Path) -> Result<Java, String> {
    let mut built = jars(&home.join("target"));
    built.extend(Some(home.join("target/classes")).filter(|classes| classes.is_dir()));
    if built.is_empty() {
        // Paladinus has an older build checked in.
        built = jars(home);
    }
    if built.is_empty() {
        let home = home.display();
        return Err(format!("in {home} is not built: target has no jar and no classes"));
    }
    if planner == Planner::Paladinus {
        // Its classes alone lack two libraries.
        built.extend(jars(&home.join("lib")));
        let system =
            ["args4j.jar", "commons-io.jar"].map(|jar| Path::new("/usr/share/java").join(jar));
        built.extend(system.into_iter().filter(|jar| jar.is_file()));
        built.extend(env::var_os("CLASSPATH").iter().flat_map(env::split_paths));
    }
    let program =
        tools::java().ok_or("needs Java, and there is no `java` on PATH or in JAVA_HOME")?;
    let class_path = env::join_paths(built)
        .map_err(|_| format!("cannot run from {}: Java splits that path", home.display()))?;
    Ok(Java { program, class_path })
}

fn jars(folder: &Path) -> Vec<PathBuf> {
    let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    files.filter(|file| file.extension().is_some_and(|it| it == "jar")).sorted().collect()
}
