//! Ends the program with a message and exit code 3 where the system refuses memory. Rust, C++ and
//! the start of a thread would each abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use super::exit::Exit;
use crate::api::{kill_all, system_limit};

/// The system's allocator, but for what happens when it fails.
pub struct Allocator;

// SAFETY: each call goes to `System` unchanged, and `give_up` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_give_up(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_give_up(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_give_up(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_give_up(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        give_up();
    }
    block
}

#[cold]
extern "C" fn give_up() {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Only the first thread to fail speaks, and it ends the others.
    while IS_ENDING.swap(true, Ordering::SeqCst) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    kill_all();
    let mut line = std::io::Cursor::new([0; 200]);
    let _ = match system_limit() {
        Some(bytes) => writeln!(
            line,
            "error: out of memory: the system allows {} MB (raise that with `ulimit -v` and `ulimit -d`)",
            bytes >> 20
        ),
        None => writeln!(line, "error: out of memory: the system has no more to give"),
    };
    end_with(&line.get_ref()[..line.position() as usize]);
}

/// Another thread may hold the lock of standard error, or run what `exit` would destroy.
#[cfg(unix)]
fn end_with(message: &[u8]) -> ! {
    // SAFETY: the pointer and the length are those of a slice.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(Exit::NoAnswer as i32)
    }
}

#[cfg(not(unix))]
fn end_with(message: &[u8]) -> ! {
    let _ = std::io::stderr().write_all(message);
    std::process::exit(Exit::NoAnswer as i32)
}

/// The BDD package reserves a gigabyte of stack for an idle thread, which fails under `ulimit -v`.
///
/// # Safety
/// No other thread may run.
pub unsafe fn spare_address_space() {
    unsafe { std::env::set_var("OXIDD_STACK_SIZE", "1048576") };
}

/// Call this before any thread starts.
pub fn install() {
    #[cfg(unix)]
    {
        unsafe extern "C" {
            /// `std::set_new_handler`, for the SAT solver.
            #[link_name = "_ZSt15set_new_handlerPFvvE"]
            fn set_new_handler(handler: extern "C" fn()) -> *const ();
        }
        // SAFETY: the handler does not return.
        unsafe { set_new_handler(give_up) };
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            // Other crates and the standard library panic if a thread or its stack is refused.
            let says = |code| {
                panic.payload_as_str().is_some_and(|text| {
                    text.contains(&format!("code: {code},"))
                        || text.contains(&format!("(os error {code})"))
                })
            };
            if says(libc::ENOMEM) || says(libc::EAGAIN) {
                give_up();
            }
            usual(panic);
        }));
    }
    // The C library reserves 64 MB for each thread that allocates, unless threads share.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(bytes) = system_limit() {
        // SAFETY: it only sets a parameter of the allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (bytes >> 30).clamp(1, 1024) as i32) };
    }
}
