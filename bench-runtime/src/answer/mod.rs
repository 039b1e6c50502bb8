//! What a store sent back: reading it, summing it up, and judging it. None of this is on the clock.

mod body;
mod canonical;
mod digest;
mod distinct;
mod expected;
mod geometry;
mod judge;
mod pairing;
mod read;
mod reply;
mod term;

pub(crate) use body::Body;
pub(crate) use canonical::Canonical;
pub(crate) use digest::{Summary, TableDigest};
pub(crate) use distinct::Distinct;
pub(crate) use expected::Expected;
pub(crate) use judge::{Question, Verdict, judge, update_fault};
pub(crate) use read::{Format, Shape, ends_early, sounds_like_timeout, without_markup};
pub(crate) use reply::Reply;
pub(crate) use term::{Row, Term, show_row};

use crate::results::Status;
use term::without_types;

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
