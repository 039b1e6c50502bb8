//! Tells a store that has stopped answering from one that is slow on some queries.

use crate::answer::Reply;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// What all clients together have heard of the store.
pub(super) struct Watch {
    patience: Duration,
    requests_of_a_pass: usize,
    last_answer: Cell<Instant>,
    failures_since: Cell<usize>,
}

impl Watch {
    /// `requests_of_a_pass` is for all clients together.
    pub fn new(patience: Duration, requests_of_a_pass: usize) -> Self {
        let last_answer = Cell::new(Instant::now());
        Self { patience, requests_of_a_pass, last_answer, failures_since: Cell::new(0) }
    }

    pub fn is_silent(&self) -> bool {
        self.last_answer.get().elapsed() >= self.patience
    }

    /// A store may still answer probes when it answers no query, so two whole passes of failures count too.
    pub fn is_frozen_after(&self, reply: &Reply) -> bool {
        if !reply.is_silence() {
            self.last_answer.set(reply.sent + reply.total);
            self.failures_since.set(0);
            return false;
        }
        self.failures_since.set(self.failures_since.get() + 1);
        self.failures_since.get() > 2 * self.requests_of_a_pass && self.is_silent()
    }
}
