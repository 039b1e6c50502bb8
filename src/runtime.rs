//! The runtime for all asynchronous work.

use bench_runtime::internal::Error;

/// On one thread, so that no hand-over between threads is on the clock.
pub fn block_on<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime =
        runtime.map_err(|error| Error::Machine(format!("cannot start the runtime: {error}")))?;
    let outcome = runtime.block_on(work);
    // After Ctrl-C, an answer may still be being read.
    runtime.shutdown_background();
    outcome
}
