fn main() -> std::process::ExitCode {
    // The BDD package reserves a gigabyte of stack for an idle thread, which fails under `ulimit -v`.
    // SAFETY: no other thread runs yet.
    unsafe { std::env::set_var("OXIDD_STACK_SIZE", "1048576") };
    // A limit on the size of files should fail the write, so that the half-written file is removed.
    // SAFETY: ignoring a signal installs no handler.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN)
    };
    qplus::run_command_line()
}
