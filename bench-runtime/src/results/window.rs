//! The time that some samples span, without the pauses of a run that was resumed.

use super::Sample;
use std::collections::BTreeMap;
use std::time::Duration;

/// The first and the last nanosecond of each stretch that ran without a pause.
#[derive(Default)]
pub(crate) struct Window(BTreeMap<usize, (u64, u64)>);

impl Window {
    /// `resumed` holds the times at which the run was resumed.
    pub fn add(&mut self, sample: &Sample, resumed: &[u64]) {
        let Some(total) = sample.total_ns else { return };
        let start = sample.at_ns.saturating_sub(sample.late_ns.unwrap_or(0));
        let stretch = resumed.partition_point(|resumed_ns| *resumed_ns <= sample.at_ns);
        let (first, last) = self.0.entry(stretch).or_insert((start, start));
        *first = start.min(*first);
        *last = start.saturating_add(total).max(*last);
    }

    pub fn length(&self) -> Duration {
        self.0.values().map(|(first, last)| Duration::from_nanos(last - first)).sum()
    }
}
