//! The `wellspring` command.

#[global_allocator]
static ALLOCATOR: wellspring::cli::Allocator = wellspring::cli::Allocator;

fn main() -> std::process::ExitCode {
    wellspring::cli::main()
}
