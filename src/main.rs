//! The `pb2lrat` program.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
