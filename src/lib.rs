//! The `bench` command line, for a crate that adds adapters of its own.
//!
//! ```no_run
//! use bench_runtime::Adapter;
//!
//! /// A store with a path for each database.
//! #[derive(Adapter)]
//! #[adapter(name = "acme", query = "http://127.0.0.1:9000/{database}/query")]
//! struct Acme {
//!     database: String,
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     rdf_bench::Cli::new().adapter::<Acme>().main()
//! }
//! ```

mod commands;
mod exit;
mod files;
mod library;
mod live;
mod observers;
mod output;
mod progress;
mod runtime;
mod verbose;

use bench_runtime::Adapter;
use bench_runtime::internal::Adapters;
use clap::Parser;
use std::process::ExitCode;

/// Templates and their values are walked by recursion, as deep as a spec nests them.
const STACK_BYTES: usize = 512 << 20;

/// The whole command line, with the built-in adapters and any that are added.
pub struct Cli {
    adapters: Adapters,
}

impl Cli {
    /// With the built-in adapters.
    pub fn new() -> Self {
        Self { adapters: Adapters::built_in() }
    }

    /// Lets store files name the adapter `A`.
    #[must_use]
    pub fn adapter<A: Adapter>(self) -> Self {
        Self { adapters: self.adapters.with::<A>() }
    }

    /// Reads the process's arguments and runs the command.
    ///
    /// Call it from `main` whatever the arguments are: a run starts this same program again.
    pub fn main(self) -> ExitCode {
        let run =
            || commands::Arguments::parse().run(self.adapters).unwrap_or_else(exit::explain).into();
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                output::error(&format!("cannot start a thread: {error}"));
                exit::Exit::SetupFailed.into()
            }
        }
    }
}

impl Default for Cli {
    fn default() -> Self {
        Self::new()
    }
}
