//! What a store sent back: reading it, summing it up, and judging it. None of this is on the clock.

mod body;
mod canonical;
mod digest;
mod distinct;
mod expected;
mod judge;
mod malformed;
mod progress;
mod read;
mod reply;

pub(crate) use body::Body;
pub(crate) use digest::{Summary, TableDigest};
pub(crate) use distinct::Distinct;
pub(crate) use expected::{ANY_VALUE, Expected};
pub(crate) use judge::{Question, Verdict, fingerprint, judge, update_fault};
pub(crate) use progress::scan_time;
pub(crate) use read::{Format, ends_early, sounds_like_timeout, without_markup};
pub(crate) use reply::{Detour, Reply};

use crate::results::Status;

/// Why an answer is not `ok`.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub status: Status,
    pub message: String,
}

impl Fault {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Status::Error, message)
    }
}
