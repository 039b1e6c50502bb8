//! The time that some samples span, without the pauses of a run that was resumed.

use super::Sample;
use std::collections::BTreeMap;
use std::time::Duration;

/// For each sitting, its first and last nanosecond.
#[derive(Default)]
pub(crate) struct Window(BTreeMap<usize, (u64, u64)>);

impl Window {
    /// `resumed` holds the times at which the run was resumed.
    pub fn add(&mut self, sample: &Sample, resumed: &[u64]) {
        let Some(total) = sample.total_ns else { return };
        let start = sample.at_ns.saturating_sub(sample.late_ns.unwrap_or(0));
        let span = self
            .0
            .entry(resumed.partition_point(|it| *it <= sample.at_ns))
            .or_insert((start, start));
        *span = (span.0.min(start), span.1.max(start.saturating_add(total)));
    }

    pub fn length(&self) -> Duration {
        self.0.values().map(|(first, last)| Duration::from_nanos(last - first)).sum()
    }
}
