//! The statistics of one series of times, by polars.

use super::interval;
use super::noise::Rounds;
use bench_dsl::workload::Aggregate;
use polars::prelude::{
    ChunkAgg, ChunkQuantile, ChunkVar, DataFrame, Float64Chunked, NewChunkedArray, PolarsResult,
    QuantileMethod,
};
use serde::Serialize;
use std::sync::Arc;

/// The columns of a frame of times: to the last byte of an answer, to its first, and from its first row on.
pub(super) const TOTAL: &str = "total_ns";
pub(super) const FIRST: &str = "first_ns";
pub(super) const SCAN: &str = "scan_ns";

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
    /// The median time to the first whole row, and that from there to the last byte.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_row_ns: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_ns: Option<f64>,
    /// In the order in which they were taken.
    #[serde(skip)]
    pub times: Arc<[f64]>,
    /// Those of each round, if there are several.
    #[serde(skip)]
    pub by_round: Vec<Statistics>,
}

/// What stays exact however much a series is thinned.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub count: usize,
    sum: f64,
    min: Option<f64>,
    max: Option<f64>,
}

impl Totals {
    pub fn add(&mut self, times: &Float64Chunked) {
        self.count += times.len();
        self.sum += times.sum().unwrap_or_default();
        self.min = self.min.into_iter().chain(times.min()).reduce(f64::min);
        self.max = self.max.into_iter().chain(times.max()).reduce(f64::max);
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
    /// `kept` has all times of the series, or a fair choice among them.
    pub(super) fn of(kept: &DataFrame, totals: Totals) -> PolarsResult<Self> {
        let times = kept.column(TOTAL)?.f64()?;
        let percentile = |share| times.quantile(share, QuantileMethod::Equiprobable);
        let scans = kept.column(SCAN)?.f64()?;
        let to_first_row = times.iter().zip(scans.iter());
        let to_first_row: Vec<f64> =
            to_first_row.filter_map(|(total, scan)| Some(total? - scan?)).collect();
        Ok(Self {
            samples: totals.count,
            median_ns: times.median().unwrap_or_default(),
            mean_ns: totals.sum / totals.count as f64,
            stddev_ns: times.std(1),
            min_ns: totals.min.unwrap_or_default(),
            max_ns: totals.max.unwrap_or_default(),
            p95_ns: percentile(0.95)?.unwrap_or_default(),
            p99_ns: percentile(0.99)?.unwrap_or_default(),
            first_ns: kept.column(FIRST)?.drop_nulls().f64()?.median(),
            first_row_ns: median(&to_first_row),
            scan_ns: median(&Vec::from_iter(scans.iter().flatten())),
            times: times.into_no_null_iter().collect(),
            by_round: Vec::new(),
        })
    }

    pub fn aggregate(&self, aggregate: Aggregate) -> f64 {
        match aggregate {
            Aggregate::Median => self.median_ns,
            Aggregate::Mean => self.mean_ns,
            Aggregate::Min => self.min_ns,
            Aggregate::Max => self.max_ns,
        }
    }

    pub fn each_round(&self) -> &[Self] {
        if self.by_round.is_empty() { std::slice::from_ref(self) } else { &self.by_round }
    }

    pub fn rounds(&self, aggregate: Aggregate) -> Rounds {
        Rounds::of(self.each_round().iter().map(|round| Arc::clone(&round.times)), aggregate)
    }

    /// The 95% interval of that aggregate, if the samples were independent; none for a single sample.
    pub fn interval(&self, aggregate: Aggregate) -> Option<[f64; 2]> {
        let own = self.aggregate(aggregate);
        interval::bootstrap(&self.times, aggregate).map(|[low, high]| [low.min(own), high.max(own)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statistics(total_ns: &[f64], first_ns: &[Option<f64>]) -> Statistics {
        let frame = polars::df!(TOTAL => total_ns, FIRST => first_ns, SCAN => first_ns).unwrap();
        let mut totals = Totals::default();
        totals.add(frame.column(TOTAL).unwrap().f64().unwrap());
        Statistics::of(&frame, totals).unwrap()
    }

    #[test]
    fn the_figures_are_those_of_the_textbook() {
        let found = statistics(&[9.0, 1.0, 3.0, 3.0], &[Some(4.0), None, Some(2.0), None]);
        assert_eq!(
            [found.min_ns, found.median_ns, found.mean_ns, found.max_ns],
            [1.0, 3.0, 4.0, 9.0]
        );
        assert_eq!(found.stddev_ns, Some(12.0_f64.sqrt()));
        assert_eq!(found.first_ns, Some(3.0));
    }

    #[test]
    fn a_single_sample_has_no_deviation_and_no_interval() {
        let found = statistics(&[5.0], &[None]);
        assert_eq!((found.stddev_ns, found.first_ns), (None, None));
        assert_eq!(found.interval(Aggregate::Median), None);
    }

    #[test]
    fn a_percentile_is_a_time_that_was_measured() {
        let times: Vec<f64> = (1..=20).map(|rank| f64::from(rank * 10)).collect();
        assert_eq!([percentile(&times, 0.95), percentile(&times, 0.96)], [190.0, 200.0]);
    }
}
