//! The `espalier` command.

// The system allocator took a quarter of the time of a batch or a lint.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    espalier::cli::main()
}
