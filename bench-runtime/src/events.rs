//! What a run tells of its progress.

use crate::results::Sample;
use std::path::Path;

/// Hears of a run's progress, always while the clock is stopped.
#[doc(hidden)]
pub trait Observer {
    fn notify(&self, event: Event<'_>);
}

/// One step of progress, or one problem, in a run.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Event<'a> {
    Folder(&'a Path),
    /// This many samples of queries are to be taken, if that can be known.
    Begun {
        samples: Option<u64>,
    },
    Stage(&'a str),
    Downloading {
        bytes: u64,
        total: Option<u64>,
    },
    Sampled(&'a Sample),
    Warning(&'a str),
    /// A store would not start or load.
    Failure(&'a str),
}
