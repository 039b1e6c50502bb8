//! A fixed task that is timed between samples. When it takes longer, the machine has become slower, and not the store.

use fastrand::Rng;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The request after the task finds the processor's caches cold. The first for another query does so anyway.
const BETWEEN_QUERIES: Duration = Duration::from_millis(10);
const WITHIN_A_QUERY: Duration = Duration::from_millis(500);
const ENTRIES: u64 = 1500;

/// Knows when the task is due.
#[derive(Default)]
pub(super) struct ReferenceTask {
    done: Option<Instant>,
    latest_query: Option<usize>,
}

impl ReferenceTask {
    /// `query` is about to be sent. A long warm-up would outweigh the moments that are measured.
    pub fn time_if_due(&mut self, query: usize, is_measured: bool) -> Option<Duration> {
        let is_same_query = self.latest_query.replace(query) == Some(query);
        let pause = if is_same_query { WITHIN_A_QUERY } else { BETWEEN_QUERIES };
        if is_same_query && !is_measured || self.done.is_some_and(|done| done.elapsed() < pause) {
            return None;
        }
        let began = Instant::now();
        black_box(task());
        self.done = Some(Instant::now());
        Some(began.elapsed())
    }
}

/// Like a store, it makes texts, compares them and follows pointers.
fn task() -> usize {
    let mut chance = Rng::with_seed(0);
    let entry = |number| (format!("urn:thing:{}", chance.u32(..)), number);
    let mut index = BTreeMap::new();
    index.extend((0..ENTRIES).map(entry));
    index.len()
}
