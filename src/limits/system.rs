//! The limits on memory that the system sets, as clusters do with `ulimit -v` and `ulimit -d`.
//!
//! They count what is reserved, touched or not. Stacks and tables are reserved whole, so they are
//! sized by the room that is left.

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::Limits;

/// The stacks of all threads take at most this part of the room, which leaves the rest for the work.
const PART_FOR_STACKS: u64 = 3;

/// The limits on address space and on data, in bytes.
pub(crate) fn system_limits() -> [Option<u64>; 2] {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit};
        [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current)
    }
    #[cfg(not(unix))]
    [None; 2]
}

/// The lower of the two. It does not allocate.
pub(crate) fn system_limit() -> Option<u64> {
    system_limits().into_iter().flatten().min()
}

/// The bytes that this process may still reserve.
pub(crate) fn room() -> u64 {
    if system_limit().is_none() {
        return u64::MAX;
    }
    // Where there is no `/proc`, nothing is known to be taken.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let taken = |key: &str| {
        let kilobytes = status.split_once(key)?.1.split_whitespace().next()?;
        kilobytes.parse::<u64>().ok().map(|kilobytes| kilobytes << 10)
    };
    let left =
        |(limit, key): (Option<u64>, _)| Some(limit?.saturating_sub(taken(key).unwrap_or(0)));
    system_limits()
        .into_iter()
        .zip(["VmSize:", "VmData:"])
        .filter_map(left)
        .min()
        .unwrap_or(u64::MAX)
}

impl Limits {
    /// As many of the wanted threads as fit, and at least one. By default one is wanted for each core.
    /// Their stacks fit the deepest formula, which is walked recursively.
    pub(crate) fn thread_pool(
        &self,
        wanted: Option<usize>,
    ) -> Result<ThreadPool, ThreadPoolBuildError> {
        let stack = (64 << 20) + self.nesting.min(1 << 14) * (128 << 10);
        let build =
            |threads| ThreadPoolBuilder::new().num_threads(threads).stack_size(stack).build();
        let fitting =
            usize::try_from(room() / PART_FOR_STACKS / stack as u64).unwrap_or(usize::MAX);
        // To rayon, 0 is its own default.
        let mut threads = match wanted.filter(|&wanted| wanted > 0) {
            None if system_limit().is_none() => 0,
            None => std::thread::available_parallelism().map_or(1, usize::from).min(fitting.max(1)),
            Some(wanted) => wanted.min(fitting.max(1)),
        };
        // The number of threads may be limited too.
        loop {
            match build(threads) {
                Err(_) if threads != 1 => threads = (threads / 2).max(1),
                pool => return pool,
            }
        }
    }
}
