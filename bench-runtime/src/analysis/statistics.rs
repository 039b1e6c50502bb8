//! The statistics of each series of times, by polars.

use super::interval;
use bench_dsl::workload::Aggregate;
use fastrand::Rng;
use indexmap::IndexMap;
use polars::prelude::{ChunkQuantile, ChunkVar, Float64Chunked, NewChunkedArray, QuantileMethod};
use serde::Serialize;
use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

/// Of a longer series, this many times are kept at random, so that memory does not grow with a run.
const KEPT: usize = 1 << 20;
/// Once all series together have this many, none grows past `KEPT_AT_LEAST`.
const KEPT_IN_ALL: usize = 4 * KEPT;
const KEPT_AT_LEAST: usize = 1 << 12;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Statistics {
    pub samples: usize,
    pub median_ns: f64,
    pub mean_ns: f64,
    /// The sample standard deviation; none for a single sample.
    pub stddev_ns: Option<f64>,
    pub min_ns: f64,
    pub max_ns: f64,
    pub p95_ns: f64,
    pub p99_ns: f64,
    /// The median time to the first byte.
    pub first_ns: Option<f64>,
    /// In the order in which they were taken.
    #[serde(skip)]
    pub times: Arc<[f64]>,
}

/// The count, the sum and the extremes are those of all times.
struct Reservoir {
    times: Vec<f64>,
    firsts: Vec<f64>,
    count: usize,
    sum: f64,
    extremes: (f64, f64),
    chance: Rng,
}

pub(super) struct Timings<Key> {
    series: IndexMap<Key, Reservoir>,
    kept: usize,
}

impl<Key> Default for Timings<Key> {
    fn default() -> Self {
        Self { series: IndexMap::new(), kept: 0 }
    }
}

impl<Key: Eq + Hash> Timings<Key> {
    pub fn push(&mut self, key: Key, total_ns: u64, first_ns: Option<u64>) {
        let (total, first) = (total_ns as f64, first_ns.map_or(f64::NAN, |it| it as f64));
        let new = || Reservoir {
            times: Vec::new(),
            firsts: Vec::new(),
            count: 0,
            sum: 0.0,
            extremes: (total, total),
            chance: Rng::with_seed(0),
        };
        let series = self.series.entry(key).or_insert_with(new);
        (series.count, series.sum) = (series.count + 1, series.sum + total);
        series.extremes = (series.extremes.0.min(total), series.extremes.1.max(total));
        let room = if self.kept < KEPT_IN_ALL { KEPT } else { KEPT_AT_LEAST };
        if series.count <= room {
            self.kept += 1;
            series.times.push(total);
            series.firsts.push(first);
            return;
        }
        let place = series.chance.u64(..series.count as u64) as usize;
        if place < series.times.len() {
            (series.times[place], series.firsts[place]) = (total, first);
        }
    }

    pub fn summarise(self) -> HashMap<Key, Statistics> {
        self.series.into_iter().map(|(key, series)| (key, Statistics::of(series))).collect()
    }
}

/// The nearest rank, so that it is a time which some request really took.
pub(super) fn percentile(times: &[f64], share: f64) -> f64 {
    let column = Float64Chunked::from_slice("total".into(), times);
    column.quantile(share, QuantileMethod::Equiprobable).ok().flatten().unwrap_or_default()
}

pub(crate) fn median(times: &[f64]) -> Option<f64> {
    Float64Chunked::from_slice("time".into(), times).median()
}

impl Statistics {
    fn of(mut series: Reservoir) -> Self {
        series.firsts.retain(|it| !it.is_nan());
        Self {
            samples: series.count,
            median_ns: median(&series.times).unwrap_or_default(),
            mean_ns: series.sum / series.count as f64,
            stddev_ns: Float64Chunked::from_slice("total".into(), &series.times).std(1),
            min_ns: series.extremes.0,
            max_ns: series.extremes.1,
            p95_ns: percentile(&series.times, 0.95),
            p99_ns: percentile(&series.times, 0.99),
            first_ns: median(&series.firsts),
            times: series.times.into(),
        }
    }

    pub fn aggregate(&self, aggregate: Aggregate) -> f64 {
        match aggregate {
            Aggregate::Median => self.median_ns,
            Aggregate::Mean => self.mean_ns,
            Aggregate::Min => self.min_ns,
            Aggregate::Max => self.max_ns,
        }
    }

    /// The 95% interval of that aggregate; none for a single sample.
    pub fn interval(&self, aggregate: Aggregate) -> Option<[f64; 2]> {
        let own = self.aggregate(aggregate);
        interval::bootstrap(&self.times, aggregate).map(|[low, high]| [low.min(own), high.max(own)])
    }
}

#[test]
fn a_long_series_keeps_its_memory_bounded_and_its_figures_right() {
    let mut timings = Timings::default();
    (1..=2_000_000).for_each(|time| timings.push((), time, None));
    let found = &timings.summarise()[&()];
    assert_eq!(
        (found.samples, found.times.len(), found.mean_ns, found.max_ns),
        (2_000_000, KEPT, 1_000_000.5, 2e6)
    );
    assert!(
        (found.median_ns / 1e6 - 1.0).abs() < 0.01 && (found.p99_ns / 1.98e6 - 1.0).abs() < 0.001
    );
}

#[test]
fn many_series_share_one_bound() {
    let mut timings = Timings::default();
    (0..5_000_000).for_each(|time| timings.push(time % 10, time, None));
    assert_eq!(timings.series.values().map(|it| it.times.len()).sum::<usize>(), KEPT_IN_ALL);
    let late = timings.series[&0].times.iter().filter(|it| **it >= 4.5e6).count();
    assert!((late as f64 / (KEPT_IN_ALL / 10) as f64 - 0.1).abs() < 0.005);
}
