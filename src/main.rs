#[global_allocator]
static ALLOCATOR: qplus::CommandLineAllocator = qplus::CommandLineAllocator;

fn main() -> std::process::ExitCode {
    // The BDD package reserves a gigabyte of stack for an idle thread, which fails under `ulimit -v`.
    // SAFETY: no other thread runs yet.
    unsafe { std::env::set_var("OXIDD_STACK_SIZE", "1048576") };
    qplus::run_command_line()
}
