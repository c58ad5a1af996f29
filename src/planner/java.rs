//! Finding Java and a planner's classes, and fitting the JVM into the limits on memory.

use std::env;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::Command;

use itertools::Itertools;

use super::Planner;
use super::tools::path_in;
use crate::limits::system_limits;

const MB: u64 = 1 << 20;
/// What the JVM takes beside its heap, apart from a sixteenth of the heap for the collector's
/// tables. With less it is ended or crashes, and with more the planner loses heap.
const RESIDENT: u64 = 64 * MB;
const DATA: u64 = 128 * MB;
const ADDRESS_SPACE: u64 = 416 * MB;
/// A heap in which the planners solve small problems, and one that any system can reserve.
const HEAPS: [u64; 2] = [16 * MB, 1 << 39];
/// Where users give the JVM options of their own.
const OPTIONS: [&str; 3] = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"];

#[derive(Clone, Debug)]
pub(super) struct Java {
    pub program: PathBuf,
    pub class_path: OsString,
}

pub(super) fn program() -> Option<PathBuf> {
    let at_home = || which::which(path_in("JAVA_HOME")?.join("bin/java")).ok();
    path::absolute(which::which("java").ok().or_else(at_home)?).ok()
}

/// The error is the rest of a sentence that begins with the planner's name.
pub(super) fn class_path(planner: Planner, home: &Path) -> Result<OsString, String> {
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
        // The planner runs in another folder.
        let given = env::var_os("CLASSPATH").unwrap_or_default();
        built.extend(env::split_paths(&given).flat_map(path::absolute));
    }
    env::join_paths(built)
        .map_err(|_| format!("cannot run from {}: Java splits that path", home.display()))
}

fn jars(folder: &Path) -> Vec<PathBuf> {
    let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    files.filter(|file| file.extension().is_some_and(|it| it == "jar")).sorted().collect()
}

impl Java {
    /// The JVM, with all arguments up to the main class. `memory` bounds its resident bytes.
    pub fn command(&self, memory: Option<u64>) -> Command {
        let mut command = Command::new(&self.program);
        // A JVM that is killed would leave its performance data behind.
        command.arg("-XX:-UsePerfData");
        let [address_space, data] = system_limits();
        if let Some(heap) = heap(memory, address_space, data) {
            command.arg(format!("-Xmx{}m", heap / MB));
            // It needs the least beside the heap. To name two collectors is an error.
            command.args((!user_names_collector()).then_some("-XX:+UseSerialGC"));
        }
        if address_space.is_some() {
            // By default these reserve 1 GB, 240 MB, and 64 MB for each thread.
            command.args(["-XX:CompressedClassSpaceSize=32m", "-XX:ReservedCodeCacheSize=32m"]);
            command.env("MALLOC_ARENA_MAX", "1");
        }
        command.arg("-cp").arg(&self.class_path);
        command
    }
}

/// The largest heap that fits all the limits, if there is any limit.
fn heap(resident: Option<u64>, address_space: Option<u64>, data: Option<u64>) -> Option<u64> {
    let limits = [(resident, RESIDENT), (address_space, ADDRESS_SPACE), (data, DATA)];
    let rooms =
        limits.into_iter().filter_map(|(limit, beside)| Some(limit?.saturating_sub(beside)));
    rooms.min().map(|room| (room / 17 * 16).clamp(HEAPS[0], HEAPS[1]))
}

fn user_names_collector() -> bool {
    let is_collector = |option: &str| option.starts_with("-XX:+Use") && option.ends_with("GC");
    OPTIONS.iter().flat_map(env::var).any(|options| options.split_whitespace().any(is_collector))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heap_leaves_room_under_the_tightest_limit() {
        let heap = |limits: [Option<u64>; 3]| {
            let [resident, address_space, data] = limits.map(|it| it.map(|it| it * MB));
            heap(resident, address_space, data).map(|bytes| bytes / MB)
        };
        assert_eq!(heap([None; 3]), None);
        assert_eq!(heap([Some(4096), None, None]), Some(3794));
        assert_eq!(heap([Some(4096), Some(500), None]), Some(79));
        assert_eq!(heap([Some(4096), Some(4096), Some(500)]), Some(350));
        assert_eq!(heap([Some(1), None, None]), Some(16));
    }
}
