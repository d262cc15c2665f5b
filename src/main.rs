//! The `pb2lrat` program.

mod cli;

/// Steps and constraints are many and small, and mimalloc is the faster for those.
#[global_allocator]
static ALLOCATOR: cli::Watched = cli::Watched;

fn main() -> std::process::ExitCode {
    cli::main()
}
