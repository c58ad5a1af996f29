#[global_allocator]
static ALLOCATOR: qplus::CommandLineAllocator = qplus::CommandLineAllocator;

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread runs yet.
    unsafe { qplus::command_line::spare_address_space() };
    qplus::run_command_line()
}
