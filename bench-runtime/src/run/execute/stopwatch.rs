//! The time that counts towards a store's `total_timeout` and a scenario's `duration`.

use std::time::{Duration, Instant};

/// A running clock from which time can be taken off.
pub(super) struct Stopwatch {
    /// What it showed when it was last set.
    base: Duration,
    set_at: Instant,
}

impl Stopwatch {
    pub fn showing(time: Duration) -> Self {
        Self { base: time, set_at: Instant::now() }
    }

    pub fn elapsed(&self) -> Duration {
        self.base.saturating_add(self.set_at.elapsed())
    }

    /// Takes back a time that was not the store's own.
    pub fn discount(&mut self, time: Duration) {
        *self = Self::showing(self.elapsed().saturating_sub(time));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_discount_is_taken_off_and_never_goes_below_zero() {
        const HOUR: Duration = Duration::from_secs(3600);
        let mut stopwatch = Stopwatch::showing(3 * HOUR);
        stopwatch.discount(HOUR);
        assert!((2 * HOUR..3 * HOUR).contains(&stopwatch.elapsed()));
        stopwatch.discount(9 * HOUR);
        assert!(stopwatch.elapsed() < HOUR);
    }
}
