//! The `wellspring` command and its service, which use the library as any other program would.

mod cli;
mod diagnostics;
mod output;
mod server;
mod solving;

use wellspring::process;

#[global_allocator]
static ALLOCATOR: process::Allocator = process::Allocator;

/// How many steps an explanation follows, unless it is told.
const USUAL_DEPTH: usize = 10;

fn main() -> std::process::ExitCode {
    process::exit_on_exhaustion();
    cli::main()
}
