fn main() -> std::process::ExitCode {
    qplus::run_command_line()
}
