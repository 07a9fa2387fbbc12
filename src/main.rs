//! The `lama` command.

fn main() -> std::process::ExitCode {
    lama::run_command_line()
}
