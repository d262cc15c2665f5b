//! The `pb2lrat` program.

mod cli;

/// Steps and constraints are many and small, and this allocator is the faster for those.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
