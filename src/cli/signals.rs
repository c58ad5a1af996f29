//! Turns signals into a cancellation, so that children and temporary files are cleaned up.

use std::sync::Arc;

use super::terminal::Terminal;

pub(super) fn install(terminal: Arc<Terminal>) {
    #[cfg(unix)]
    let is_under_nohup = unix::set(libc::SIGHUP, libc::SIG_DFL) == libc::SIG_IGN;
    // If no handler can be set, Ctrl-C keeps its default effect.
    let _ = ctrlc::set_handler(move || terminal.interrupt());
    #[cfg(unix)]
    {
        if is_under_nohup {
            unix::set(libc::SIGHUP, libc::SIG_IGN);
        }
        unix::set(libc::SIGQUIT, unix::interrupt as *const () as libc::sighandler_t);
        // A limit on the size of files should fail the write, so that the half-written file is removed.
        unix::set(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

#[cfg(unix)]
mod unix {
    pub extern "C" fn interrupt(_: libc::c_int) {
        // SAFETY: `raise` may be called in a signal handler.
        unsafe { libc::raise(libc::SIGINT) };
    }

    /// Gives the disposition that the signal had.
    pub fn set(signal: libc::c_int, disposition: libc::sighandler_t) -> libc::sighandler_t {
        // SAFETY: the only handler that is ever passed is `interrupt`.
        unsafe { libc::signal(signal, disposition) }
    }
}
