//! What happens where the system refuses memory, which Rust would answer with an abort.
//!
//! Under a limit on memory, work is done in a process of its own, which ends as the program does. With
//! no limit the system refuses only a block that the machine could never hold. An allocator may not
//! unwind, so the thread that asked for it then sleeps for ever, and its job fails without it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use qplus::{CommandLineAllocator, command_line};

/// Where a smaller block is refused, the interpreter could not go on either.
const LARGE: usize = 256 << 20;

static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);
static REFUSALS: AtomicUsize = AtomicUsize::new(0);

/// How many threads have been lost so.
pub fn refusals() -> usize {
    REFUSALS.load(Ordering::Relaxed)
}

/// # Safety
/// No other thread may run.
pub unsafe fn own_process() {
    OWNS_PROCESS.store(true, Ordering::Relaxed);
    unsafe { command_line::spare_address_space() };
    command_line::guard_memory();
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn allocate(size: usize, with: impl Fn(&dyn GlobalAlloc) -> *mut u8) -> *mut u8 {
    let block = with(&System);
    if !block.is_null() {
        return block;
    }
    if size < LARGE || OWNS_PROCESS.load(Ordering::Relaxed) {
        return with(&CommandLineAllocator);
    }
    REFUSALS.fetch_add(1, Ordering::Relaxed);
    loop {
        std::thread::sleep(Duration::from_secs(3600));
    }
}

// SAFETY: each block comes from `System`, and `allocate` itself neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        allocate(layout.size(), |it| unsafe { it.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        allocate(layout.size(), |it| unsafe { it.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        allocate(size, |it| unsafe { it.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
