//! What ends a run early.

use bench_dsl::Mistake;
use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A bad call or a bad file.
    #[error(transparent)]
    Mistake(#[from] Mistake),
    /// One store would not start or load. The others still can.
    #[error("{0}")]
    Setup(String),
    /// The machine failed us, as with a full disk.
    #[error("{0}")]
    Machine(String),
    #[error("interrupted")]
    Interrupted,
}

impl From<polars::error::PolarsError> for Error {
    fn from(error: polars::error::PolarsError) -> Self {
        Self::Machine(format!("cannot make a table of the samples: {error}"))
    }
}

pub(crate) trait IoContext<T> {
    /// Names what could not be done, and to which file.
    fn cannot(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|error| {
            let full =
                matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
            let advice = if full { "; the disk is full" } else { "" };
            Error::Machine(format!("cannot {action} {}: {error}{advice}", path.display()))
        })
    }
}

/// Runs `work` beside the runtime, which goes on noticing signals and closed connections.
pub(crate) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Error::Machine(error.to_string()))?
}
