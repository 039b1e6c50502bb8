//! What a run tells of its progress.

use crate::results::{Phase, Sample};
use std::path::Path;
use std::time::Duration;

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
        parts: &'a [Part],
    },
    /// The request is about to be timed. Those of a mix are not announced.
    Asking {
        store: &'a str,
        query: &'a str,
        phase: Phase,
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

/// What is left to do in one phase of one workload on one store.
#[doc(hidden)]
pub struct Part {
    pub workload: String,
    pub store: String,
    pub phase: Phase,
    pub length: Length,
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Length {
    Requests(u64),
    Time(Duration),
    /// So many warm-ups, each until its times are steady.
    UntilSteady(u64),
}
