//! A fixed task that is timed between samples. When it takes longer, the machine has become slower, and not the store.

use fastrand::Rng;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// The task then takes about a fortieth of a run at most.
const EVERY: Duration = Duration::from_millis(20);
const ENTRIES: u64 = 1500;

/// Knows when the task was last done.
#[derive(Default)]
pub(super) struct ReferenceTask(Option<Instant>);

impl ReferenceTask {
    pub fn time_if_due(&mut self) -> Option<Duration> {
        if self.0.is_some_and(|done| done.elapsed() < EVERY) {
            return None;
        }
        let began = Instant::now();
        black_box(task());
        self.0 = Some(Instant::now());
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
