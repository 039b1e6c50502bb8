//! Why a request fails, and what went wrong within one that succeeds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_WARNINGS: usize = 3;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The request or its data is at fault.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn invalid(error: impl ToString) -> Self {
        Self::Invalid(error.to_string())
    }

    pub(crate) fn failed(error: impl ToString) -> Self {
        Self::Failed(error.to_string())
    }
}

/// The first errors of geometry functions in one request. SPARQL drops their rows in silence.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    fn lock(&self) -> MutexGuard<'_, Vec<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add(&self, error: impl ToString) {
        let mut warnings = self.lock();
        if warnings.len() < MOST_WARNINGS {
            let warning = error.to_string().replace(char::is_control, " ");
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
    }

    pub fn all(&self) -> Vec<String> {
        self.lock().clone()
    }
}
