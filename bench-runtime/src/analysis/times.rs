//! The times of the samples, as data frames that polars groups into series.
//!
//! Samples are taken in batches, and a long series is thinned, so memory does not grow with a run.

use super::statistics::{FIRST, SCAN, Statistics, TOTAL, Totals};
use fastrand::Rng;
use indexmap::IndexSet;
use polars::df;
use polars::prelude::{DataFrame, PolarsResult};
use std::collections::HashMap;
use std::hash::Hash;

/// The column that holds a number for each combination of workload, store, stage, query and phase.
const SERIES: &str = "series";
const BATCH_ROWS: usize = 1 << 17;
/// Of a longer series, this many times are kept at random.
const KEPT: usize = 1 << 20;
/// Once all series together have this many, none grows past `KEPT_AT_LEAST`.
const KEPT_IN_ALL: usize = 4 * KEPT;
const KEPT_AT_LEAST: usize = 1 << 12;

pub(super) struct Times<Key> {
    /// A key's place here is its number in the frames, and its place in `series`.
    keys: IndexSet<Key>,
    batch: Batch,
    series: Vec<Reservoir>,
    kept: usize,
}

/// Of the time of one answer: that to its first byte, and that after its first row.
#[derive(Clone, Copy, Default)]
pub(super) struct Parts {
    pub first_ns: Option<u64>,
    pub scan_ns: Option<u64>,
}

/// The columns of the next frame.
#[derive(Default)]
struct Batch {
    series: Vec<u32>,
    total_ns: Vec<f64>,
    first_ns: Vec<Option<f64>>,
    scan_ns: Vec<Option<f64>>,
}

/// A fair choice among the times of one series, and the totals of all of them.
struct Reservoir {
    total_ns: Vec<f64>,
    first_ns: Vec<Option<f64>>,
    scan_ns: Vec<Option<f64>>,
    totals: Totals,
    chance: Rng,
}

impl<Key> Default for Times<Key> {
    fn default() -> Self {
        Self { keys: IndexSet::new(), batch: Batch::default(), series: Vec::new(), kept: 0 }
    }
}

impl<Key: Eq + Hash> Times<Key> {
    pub fn push(&mut self, key: Key, total_ns: u64, parts: Option<Parts>) -> PolarsResult<()> {
        let Parts { first_ns, scan_ns } = parts.unwrap_or_default();
        self.batch.scan_ns.push(scan_ns.map(|nanos| nanos as f64));
        let (number, _) = self.keys.insert_full(key);
        self.batch.series.push(number as u32);
        self.batch.total_ns.push(total_ns as f64);
        self.batch.first_ns.push(first_ns.map(|nanos| nanos as f64));
        if self.batch.series.len() == BATCH_ROWS {
            self.group_batch()?;
        }
        Ok(())
    }

    pub fn aggregate(mut self) -> PolarsResult<HashMap<Key, Statistics>> {
        self.group_batch()?;
        let statistics = |(key, series): (Key, Reservoir)| {
            let kept =
                df!(TOTAL => series.total_ns, FIRST => series.first_ns, SCAN => series.scan_ns)?;
            Ok((key, Statistics::of(&kept, series.totals)?))
        };
        self.keys.into_iter().zip(self.series).map(statistics).collect()
    }

    fn group_batch(&mut self) -> PolarsResult<()> {
        let Batch { series, total_ns, first_ns, scan_ns } = std::mem::take(&mut self.batch);
        if series.is_empty() {
            return Ok(());
        }
        self.series.resize_with(self.keys.len(), Reservoir::new);
        let frame = df!(SERIES => series, TOTAL => total_ns, FIRST => first_ns, SCAN => scan_ns)?;
        for group in frame.partition_by_stable([SERIES], true)? {
            let number = group.column(SERIES)?.u32()?.get(0).unwrap_or_default();
            self.series[number as usize].add(&group, &mut self.kept)?;
        }
        Ok(())
    }
}

impl Reservoir {
    fn new() -> Self {
        Self {
            total_ns: Vec::new(),
            first_ns: Vec::new(),
            scan_ns: Vec::new(),
            totals: Totals::default(),
            chance: Rng::with_seed(0),
        }
    }

    fn add(&mut self, group: &DataFrame, kept_in_all: &mut usize) -> PolarsResult<()> {
        let total_ns = group.column(TOTAL)?.f64()?;
        let rows = total_ns.into_no_null_iter().zip(group.column(FIRST)?.f64()?.iter());
        let rows = rows.zip(group.column(SCAN)?.f64()?.iter());
        for (count, ((total, first), scan)) in (self.totals.count + 1..).zip(rows) {
            let room = if *kept_in_all < KEPT_IN_ALL { KEPT } else { KEPT_AT_LEAST };
            if count <= room {
                *kept_in_all += 1;
                self.total_ns.push(total);
                self.first_ns.push(first);
                self.scan_ns.push(scan);
                continue;
            }
            let place = self.chance.u64(..count as u64) as usize;
            if place < self.total_ns.len() {
                self.total_ns[place] = total;
                self.first_ns[place] = first;
                self.scan_ns[place] = scan;
            }
        }
        self.totals.add(total_ns);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn aggregate(times: impl Iterator<Item = (u64, u64)>) -> HashMap<u64, Statistics> {
        let mut all = Times::default();
        for (series, time) in times {
            all.push(series, time, None).unwrap();
        }
        all.aggregate().unwrap()
    }

    #[test]
    fn series_that_take_turns_are_kept_apart_and_in_order() {
        let found = aggregate([(7, 30), (2, 5), (7, 10), (2, 6), (7, 20)].into_iter());
        assert_eq!(*found[&7].times, [30.0, 10.0, 20.0]);
        assert_eq!(*found[&2].times, [5.0, 6.0]);
        assert!(aggregate([].into_iter()).is_empty());
    }

    #[test]
    fn a_long_series_keeps_its_memory_bounded_and_its_figures_right() {
        let found = &aggregate((1..=2_000_000).map(|time| (0, time)))[&0];
        assert_eq!((found.samples, found.times.len()), (2_000_000, KEPT));
        assert_eq!([found.min_ns, found.mean_ns, found.max_ns], [1.0, 1_000_000.5, 2e6]);
        assert!((found.median_ns / 1e6 - 1.0).abs() < 0.01);
        assert!((found.p99_ns / 1.98e6 - 1.0).abs() < 0.001);
    }

    #[test]
    fn many_series_share_one_bound() {
        let found = aggregate((0..5_000_000).map(|time| (time % 10, time)));
        assert_eq!(found.values().map(|series| series.times.len()).sum::<usize>(), KEPT_IN_ALL);
        let late = found[&0].times.iter().filter(|time| **time >= 4.5e6).count();
        assert!((late as f64 / (KEPT_IN_ALL / 10) as f64 - 0.1).abs() < 0.005);
    }
}
