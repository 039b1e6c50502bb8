//! What came back for one request, and when.

use super::{Body, Fault};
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
}
