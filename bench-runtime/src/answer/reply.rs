//! What came back for one request, and when.

use super::{Body, Fault};
use crate::results::Status;
use std::time::{Duration, Instant};

/// The body that a store sent for one request, its timings, and what went wrong on the way.
pub(crate) struct Reply {
    pub sent: Instant,
    pub first_byte: Option<Duration>,
    pub total: Duration,
    pub body: Body,
    pub content_type: String,
    /// Set if no whole body came.
    pub fault: Option<Fault>,
    /// Set if the store marked the body as not the whole answer.
    pub flagged: Option<Fault>,
    /// Whether the connection failed, as it does when a store dies.
    pub lost_contact: bool,
    /// Whether an HTTP cache says that it gave the answer.
    pub is_cached: bool,
    /// What the store says went wrong within an answer that it gave.
    pub warning: Option<String>,
    pub detours: Vec<Detour>,
    /// The time that went into opening connections. It is no part of `total`.
    pub connecting: Duration,
    /// The time that the store asked us to wait. It is no part of `total`.
    pub paused: Duration,
}

impl Reply {
    /// Whether the store timed out or could not be reached.
    pub fn is_silence(&self) -> bool {
        self.lost_contact
            || self.fault.as_ref().is_some_and(|fault| fault.status == Status::Timeout)
    }
}

/// Why an answer took more than one request.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Detour {
    #[error(
        "it has moved to {to}, and is timed there. In a mix, the redirect lowers its throughput"
    )]
    Moved { to: String },
    #[error("it answers by a redirect (HTTP {status}), and its times include that")]
    Redirected { status: u16 },
    #[error("it ended a connection without notice, so a query was sent again on a new clock")]
    SentAgain,
    #[error(
        "it asked for pauses (`Retry-After`). They are in no query's time, but lower the throughput of a mix"
    )]
    Paused,
}
