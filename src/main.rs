//! The `espalier` command.

fn main() -> std::process::ExitCode {
    espalier::cli::main()
}
