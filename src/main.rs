//! The `bench` command.

/// Checking rows and evaluating queries make many small allocations.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rdf_bench::Cli::new().main()
}
