fn main() -> std::process::ExitCode {
    fernery::run_command_line()
}
